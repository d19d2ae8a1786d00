import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env, data_equivalence

from eh_aoi_env import SCENARIOS, InputError, NetworkConfig, ScheduleOne, load_scenario


def play(env, n_slots, seed=0):
    actions = np.random.default_rng(seed).random((n_slots, *env.action_space.shape)) < 0.03
    return [env.step(action) for action in actions]


@pytest.mark.parametrize("scenario", SCENARIOS)
class TestEveryScenario:
    def test_both_checkers_pass_without_a_warning(self, scenario):
        from stable_baselines3.common.env_checker import check_env as check_sb3

        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.filterwarnings("ignore", module="pygame")
            check_env(gym.make("EHAoI-v0", scenario=scenario).unwrapped)
            check_sb3(gym.make("EHAoI-v0", scenario=scenario))

    @pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
    def test_a_copy_in_mid_episode_goes_on_alike(self, scenario, clone):
        env = gym.make("EHAoI-v0", scenario=scenario, render_mode="ansi")
        env.reset(seed=1)
        play(env, 70)
        twin = clone(env)
        assert data_equivalence(play(env, 70), play(twin, 70), exact=True)
        assert env.render() == twin.render()

    def test_the_spec_survives_json(self, scenario):
        config = load_scenario(scenario)
        spec = gym.make("EHAoI-v0", config=config.to_dict()).spec
        assert gym.make(EnvSpec.from_json(spec.to_json())).unwrapped.config == config


@pytest.mark.parametrize(("limit", "slots"), [(None, 2000), (50, 50), (2500, 2500)])
def test_episodes_are_truncated_and_end_with_their_metrics(limit, slots):
    env = gym.make("EHAoI-v0", max_age=10, max_episode_steps=limit)
    env.reset(seed=0)
    steps = [env.step([0] * 50) for _ in range(slots)]
    assert [step[2:4] for step in steps] == [(False, False)] * (slots - 1) + [(False, True)]
    assert (steps[-1][4]["aaoi"], steps[-1][4]["true_aoi"]) == (5.5, (slots + 1) / 2)


@pytest.mark.parametrize("kind", [list, bool, np.int8, np.uint8, np.int64, np.float32, np.float64])
def test_action_types(kind):
    env = gym.make("EHAoI-v0", n_devices=3)
    env.reset(seed=0)
    observation, *_, info = env.step([0, 1, 0] if kind is list else np.array([0, 1, 0], kind))
    assert info["channel"] == "delivery"
    assert observation.reshape(3, 4)[:, 2].tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    "action",
    [
        [0, 1],
        [[0, 1, 0]],
        [0, 2, 0],
        [0, 0.5, 0],
        [0, np.nan, 0],
        np.int8([0, -1, 0]),
        [0, 256, 0],
        "010",
        None,
        [0, [1], 0],
    ],
)
def test_a_bad_action_is_refused_and_plays_nothing(action):
    env = gym.make("EHAoI-v0", n_devices=3).unwrapped
    env.reset(seed=0)
    with pytest.raises(InputError, match="an action must"):
        env.step(action)
    assert env.snapshot().slot == 0


@pytest.mark.parametrize(
    ("reward", "expected"),
    [("age", -2 / 4), ("true_age", -6 / 4), (lambda s: s.battery.sum(), 200)],
)
def test_rewards(reward, expected):
    env = gym.make("EHAoI-v0", n_devices=2, max_age=4, reward=reward)
    env.reset(seed=0)
    assert [env.step([0, 0])[1] for _ in range(5)][-1] == expected


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_devices": -1}, "n_devices must be a whole number from 1 to 1,000,000, not -1"),
        ({"n_devices": 2.5}, "not 2.5"),
        ({"n_devices": True}, "not True"),
        ({"n_devices": 10**30}, "1,000,000"),
        ({"harvest_prob": 1.5}, "from 0 to 1, not 1.5"),
        ({"harvest_prob": float("nan")}, "not nan"),
        ({"harvest_prob": [0.5, 0.5]}, "2 values for 50 devices"),
        ({"tx_energy": 100}, r"\(100 \+ 1\) must be at most battery_capacity \(100\)"),
        ({"n_device": 3}, "Did you mean 'n_devices'"),
        ({"rewards": "age"}, "Did you mean 'reward'"),
        ({"reward": "true"}, "Did you mean 'true_age'"),
        ({"channel": "raleigh"}, "Did you mean 'rayleigh'"),
        ({"config": 5}, "must be a NetworkConfig"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        gym.make("EHAoI-v0", **settings)


def test_a_config_is_frozen_and_fields_go_on_top():
    env = gym.make("EHAoI-v0", config=NetworkConfig(max_age=9), n_devices=100_000)
    assert env.reset(seed=0)[0].shape == (400_000,)
    assert env.unwrapped.config == NetworkConfig(100_000, max_age=9)
    with pytest.raises(AttributeError):
        env.unwrapped.config.n_devices = 3


def test_schedule_one():
    env = ScheduleOne(gym.make("EHAoI-v0", n_devices=3))
    env.reset(seed=0)
    assert env.step(2)[0].reshape(3, 4)[:, 2].tolist() == [0, 0, 1]
    assert env.step(3)[4]["channel"] == "idle"
    with pytest.raises(InputError, match="from 0 to 3, not 4"):
        env.step(4)
