import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import agents
import baselines
from eh_aoi_env import InputError, ModelWarning, NetworkConfig, NeuralPolicy, evaluate
from eh_aoi_env.policies import load_reference
from tests.protocols import OnlyPredict
from tests.specs import KEEP_ON_SUCCESS, KeepOrHop, KeepsOnSuccess, assert_alike, random_layers

TROUBLED = NetworkConfig(6, ack_loss=0.2, arrival_prob=0.3, mean_stay=200, mean_absence=20)


def test_it_acts_as_the_protocol_that_its_weights_stand_for():
    policy = NeuralPolicy(KeepOrHop, KEEP_ON_SUCCESS, seed=0)
    ours, theirs = (evaluate(own, TROUBLED, 2000) for own in (policy, KeepsOnSuccess(TROUBLED)))
    assert_alike(ours.true_aoi.runs, theirs.true_aoi.runs)
    assert (ours.scope, ours.told, ours.config) == ("local", (), TROUBLED)


def test_it_is_the_same_uncompiled_through_predict_and_after_pickling():
    policy = NeuralPolicy(None, random_layers("lstm", 37, 8), TROUBLED, seed=0)
    result = evaluate(policy, n_slots=400)
    assert evaluate(pickle.loads(pickle.dumps(policy)), n_slots=400) == result
    assert_alike(evaluate(OnlyPredict(policy), TROUBLED, 400).true_aoi.runs, result.true_aoi.runs)
    policy.compiled = False
    assert evaluate(policy, n_slots=400, n_runs=2).true_aoi.runs == result.true_aoi.runs[:2]


def test_a_told_spec_is_labelled_swept_and_kept_off_the_blind_track():
    policy = NeuralPolicy("one-period", random_layers("mlp", 10, 4), NetworkConfig(5))
    assert evaluate(policy, n_slots=50).told == ("D",)
    with pytest.raises(InputError, match=r"reads the configuration for memory\.period"):
        baselines.benchmark(policy, "blind")
    fixed = NeuralPolicy(type(policy.turn_spec)(period=9), policy.network.layers, policy.config)
    short, long = baselines.sweep([fixed], {"period": [20, 200]}, fixed.config, n_slots=2000)
    assert (short.params, long.params) == ({"period": 20}, {"period": 200})
    assert short.true_aoi.high < long.true_aoi.low


WITHOUT_TORCH = """
import sys
sys.modules["torch"] = sys.modules["stable_baselines3"] = None
import agents, eh_aoi_env
agent = agents.load("agent.json")
agents.export(agent)
print(eh_aoi_env.evaluate(agent, n_slots=300, n_runs=2).true_aoi.runs)
"""


def test_it_is_stored_whole_and_needs_no_torch():
    policy = NeuralPolicy(None, random_layers("gru", 37, 8), TROUBLED, cutoff=0.1, exploration=0.2)
    policy.save("agent.json")
    assert agents.load("agent.json")._fingerprint() == policy._fingerprint()
    assert json.loads(Path("agent.json").read_text())["turn_spec"]["version"] == 1
    printed = subprocess.check_output(
        [sys.executable, "-W", "ignore", "-c", WITHOUT_TORCH], text=True
    )
    assert printed.strip() == str(evaluate(policy, n_slots=300, n_runs=2).true_aoi.runs)


def test_a_stored_policy_runs_a_users_spec_only_when_that_is_named(cli):
    text = Path(sys.modules[KeepOrHop.__module__].__file__).read_text()
    Path("mine.py").write_text(text)
    NeuralPolicy(load_reference("mine.py:KeepOrHop"), KEEP_ON_SUCCESS).save("agent.json")
    Path("mine.py").write_text(text + "open('ran', 'w').close()\n")
    with pytest.raises(InputError, match="never runs code that you have not named"):
        agents.load("agent.json")
    assert "AGENT+FILE.py:NAME" in cli("evaluate agent.json").err
    assert not Path("ran").exists()
    assert cli("evaluate agent.json+mine.py:KeepOrHop --slots 200").code == 0
    with pytest.raises(InputError, match="not with Timed"):
        agents.load("agent.json", turn_spec="mine.py:Timed")
    Path("mine.py").write_text(text.replace("return 60", "return 61"))
    with pytest.warns(ModelWarning, match="KeepOrHop has changed"):
        agents.load("agent.json", turn_spec="mine.py:KeepOrHop")


def linear(weight, bias=(0, 0)):
    return [{"kind": "linear", "weight": weight, "bias": bias}]


@pytest.mark.parametrize(
    ("layers", "message"),
    [
        (linear(np.zeros((2, 3))), r"shape \(2, 3\), but needs \(2, 2\) .* n_features"),
        (linear(np.zeros((3, 2)), np.zeros(3)), "gives 3 values, but KeepOrHop.n_actions is 2"),
        (linear([[0, np.nan], [0, 0]]), r"layers\[0\]\['weight'\] .* not nan"),
        (linear(np.zeros((2, 2)), [0, np.inf]), "not inf"),
        (linear(np.zeros((2000, 2))), "1,024 units"),
        ([{"kind": "gru", "weight": [1]}], "Did you mean 'weight_"),
        ([{"kind": "conv"}], "Allowed: linear, tanh"),
        ([], "1 to 64 dicts"),
    ],
)
def test_weights_that_do_not_fit(layers, message):
    with pytest.raises(InputError, match=message):
        NeuralPolicy(KeepOrHop, layers)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: stored["turn_spec"].update(version=9), "needs version 9 of the turn_spec"),
        (lambda stored: stored["turn_spec"].update(name="os:system"), "unknown turn_spec"),
        (lambda stored: stored["network"]["layers"].pop(), "n_actions is 8"),
        (lambda stored: stored.update(tuned_for=3), "is damaged"),
    ],
)
def test_damaged_files(damage, message):
    NeuralPolicy(None, random_layers("mlp", 37, 8)).save("agent.json")
    stored = json.loads(Path("agent.json").read_text())
    damage(stored)
    Path("agent.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=message):
        agents.load("agent.json")
