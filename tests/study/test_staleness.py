"""A stored point or a tuned parameter is used again only for the very same thing."""

import inspect
import logging
import subprocess
import sys

import numpy as np
import pytest
import torch

import agents
import baselines
from eh_aoi_env import InputError, NetworkConfig, TraceHarvest
from eh_aoi_env.engine import identity_of
from eh_aoi_env.engine.user_code import identity
from eh_aoi_env.study import resumable, sweeping

CONFIG = NetworkConfig(4)
SOURCES = {
    "a protocol's constant": """
WINDOW = 9
class own(eh_aoi_env.DevicePolicy):
    @staticmethod
    def next_turn(device, memory, params, rng):
        return 1 + rng.integers(0, WINDOW)
""",
    "a protocol's helper": """
def window(): return 9
class own(eh_aoi_env.DevicePolicy):
    @staticmethod
    def next_turn(device, memory, params, rng):
        return 1 + rng.integers(0, window())
""",
    "a table's closure": """
def table(p): return lambda battery, age: p
own = table(0.9)
""",
    "a maker of policies": """
def own(config): return baselines.make("aloha", config, p=0.9)
""",
    "an object's method": """
class Own:
    def predict(self, rows, *_, **__): return rows[:, 1::4] * [2, 3, 5, 7] > 0.9, None
own = Own()
""",
    "a base class's array": """
class Base:
    ages = np.array([0.9, 0.1, 0.2, 0.3])
class Own(Base):
    def predict(self, rows, *_, **__): return rows[:, 1::4] > self.ages, None
own = Own()
""",
}


def defined(source):
    names = {"__name__": "notebook"}
    exec(f"import baselines, eh_aoi_env, numpy as np\n{source}", names)
    return names["own"]


def sweep(policy, config=CONFIG, **settings):
    settings = {"n_slots": 300, "n_runs": 2, "out": "sweep"} | settings
    return baselines.sweep({"own": policy}, {"harvest_prob": [0.4]}, config, **settings)


@pytest.mark.parametrize("kind", SOURCES)
def test_edited_code_is_noticed_and_the_same_code_resumes(kind, monkeypatch):
    first, edited = sweep(defined(SOURCES[kind])), defined(SOURCES[kind].replace("9", "3"))
    with pytest.raises(InputError, match="holds a different study"):
        sweep(edited)
    with monkeypatch.context() as patch:
        patch.delattr(sweeping, "measure")
        assert sweep(defined(f"# a remark\n{SOURCES[kind]}")) == first
    assert sweep(edited, overwrite=True) == sweep(edited, out=None) != first


def test_weights_a_traces_values_and_run_lengths_are_noticed():
    def agent(bias):
        module = torch.nn.Linear(4, 2)
        torch.nn.init.zeros_(module.weight)
        module.bias.data = torch.tensor([0.0, bias])
        return agents.from_model(module, CONFIG, setup="each-slot", output="logits")

    def lit(*values):
        return CONFIG.replace(harvest=TraceHarvest(values, 10))

    assert sweep(agent(-1), lit(1, 2)) == sweep(agent(-1), lit(1, 2))
    for policy, config, runs in (
        (agent(-2), lit(1, 2), {}),
        (agent(-1), lit(2, 1), {}),
        (agent(-1), lit(1, 2), {"warmup": 1}),
    ):
        with pytest.raises(InputError, match="holds a different study"):
            sweep(policy, config, **runs)


def test_code_that_reads_a_file_is_computed_again_with_the_reason(caplog):
    source = """
class Own:
    def predict(self, rows, *_, **__): return rows[:, 1::4] > np.load("ages.npy"), None
own = Own()
"""
    np.save("ages.npy", [0.1, 0.2, 0.3, 0.4])
    first = sweep(defined(source))
    np.save("ages.npy", [0.9, 0.9, 0.9, 0.9])
    with caplog.at_level(logging.WARNING):
        assert sweep(defined(source)) != first
    assert "computed again, since Own.predict uses load" in caplog.text


def test_tuned_parameters_follow_the_code(short_tuning):
    source = SOURCES["a protocol's constant"].replace(
        "    @static", "    parameters = {'k': eh_aoi_env.Integer(1, 5)}\n    @static"
    )
    for own in (source, source, source.replace("9", "3")):
        baselines.make(defined(own), CONFIG)
    assert len(short_tuning) == 2


def test_another_process_finds_the_same_identity():
    script = (
        "import sys; from eh_aoi_env.engine import identity_of\n"
        f"{inspect.getsource(defined)}\n"
        "print(identity_of(*map(defined, sys.argv[1:])).digest)"
    )
    there = subprocess.check_output([sys.executable, "-c", script, *SOURCES.values()], text=True)
    assert there.strip() == identity_of(*map(defined, SOURCES.values())).digest


class Tempered(torch.nn.Module):
    def __init__(self, k=1.0):
        super().__init__()
        self.k, self.inner = k, torch.nn.Identity()
        self.register_buffer("shift", torch.zeros(2), persistent=False)

    def forward(self, rows):
        self.last = self.inner(rows[:, :2]) * self.k + self.shift
        return self.last


MODULE_EDITS = {
    "an attribute": lambda own: setattr(own, "k", 2.0),
    "an inner attribute": lambda own: setattr(own.inner, "k", 2.0),
    "a buffer that is not saved": lambda own: own.shift.add_(1),
    "a hook": lambda own: own.inner.register_forward_hook(lambda module, rows, out: -out),
    "a replaced method": lambda own: setattr(own.inner, "forward", torch.tanh),
}


@pytest.mark.parametrize("kind", MODULE_EDITS)
def test_what_a_modules_weights_leave_out_is_noticed(kind):
    def agent(edit=lambda own: None):
        edit(module := Tempered())
        return agents.from_model(module, CONFIG, setup="each-slot", output="logits")

    assert sweep(agent()) == sweep(agent())
    with pytest.raises(InputError, match="holds a different study"):
        sweep(agent(MODULE_EDITS[kind]))


def test_a_module_that_reads_a_file_is_computed_again(caplog):
    class Reading(torch.nn.Module):
        def forward(self, rows):
            return rows[:, :2] + torch.tensor(np.load("shift.npy"))

    results = []
    for shift in (0.0, -3.0):
        np.save("shift.npy", [0, shift])
        results += sweep(agents.from_model(Reading(), CONFIG, setup="each-slot", output="logits"))
    assert results[0] != results[1]
    assert "Reading.forward uses load" in caplog.text


def test_points_that_a_release_knew_too_little_about_are_computed_again(caplog, monkeypatch):
    def agent(k):
        return agents.from_model(Tempered(k), CONFIG, setup="each-slot", output="logits")

    with monkeypatch.context() as patch:
        patch.setattr(identity._Reader, "add", lambda *_: None)
        patch.setattr(resumable, "STUDY_VERSION", 2)
        first = sweep(agent(1.0))
    assert sweep(agent(30.0)) == sweep(agent(30.0), out=None) != first
    assert "stored without a full record of your code" in caplog.text
    monkeypatch.delattr(sweeping, "measure")
    sweep(agent(30.0))
