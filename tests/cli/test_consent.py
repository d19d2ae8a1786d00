"""A folder from someone else runs nothing. Each trap here only makes the folder `ran`."""

import ast
import base64
import contextlib
import json
import os
import pickle
import shutil
import sys
import zipfile
from pathlib import Path
from unittest import mock

import pytest

import agents
from agents import consent
from agents.training import planned_run
from eh_aoi_cli.policy_choice import _stored_policy
from eh_aoi_env import InputError, NetworkConfig, load_results
from eh_aoi_env.files import storage
from eh_aoi_env.policies import load_reference
from tests.test_layout import ROOT, SOURCES

STORED = ROOT / "tests" / "stored"
SHORT = "--devices 2 --slots 20 --runs 2"
TRAP = "import os; os.makedirs('ran', exist_ok=True)\n"
PROTOCOL = """
import eh_aoi_env, own_helper
class Mine(eh_aoi_env.DevicePolicy):
    parameters, compiled = {"window": eh_aoi_env.Integer(2, 3)}, False
    @staticmethod
    def next_turn(device, memory, params, rng):
        return params.window
"""
OLDER = {
    "setup": "each-slot",
    "steps": 400,
    "n_steps": 8,
    "n_networks": 2,
    "n_epochs": 1,
    "checks": 2,
    "candidates": 1,
    "validation_slots": 20,
}


class Trap:
    def __reduce__(self):
        return os.mkdir, ("ran",)


def trapped_zip(path):
    data = {"policy_class": {":serialized:": base64.b64encode(pickle.dumps(Trap())).decode()}}
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("data", json.dumps(data))


@pytest.fixture
def command(cli):
    """As in a process of its own, which has imported none of the user's modules."""

    def run(line):
        with mock.patch.object(sys, "path", list(sys.path)):
            try:
                return cli(line)
            finally:
                for name in [n for n in sys.modules if n.startswith(("own_", "eh_aoi_file_"))]:
                    del sys.modules[name]

    return run


def test_the_traps_work():
    trapped_zip("named.zip")
    with pytest.raises(InputError):
        agents.load("named.zip")
    os.rmdir("ran")
    Path("trap.py").write_text(TRAP)
    load_reference("trap.py:os")
    os.rmdir("ran")


@pytest.mark.parametrize("trap", ["agent.json.zip", "agent.json", "best.zip", "../theirs.zip"])
@pytest.mark.parametrize("named", ["theirs", "theirs/agent.json"])
def test_no_zip_is_opened_for_a_folder_or_for_json(trap, named, cli):
    Path("theirs").mkdir()
    trapped_zip(f"theirs/{trap}")
    with pytest.raises(InputError):
        agents.load(named)
    for line in ("evaluate", "compare greedy", "benchmark", "report", "export --out x.h"):
        assert cli(f"{line} {named}").code == 2
    assert not Path("ran").exists()


def test_a_zip_goes_by_the_names_that_its_library_gives_it(cli):
    for name in ("model.zip", "ppo_0.5", "upper.ZIP"):
        trapped_zip(name)
    assert cli("evaluate model/").code == 2
    assert not Path("ran").exists()
    for name in ("model", "ppo_0.5", "upper.ZIP"):
        cli(f"evaluate {name}")
        os.rmdir("ran")


def with_each_text_replaced(value, text):
    """Also each table, list and null, since a loader may take a text in its place."""
    if isinstance(value, dict | list):
        keys = value if isinstance(value, dict) else range(len(value))[:1]
        for key in keys:
            for changed in with_each_text_replaced(value[key], text):
                copy = value.copy()
                copy[key] = changed
                yield copy
    if not isinstance(value, int | float):
        yield text


LOADERS = {
    "v3/one-network/agent.json": agents.load,
    "v3/own-spec.json": agents.load,
    "v2/shared-run/agent.json": agents.load,
    "v2/blind.json": agents.load,
    "v2/tuned.json": lambda path: _stored_policy(str(path), None),
    "v3/results.json": load_results,
    "v3/one-network/run.json": lambda path: planned_run(None, None, None, {}, path.parent),
    "v3/across-networks/run.json": lambda path: planned_run(None, None, None, {}, path.parent),
}


@pytest.mark.parametrize("text", ["trap.py:os", "trap.toml"])
@pytest.mark.parametrize("name", LOADERS)
def test_no_stored_text_is_run_or_opened(name, text, monkeypatch):
    Path("trap.py").write_text(TRAP)
    path, opened, read_file = Path(Path(name).name), [], storage.read_file
    monkeypatch.setattr(storage, "read_file", lambda p, n: opened.append(str(p)) or read_file(p, n))
    for document in with_each_text_replaced(json.loads((STORED / name).read_bytes()), text):
        path.write_text(json.dumps(document))
        with contextlib.suppress(InputError):
            LOADERS[name](path)
    assert not Path("ran").exists()
    assert not any("trap" in own for own in opened)


@pytest.mark.usefixtures("short_tuning")
@pytest.mark.parametrize("reference", ["own_mac:Mine", "own_mac.py:Mine"])
def test_consent_is_to_a_files_content_and_place(reference, command, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for folder in map(Path, ("mine", "copied", "linked")):
        folder.mkdir()
        (folder / "own_helper.py").write_text("" if folder.name == "mine" else TRAP)
        (folder / "own_mac.py").write_text(PROTOCOL)
    Path("linked/own_mac.py").unlink()
    with contextlib.suppress(OSError):  # Windows may allow no links
        Path("linked/own_mac.py").symlink_to(Path("mine/own_mac.py").resolve())
    os.chdir("mine")
    assert command(f"tune {reference} {SHORT} --out ../t").code == 0
    for folder in ("copied", "linked"):
        os.chdir(f"../{folder}")
        assert command(f"evaluate ../t {SHORT}").code == (0 if ".py" in reference else 2)
        assert not Path("ran").exists()
    os.chdir("../mine")
    for file in map(Path, ("own_mac.py", "own_helper.py")):
        assert command(f"evaluate ../t {SHORT}").code == 0
        file.write_text(file.read_text() + TRAP)
        assert "that you have not named as it is now" in command(f"evaluate ../t {SHORT}").err
        assert not Path("ran").exists()
        assert command(f"evaluate {reference} --param window=2 {SHORT}").code == 0
        os.rmdir("ran")
        if file.name == "own_mac.py":
            file.write_text(PROTOCOL)
            command(f"evaluate {reference} --param window=2 {SHORT}")


def test_a_stored_consent_holds_until_the_file_changes():
    shutil.copytree(STORED / "v3/consent", ".", dirs_exist_ok=True)
    file = Path("named.txt")
    storage.write_file(consent._mark(file, ""), Path("consent.json").read_bytes())
    assert consent.is_given(file)
    file.write_text("")
    assert not consent.is_given(file)
    file.unlink()
    assert not consent.is_given(file)


def test_a_file_name_is_no_reference(cli):
    shutil.copy(STORED / "v3/own-spec.json", "a.json")
    Path("trap.py").write_text(TRAP)
    with contextlib.suppress(OSError):  # Windows has no such names
        Path("a.json+trap.py:os").write_text("")
        assert cli("evaluate a.json+trap.py:os").code == 2
    assert not Path("ran").exists()


def test_force_goes_on_only_from_the_users_own_checkpoint():
    def train(stops):
        shares = []

        def progress(share, record):
            shares.append(len(record.curve))
            if stops and record.curve:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt) if stops else contextlib.nullcontext():
            agents.train(NetworkConfig(2), out="run", overwrite=True, progress=progress, **OLDER)
        return shares[0]

    train(stops=True)
    assert train(stops=True) == 1
    trapped_zip("run/latest.zip")
    assert train(stops=False) == 0
    assert not Path("ran").exists()


def test_code_is_loaded_in_known_places_only():
    """A new one must take only what the user has typed, or go through `agents.consent`."""
    loading = {"exec", "eval", "import_module", "__import__", "pickle.loads", "cloudpickle.loads"}
    loading |= {"pickle.load", "torch.load", "joblib.load", "run_path", "json_to_data"}
    loading |= {"load_reference", "read_model", "load_model", "set_parameters"}
    found = {
        path.parent.name if path.name == "__init__.py" else path.name
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and {ast.unparse(node.func), getattr(node.func, "attr", "").replace("eval", "")} & loading
    }
    ours = {"extras.py", "forwarding.py", "addresses.py", "compiled_method.py", "adapters.py"}
    ours |= {"guards.py", "expressions.py", "metrics.py", "extensions", "single.py", "state.py"}
    typed = {"references.py", "spec_names.py", "features.py", "episodes.py", "device_env.py"}
    typed |= {"own_code.py", "outside.py", "cluster.py"}
    gated = {"consent.py", "loading.py", "zips.py", "interface.py", "trainer.py"}
    assert found <= ours | typed | gated
