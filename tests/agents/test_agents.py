import json
import shutil
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import agents
import baselines
from agents.loading import SHIPPED_FOLDER
from eh_aoi_env import Estimate, InputError, NetworkConfig, evaluate

SHIPPED = sorted(SHIPPED_FOLDER.glob("*[0-9].json"))


def test_shipped_agents_are_small():
    assert 0 < sum(path.stat().st_size for path in SHIPPED) < 1_000_000


def test_the_headline_agent():
    result = evaluate(agents.pretrained())
    assert result.aaoi.mean <= 28
    assert result.true_aoi.mean <= 30


@pytest.mark.parametrize("size", [10, 50])
def test_shipped_agents_beat_the_papers_policies(size):
    config = NetworkConfig(size)
    ours = evaluate(agents.pretrained(config))
    for name in ("threshold", "constant", "linear", "elliptical"):
        assert ours.beats(evaluate(baselines.make(name, config)))


@pytest.mark.parametrize("name", ["paper-10", "bursty-harvest-50"])
def test_a_shipped_agent_scores_the_same_through_predict(name):
    agent = agents.load(SHIPPED_FOLDER / f"{name}.json")
    agent.seed(0)
    envs = gym.make_vec("EHAoI-v0", 24, config=agent.config, max_episode_steps=1000)
    (observations, _), state = envs.reset(seed=0), None
    for _ in range(1000):
        actions, state = agent.predict(observations, state, deterministic=True)
        observations, *_, info = envs.step(actions)
    compiled = evaluate(agent, n_slots=1000, n_runs=24)
    for metric in ("aaoi", "true_aoi"):
        fast, slow = compiled.metrics[metric], Estimate.from_runs(info[metric])
        assert max(fast.low, slow.low) <= min(fast.high, slow.high)


@pytest.fixture(params=["wake-timer", "each-slot"])
def local_agent(request):
    if request.param == "wake-timer":
        return agents.pretrained(NetworkConfig(10))
    return agents.train(
        NetworkConfig(10),
        setup="each-slot",
        steps=1,
        checks=1,
        n_networks=10,
        n_steps=32,
        validation_slots=10,
    )


def histories(agent, rows):
    """The actions [slot, trial, device] along observations [slot, trial, device, 4]."""
    agent.seed(0)
    state, actions = None, []
    for slot in rows:
        action, state = agent.predict(slot.reshape(len(slot), -1), state)
        actions.append(action)
    return np.array(actions)


def random_rows(seed, trials):
    rng = np.random.default_rng(seed)
    rows = rng.random((150, trials, 10, 4))
    rows[..., 2:] = np.eye(3)[rng.integers(3, size=rows.shape[:-1])][..., :2]
    rows[0] = [1, 1 / 200, 0, 0]
    return rows


def test_other_devices_rows_leave_a_devices_action_probabilities_alone(local_agent):
    """With the same dice, equal probabilities give equal actions, in every one of many trials."""
    rows, changed = random_rows(0, 200), random_rows(1, 200)
    changed[:, :, 3] = rows[:, :, 3]
    before, after = histories(local_agent, rows), histories(local_agent, changed)
    assert before[..., 3].any()
    assert (before[..., 3] == after[..., 3]).all()
    assert (before[..., 4] != after[..., 4]).any()


def test_a_local_agent_has_no_device_index(local_agent):
    rows = np.broadcast_to(random_rows(0, 1)[:, :, :1], (150, 1000, 10, 4))
    sending = histories(local_agent, rows).mean(axis=1)
    assert np.ptp(sending, axis=1).max() < 0.13


def test_an_agent_for_another_size_is_refused():
    with pytest.raises(
        InputError, match="made for n_devices=30, but this network has n_devices=50"
    ):
        agents.load(SHIPPED_FOLDER / "paper-30.json", NetworkConfig())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d.pop("network"), "is damaged"),
        (lambda d: d["network"]["layers"].pop(), "outputs"),
        (lambda d: d["network"]["layers"][0][1].__setitem__(0, None), "weights must be"),
        (lambda d: d.update(version=3), "upgrade eh-aoi-env"),
        (lambda d: d.update(format="other"), "not an eh-aoi agent file"),
    ],
)
def test_damaged_agents(damage, message):
    document = json.loads(SHIPPED[0].read_text())
    damage(document)
    Path("a.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=message):
        agents.load("a.json")


def test_a_damaged_zip():
    shutil.copy(SHIPPED[0], "a.zip")
    with pytest.raises(InputError, match=r"a\.zip is damaged"):
        agents.load("a.zip")
