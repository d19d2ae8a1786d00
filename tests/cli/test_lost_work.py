"""Kills, commands that meet in one folder, failing disks and damaged caches lose no result."""

import errno
import itertools
import os
import random
import runpy
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Barrier

import numba
import pytest

from eh_aoi_cli.main import run as run_command
from eh_aoi_cli.output import held_folder
from eh_aoi_env.engine.compilation import kernel
from eh_aoi_env.files import folders
from eh_aoi_env.study import sweeping

pytestmark = pytest.mark.usefixtures("short_tuning")
QUICK = "--slots 300 --runs 2"
LONG_COMMANDS = {
    "sweep": f"sweep greedy max-age --grid n_devices=3,4,5,6 {QUICK}",
    "train": f"train --devices 4 --steps 1 --param checks=3 --param validation_slots=200 {QUICK}",
    "benchmark": "benchmark aloha --param p=0.0001 --alone",
    "reproduce": f"reproduce --quick --sizes 5 {QUICK}",
    "tune": f"tune aloha --devices 4 {QUICK}",
    "compare": f"compare greedy max-age {QUICK}",
}


def content(folder):
    """Zips hold the time of their writing."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {p.relative_to(folder): p.suffix == ".zip" or p.read_bytes() for p in files}


def kill(line, at_rename):
    """A file appears only by a rename, so a copy of this process is killed before one of them."""
    if child := os.fork():
        assert os.waitpid(child, 0)[1] == signal.SIGKILL
        return
    renames, rename = itertools.count(1), os.replace

    def deadly(source, target):
        if "killed" in str(target) and next(renames) == at_rename:
            os.kill(os.getpid(), signal.SIGKILL)
        rename(source, target)

    try:
        os.replace = deadly
        run_command(line.split())
    finally:
        os._exit(1)


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
@pytest.mark.usefixtures("short_suite")
@pytest.mark.parametrize("command", LONG_COMMANDS)
def test_a_command_killed_at_random_points_ends_as_an_unbroken_one(cli, command):
    line, rng = LONG_COMMANDS[command], random.Random(command)
    whole = cli(f"{line} --out whole")
    for _ in range(2):
        kill(f"{line} --out killed --force", rng.randint(2, len(content("whole")) // 2))
    assert cli(f"{line} --out killed --force").out == whole.out
    assert content("killed") == content("whole")


def test_a_forced_sweep_that_was_cut_short_keeps_what_it_had_finished(cli, monkeypatch):
    line, measure, played = LONG_COMMANDS["sweep"] + " --workers 1 --out s", sweeping.measure, []

    def counted(*arguments, **keywords):
        played.append(1)
        if len(played) == 6:
            raise KeyboardInterrupt
        return measure(*arguments, **keywords)

    cli(f"{line} --seed 1")
    monkeypatch.setattr(sweeping, "measure", counted)
    assert cli(f"{line} --force").code == 130
    assert not Path("s/results.csv").exists()
    stored, before = len(list(Path("s/points").iterdir())), len(played)
    assert cli(f"{line} --force").code == 0
    assert len(played) - before == 8 - stored < 8


@pytest.mark.parametrize("earlier", ["sweep", "compare", "benchmark"])
def test_force_leaves_none_of_the_earlier_results_but_a_users_own_files(cli, earlier):
    cli("benchmark" if earlier == "benchmark" else LONG_COMMANDS[earlier], "--out", "used")
    for folder in ("used", "new"):
        Path(folder).mkdir(exist_ok=True)
        Path(folder, "notes.md").write_text("mine")
        assert cli(f"evaluate greedy {QUICK} --force --out {folder}").code == 0
    assert content("used") == content("new")


@pytest.mark.parametrize("command", LONG_COMMANDS)
def test_a_folder_in_use_is_refused_before_any_work(cli, command):
    with folders.holding("busy"), ThreadPoolExecutor(1) as other:
        run = other.submit(cli, f"{LONG_COMMANDS[command]} --force --out busy").result()
    assert (run.code, run.out) == (2, "")
    assert "another command is working in busy" in run.err


def test_commands_that_start_together_get_folders_of_their_own():
    together = Barrier(4)

    def folder(_):
        together.wait()
        with held_folder(None, "train") as path:
            together.wait()
            return path

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(folder, range(4)))) == 4


@pytest.mark.parametrize("command", ["sweep", "compare", "tune"])
def test_a_full_disk_still_prints_the_table(cli, monkeypatch, command):
    whole, sync = cli(f"{LONG_COMMANDS[command]} --out whole"), os.fsync

    def full(handle):
        if command != "sweep" or Path("full/study.json").exists():
            raise OSError(errno.ENOSPC, "No space left on device")
        sync(handle)

    monkeypatch.setattr(os, "fsync", full)
    run = cli(f"{LONG_COMMANDS[command]} --out full")
    assert (run.code, run.out) == (2, whole.out)
    assert "No space left" in run.err


@pytest.mark.parametrize("damage", ["*.nbi", "*.nbc", "unwritable"])
def test_a_failing_compilation_cache_leads_to_a_recompilation(damage, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "numba")
    Path("small.py").write_text("def double(x): return 2 * x")

    def doubled():
        return kernel(runpy.run_path("small.py")["double"])(21)

    assert doubled() == 42
    [path] = Path("numba").rglob("*.nbi" if damage == "unwritable" else damage)
    path.write_bytes(path.read_bytes()[:30])
    if damage == "unwritable":
        path.unlink()
        path.mkdir()
    assert doubled() == 42
