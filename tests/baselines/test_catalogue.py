import json
import logging
from fractions import Fraction

import gymnasium as gym
import numpy as np
import pytest

import baselines
from eh_aoi_env import InputError, NetworkConfig, evaluate
from tests.protocols import OnlyPredict

SMALL = NetworkConfig(10)


@pytest.mark.parametrize("name", baselines.NAMES)
def test_predict_and_the_compiled_loop_agree(name):
    config = SMALL.replace(listen_energy=0) if name in ("sat", "aloha-qt") else SMALL
    policy = baselines.make(name, config, seed=1)
    compiled, stepped = (evaluate(p, config, 600, 32) for p in (policy, OnlyPredict(policy)))
    for metric, fast in compiled.metrics.items():
        slow = stepped.metrics[metric]
        assert max(fast.low, slow.low) <= min(fast.high, slow.high) + 1e-9, metric


def test_slot_keeping_agrees_through_predict_when_energy_runs_short():
    config = NetworkConfig(10, harvest="markov")
    policy = baselines.make("sticky", config, period=15, patience=1, seed=0)
    compiled, stepped = (evaluate(p, config, 1000, 500) for p in (policy, OnlyPredict(policy)))
    assert stepped.throughput.mean == pytest.approx(compiled.throughput.mean, rel=0.02)


@pytest.mark.parametrize("name", ["constant", "sticky", "round-robin"])
def test_sb3_evaluates_a_baseline(name):
    from stable_baselines3.common.evaluation import evaluate_policy
    from stable_baselines3.common.monitor import Monitor

    policy = baselines.make(name, SMALL, seed=0)
    env = Monitor(gym.make("EHAoI-v0", config=SMALL))
    env.reset(seed=0)
    mean_return, _ = evaluate_policy(policy, env, n_eval_episodes=2)
    assert -mean_return / 10 == pytest.approx(evaluate(policy, n_slots=2000).aaoi.mean, rel=0.1)


def test_the_gate_passes_on_equality():
    config = NetworkConfig(battery_capacity=101)
    table = baselines.make("threshold", config, alpha=0.3, tau=0.85).table
    for battery, age in np.ndindex(102, 200):
        exact = Fraction(7, 10) * Fraction(battery - 1, 100) + Fraction(3, 10) * Fraction(
            age + 1, 200
        )
        assert table[battery, age] == (exact >= Fraction(85, 100))


def test_the_probability_functions_saturate_where_the_paper_says():
    def curve(name, **params):
        return baselines.make(name, alpha=0.5, tau=0, **params).table[:, 0]

    assert curve("linear", c=2)[11] == 0
    assert curve("linear", c=2).argmax() == np.ceil(100 / 2 + 11 * (1 - 1 / 2))
    assert curve("elliptical", c=1.2).argmax() == np.ceil(np.sqrt(1 - (1 - 1 / 1.2) ** 2) * 89 + 1)
    assert curve("elliptical", c=0.5, shifted=True)[[11, 100]].tolist() == [0, 0.5]
    assert curve("constant")[50] == 50**-0.5


def test_labels():
    central = [name for name in baselines.NAMES if baselines.make(name).scope == "central"]
    assert central == ["round-robin", "max-age", "max-weight", "index"]


def test_a_policy_with_memory_says_when_its_state_is_dropped():
    policy, env = baselines.make("sticky", SMALL), gym.make("EHAoI-v0", config=SMALL)
    env.reset(seed=0)
    with pytest.warns(UserWarning, match="keeps its timers in `state`"):
        policy.predict(env.step([0] * 10)[0])


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("eliptical", {}, "Did you mean 'elliptical'"),
        ("linear", {"alfa": 0.1}, "Did you mean 'alpha'"),
        ("aloha", {"p": 1.1}, "p must be a number from 0 to 1"),
        ("linear", {"c": 0}, "above 0"),
        ("adra", {"age_threshold": 201, "p": 1}, "from 1 to 200, not 201"),
        ("sticky", {"period": 10**8, "patience": 3}, "to 20,000,000"),
        ("adra", {"objective": "age"}, "unknown objective"),
    ],
)
def test_bad_parameters(name, params, message):
    with pytest.raises(InputError, match=message):
        baselines.make(name, **params)


def test_tuning_finds_the_ridge():
    tuned = baselines.tune("threshold", n_slots=30_000)
    assert evaluate(tuned.policy()).aaoi.mean < 47


@pytest.mark.parametrize("objective", ["aaoi", "true_aoi", "avp"])
def test_tuning_finds_the_known_optimum_of_aloha(objective):
    config = NetworkConfig(10, tx_energy=0, max_age=40)
    tuned = baselines.tune("aloha", config, objective=objective, n_slots=5000)
    assert tuned.params["p"] == pytest.approx(0.1, rel=0.15)


def test_tuning_is_repeatable_and_keeps_fixed_parameters():
    one, two = (
        baselines.tune("linear", SMALL, fixed={"c": 2}, n_slots=300, workers=w) for w in (1, 2)
    )
    assert one == two
    assert one.params["c"] == 2


def test_make_tunes_once_says_so_and_survives_a_damaged_cache(short_tuning, caplog, tmp_path):
    config = NetworkConfig(7)
    with caplog.at_level(logging.WARNING):
        first = baselines.make("adra", config)
    assert "Tuning adra on aaoi" in caplog.text
    assert baselines.make("adra", config).params == first.params
    assert short_tuning == ["adra"]
    [cached] = (tmp_path / "cache").iterdir()
    cached.write_text("{")
    assert baselines.make("adra", config).params == first.params
    assert json.loads(cached.read_text())["version"] == 1


def test_shipped_sizes_need_no_tuning(short_tuning):
    for size in (1, 5, 10, 20, 30, 50, 80, 100, 200, 500):
        for name in baselines.NAMES:
            baselines.make(name, NetworkConfig(size))
    assert short_tuning == []


def test_hopeless_tuning_is_refused_at_once():
    with pytest.raises(InputError, match="give the parameters"):
        baselines.make("linear", NetworkConfig(100_000))
