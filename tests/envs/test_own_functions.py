"""Own features and own rewards, in every environment."""

import gymnasium as gym
import numpy as np
import pytest

import agents
from eh_aoi_env import InputError, NetworkConfig, parallel_env

CONFIG = NetworkConfig(3, harvest_prob=1)
SENDS = np.array([0, 1, 0])


def features(device):
    return [device.true_age, device.battery / device.battery_capacity]


def reward(now):
    return 10.0 * now.delivered - now.true_age


def single(**settings):
    env = gym.make("EHAoI-v0", config=CONFIG, **settings)
    env.reset()
    return env.step(SENDS)[:2]


def vector(**settings):
    envs = gym.make_vec("EHAoI-v0", 2, config=CONFIG, **settings)
    envs.reset()
    return [part[1] for part in envs.step([SENDS[::-1] * 0, SENDS])[:2]]


def pettingzoo(**settings):
    env = parallel_env(CONFIG, team_reward=False, **settings)
    env.reset()
    rows, rewards = env.step(dict(zip(env.agents, SENDS, strict=True)))[:2]
    assert (env.state() == np.ravel([*rows.values()])).all()
    return [*rows.values()], [*rewards.values()]


def network_rows(**settings):
    env = agents.NetworkVecEnv(CONFIG, 1, **settings)
    env.reset()
    return [part[0] for part in env.step(SENDS[None])[:2]]


def each_slot(**settings):
    env = agents.SlotVecEnv(CONFIG, 1, **settings)
    env.reset()
    return env.step(SENDS)[:2]


def wake_timer(**settings):
    env = agents.WakeTimerVecEnv(CONFIG, 1, sleep_range=(1, 2), **settings)
    env.reset()
    return env.step(1 - SENDS)[:2]


CENTRAL, LOCAL = [single, vector, network_rows], [pettingzoo, each_slot, wake_timer]


@pytest.mark.parametrize("step", CENTRAL + LOCAL[:2])
def test_features_and_rewards(step):
    rows, rewards = step(features=features, device_reward=reward)
    assert np.ravel(rows) == pytest.approx([2, 1, 1, 0.9, 2, 1])
    assert rewards == pytest.approx([-2, 9, -2] if step in LOCAL else 5 / 3)


def test_a_wake_timer_sees_its_last_turn():
    rows, rewards = wake_timer(
        features=lambda device: [*features(device), device.failures, device.last_sleep],
        device_reward=lambda now: reward(now) + 100 * now.sleep + 1000 * now.woke,
    )
    assert rows[:2] == pytest.approx(np.array([[0, 0.5, 1, 1, 0, 0], [1, 0, 1, 0.9, 0, 1]]))
    assert rewards.tolist() == [198, 1109, 198]


@pytest.mark.parametrize(
    "spying",
    [
        lambda device: device.age - device.age.max(axis=-1, keepdims=True),
        lambda device: np.ones_like(device.age).cumsum(axis=-1),
        lambda device: np.roll(device.battery, 1, axis=-1),
    ],
)
def test_only_central_features_may_see_other_devices(spying):
    assert all(len(step(features=spying)[0]) == 3 for step in CENTRAL)
    for step in LOCAL:
        with pytest.raises(InputError, match="other devices or on a device's index"):
            step(features=spying)


def broken(state):
    return np.where(state.battery == 90, np.nan, 1.0)


@pytest.mark.parametrize("step", CENTRAL + LOCAL)
@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"features": broken}, "features broken returned nan for network ., device 1"),
        ({"device_reward": broken}, "device_reward broken returned nan for network ., device 1"),
        ({"device_reward": lambda now: now.age * np.inf}, "returned inf"),
        ({"device_reward": lambda now: now.age.mean()}, r"of shape \(., 3\), not \(\)"),
        ({"device_reward": lambda now: None}, "must return numbers"),
        ({"features": lambda device: np.stack([device.age] * 4)}, "must be a list of"),
        ({"features": lambda device: [device.age / device.age.max()]}, "other networks"),
        (
            {"features": lambda device: [device.harvested]},
            "harvested, which a device does not know",
        ),
        ({"features": 3}, "features must be a function"),
    ],
)
def test_bad_functions(step, settings, message):
    with pytest.raises(InputError, match=message):
        step(**settings)
