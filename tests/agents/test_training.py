import json
from pathlib import Path

import numpy as np
import pytest
import torch

import agents
import baselines
from agents.ppo import Collector, Rollout, TurnPPO
from agents.run_record import RunRecord
from eh_aoi_env import (
    InputError,
    NetworkConfig,
    RandomNetworks,
    TraceHarvest,
    TurnEnv,
    evaluate,
    load_results,
)
from tests.specs import KeepOrHop, Timed

TINY = {"steps": 3000, "checks": 3, "n_networks": 4, "validation_slots": 200}
TURNS = TINY | {"n_steps": 100, "steps": 1200}
SMALL = NetworkConfig(4, battery_capacity=12, tx_energy=2, max_age=20)


def test_a_short_run_learns_a_schedule():
    config = NetworkConfig(30)
    agent = agents.train(config, steps=600_000, checks=6, validation_slots=5000)
    result = evaluate(agent)
    assert result.throughput.mean > 2 / 2.718
    assert result.true_aoi.mean < 1.2 * 15.5
    assert result.beats(evaluate(baselines.make("elliptical", config)))


@pytest.mark.parametrize(
    ("stop_at", "networks", "settings"),
    [
        (0.1, SMALL, TURNS),
        (0.7, SMALL, TURNS),
        (0.7, RandomNetworks(n_devices=(2, 9)), TURNS | {"recurrent": "lstm"}),
        (0.55, SMALL, TINY | {"policy": "moves"}),
    ],
)
def test_a_resumed_run_ends_as_an_unbroken_one(stop_at, networks, settings):
    def interrupt(share, record):
        if share > stop_at:
            raise KeyboardInterrupt

    agents.train(networks, out="whole", candidates=2, seed=3, **settings)
    with pytest.raises(KeyboardInterrupt):
        agents.train(networks, out="broken", candidates=2, seed=3, progress=interrupt, **settings)
    agents.train(out="broken", resume=True)
    for name in ("agent.json", "curve.csv"):
        assert Path("broken", name).read_bytes() == Path("whole", name).read_bytes()


def test_a_run_is_neither_replaced_nor_resumed_with_other_settings():
    agents.train(SMALL, out="run", candidates=1, **TURNS)
    with pytest.raises(InputError, match="holds a training run"):
        agents.train(SMALL, out="run", **TURNS)
    with pytest.raises(InputError, match="has seed=0, not 1"):
        agents.train(out="run", resume=True, seed=1)
    with pytest.raises(InputError, match="has n_devices=4, not 50"):
        agents.train(NetworkConfig(), out="run", resume=True)


@pytest.mark.parametrize(
    ("setup", "algorithm"),
    [
        ("wake-timer", "a2c"),
        ("wake-timer", "dqn"),
        ("each-slot", "dqn"),
        ("central", "ppo"),
        ("schedule-one", "dqn"),
    ],
)
def test_each_set_up_trains_on_other_models_and_is_stored_whole(setup, algorithm):
    config = SMALL.replace(harvest=TraceHarvest([0, 1, 5], 3), channel="rayleigh")
    settings = (
        TINY | {"steps": 600, "candidates": 1} | ({"batch_size": 64} if algorithm != "a2c" else {})
    )
    agent = agents.train(config, setup=setup, algorithm=algorithm, out="run", **settings)
    agent.save("copy.json")
    result = evaluate(agent, n_slots=100, n_runs=4)
    assert evaluate(agents.load("copy.json"), n_slots=100, n_runs=4) == result
    assert result.scope == ("local" if setup in ("wake-timer", "each-slot") else "central")
    assert agents.load("run/best.zip", config).setup == setup


@pytest.mark.draws
def test_the_command_with_a_recipe(cli, short_tuning):
    recipe = (
        "version = 3\r\nsteps = 800\r\nchecks = 2\r\nn_networks = 4\r\nvalidation_slots = 500\r\n"
    )
    recipe += "[hyperparameters]\r\ngamma = 0.5\r\nn_steps = 100\r\n"
    Path("r.toml").write_bytes(recipe.encode("utf-16"))
    line = "train --devices 10 --recipe r.toml --candidates 2 --param net_arch=[8]"
    assert cli(f"{line} --tensorboard --slots 500 --out t").code == 0
    record = json.loads(Path("t/run.json").read_text())
    assert record["recipe"]["hyperparameters"].items() >= {"gamma": 0.5, "net_arch": [8]}.items()
    assert {"torch", "stable-baselines3"} <= set(record["versions"])
    assert len(list(Path("t/tensorboard").glob("*/events*"))) == 2
    assert {"best.zip", "latest.zip", "curve.csv", "curve.png"} <= {
        p.name for p in Path("t").iterdir()
    }
    assert cli("train --resume --slots 500 --out t").code == 0
    assert cli("compare t greedy --devices 10 --slots 500 --out c").code == 0
    assert load_results("c/results.json")[0] == load_results("t/results.json")[0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"learning_rat": 1}, "Did you mean 'learning_rate'"),
        ({"learning_rate": -1}, "learning_rate must be"),
        ({"setup": "wake"}, "Did you mean 'wake-timer'"),
        ({"setup": "central", "algorithm": "dqn"}, "discrete actions"),
        ({"sleep_range": (9, 3)}, "the longest sleep must be"),
        ({"config": NetworkConfig(harvest_prob=0)}, "harvest_prob above 0"),
        ({"n_steps": 2, "policy": "mlp"}, "must fit in a rollout"),
        ({"n_steps": 10**7}, "above the limit"),
        ({"setup": "central", "turn_spec": KeepOrHop}, "setup='central' is for an older set-up"),
        ({"config": "random", "algorithm": "a2c"}, "algorithm='a2c' is for an older set-up"),
        ({"recurrent": "rnn"}, "Allowed: none, gru, lstm"),
        ({"net_arch": [2000]}, "1,024 units"),
        ({"config": []}, "empty list"),
        ({"resume": True, "out": "nothing"}, "no training run"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        agents.train(**settings)


def few_devices(rng):
    return NetworkConfig(int(rng.integers(2, 6)))


def test_own_code_must_be_given_again_to_resume():
    own = {"turn_spec": KeepOrHop, "reward": lambda outcome: -outcome.age_sum}
    agent = agents.train(few_devices, out="run", recurrent="gru", **own, **TURNS)
    assert (agent.name, agent.tuned_for, agent.network.state_size) == ("ppo-turns", None, 16)
    assert agents.load("run/best.zip")._fingerprint() == agent._fingerprint()
    for arguments, message in [
        (own, "your function few_devices"),
        (own | {"config": few_devices, "turn_spec": None}, "never runs code"),
        (own | {"config": few_devices, "reward": lambda outcome: outcome.harm}, "has reward="),
    ]:
        with pytest.raises(InputError, match=message):
            agents.train(out="run", resume=True, **arguments)
    assert (
        agents.train(few_devices, out="run", resume=True, **own)._fingerprint()
        == agent._fingerprint()
    )


@pytest.mark.draws
@pytest.mark.parametrize("flags", ["--networks paper,churn --param recurrent=gru", "--devices 50"])
def test_a_folder_is_compared_and_benchmarked(flags, cli, short_suite):
    budget = " ".join(f"--param {name}={value}" for name, value in TURNS.items())
    assert cli(f"train {flags} {budget} --slots 200 --out run").code == 0
    assert "ppo-" in cli("compare run greedy --slots 200").out
    assert cli("benchmark run --alone --out board").code == 0
    assert not baselines.load_benchmark("board")["run"].failures


def test_a_rollout_keeps_each_devices_decisions_in_their_order():
    config = NetworkConfig(5, mean_stay=60, mean_absence=9)
    envs = TurnEnv(config, 3, Timed, reward=lambda own: -own.elapsed, episode_slots=200)
    policy = TurnPPO(envs, recurrent="lstm", seed=0).policy
    collector = Collector(envs, policy, 0)
    collector.collect(50)
    own = collector.collect(300)
    goes_on = own["life"][1:] == own["life"][:-1]
    assert (own["reward"] == -own["elapsed"]).all()
    assert (own["elapsed"][:-1] == np.take(Timed.SLEEPS, own["action"][:-1]))[goes_on].all()
    for name in ("seen", "memory"):
        assert (own[f"next_{name}"][:-1] == own[name][1:])[goes_on].all()
    assert (own["action"] == 3).any()  # a sleep for ever is closed too

    rollout, later, expected = Rollout(own, policy, 0.9, 0.8), 0, []
    with torch.no_grad():
        values = np.sinh(policy.critic(torch.as_tensor(own["next_seen"].copy())).numpy().ravel())
        for batch in rollout.get(200):
            log_probs = policy.evaluate_actions(batch.observations, batch.actions)[1]
            assert log_probs.numpy() == pytest.approx(batch.old_log_prob.numpy(), abs=1e-5)
    discounts, before = 0.9 ** (own["elapsed"] / own["gap"]), np.sinh(rollout.values)
    errors = own["reward"] + discounts * values - before
    for k in reversed(range(len(own))):
        later = errors[k] + 0.8 * discounts[k] * later * goes_on[k : k + 1].any()
        expected.insert(0, later + before[k])
    assert np.sinh(rollout.returns) == pytest.approx(expected, rel=1e-3, abs=1e-3)


def test_a_critics_constant_error_favours_no_sleep():
    envs = TurnEnv(NetworkConfig(5), 2, Timed, episode_slots=200)
    policy = TurnPPO(envs, seed=0).policy
    decisions, advantages = Collector(envs, policy, 0).collect(200), []
    for value in (0.0, -4.0):
        torch.nn.init.zeros_(policy.critic[-1].weight)
        torch.nn.init.constant_(policy.critic[-1].bias, value)
        advantages.append(Rollout(decisions, policy, 0.9, 0.8).advantages)
    assert advantages[0] == pytest.approx(advantages[1], abs=0.01)


def test_evolution_lowers_the_true_age_and_resumes_exactly():
    networks = [NetworkConfig(40, tx_energy=0), NetworkConfig(45, tx_energy=0)]
    settings = {"steps": 64, "checks": 2, "generations": 12, "net_arch": [], "n_networks": 2}
    settings |= {"turn_spec": KeepOrHop, "validation_slots": 3000}
    whole = agents.train(networks, out="whole", **settings)
    ages = [check.true_aoi for check in RunRecord.load(Path("whole")).curve]
    assert ages[3] < 0.8 * min(ages[:2])

    def stop(share, record):
        if len(record.curve) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        agents.train(networks, out="cut", progress=stop, **settings)
    resumed = agents.train(out="cut", resume=True, turn_spec=KeepOrHop)
    assert resumed.network.to_dict() == whole.network.to_dict()
    with pytest.raises(InputError, match="generations are for training on turns"):
        agents.train(setup="central", generations=5)
