import json
from pathlib import Path

import pytest

import agents
import baselines
from eh_aoi_env import InputError, NetworkConfig, TraceHarvest, evaluate, load_results

TINY = {"steps": 3000, "checks": 3, "n_networks": 4, "validation_slots": 200}
SMALL = NetworkConfig(4, battery_capacity=12, tx_energy=2, max_age=20)


def test_a_short_run_learns_a_schedule():
    config = NetworkConfig(30)
    agent = agents.train(config, steps=1_000_000, checks=5, validation_slots=5000)
    result = evaluate(agent)
    assert result.throughput.mean > 2 / 2.718
    assert result.true_aoi.mean < 1.2 * 15.5
    assert result.beats(evaluate(baselines.make("elliptical", config)))


@pytest.mark.parametrize("stop_at", [0.1, 0.55])
def test_a_resumed_run_ends_as_an_unbroken_one(stop_at):
    def interrupt(share, record):
        if share > stop_at:
            raise KeyboardInterrupt

    agents.train(SMALL, out="whole", candidates=2, seed=3, **TINY)
    with pytest.raises(KeyboardInterrupt):
        agents.train(SMALL, out="broken", candidates=2, seed=3, progress=interrupt, **TINY)
    agents.train(out="broken", resume=True)
    for name in ("agent.json", "curve.csv"):
        assert Path("broken", name).read_bytes() == Path("whole", name).read_bytes()


def test_a_run_is_neither_replaced_nor_resumed_with_other_settings():
    agents.train(SMALL, out="run", candidates=1, **TINY)
    with pytest.raises(InputError, match="holds a training run"):
        agents.train(SMALL, out="run", **TINY)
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
    recipe = "steps = 4000\r\nchecks = 2\r\nn_networks = 4\r\n[hyperparameters]\r\ngamma = 0.5\r\n"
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
        ({"resume": True, "out": "nothing"}, "no training run"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        agents.train(**settings)
