"""The conventions that other libraries rely on, and the light ones among those libraries."""

import pickle
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import supersuit
import torch
from gymnasium.envs.registration import EnvSpec
from stable_baselines3.common.vec_env import VecEnv

import agents
import baselines
from eh_aoi_env import ErasureChannel, InputError, NetworkConfig, TraceHarvest, parallel_env
from tests.envs.test_own_functions import features

SMALL = NetworkConfig(3)
MAKERS = {
    "single": lambda **more: gym.make("EHAoI-v0", config=SMALL, **more).unwrapped,
    "vector": lambda **more: gym.make_vec("EHAoI-v0", 2, config=SMALL, max_episode_steps=4, **more),
    "pettingzoo": lambda **more: parallel_env(SMALL, max_cycles=30, **more),
    "network rows": lambda **more: agents.NetworkVecEnv(SMALL, **more),
    "each slot": lambda **more: agents.SlotVecEnv(SMALL, **more),
    "wake timer": lambda **more: agents.WakeTimerVecEnv(SMALL, **more),
}


def step(env):
    if hasattr(env, "possible_agents"):
        return env.step(dict.fromkeys(env.agents, 1))
    rows = (env.num_envs,) if isinstance(env, VecEnv) else ()
    return env.step(np.ones((*rows, *env.action_space.shape), int))


@pytest.mark.parametrize("kind", MAKERS)
def test_unknown_keywords_and_a_new_config_are_refused(kind):
    with pytest.raises(
        TypeError, match=r"unexpected keyword argument 'n_device'.*n_devices"
    ) as caught:
        MAKERS[kind](n_device=3)
    assert isinstance(caught.value, InputError)
    with pytest.raises(AttributeError, match="config is fixed"):
        MAKERS[kind]().config = NetworkConfig()


@pytest.mark.parametrize("kind", MAKERS)
def test_a_copy_that_arrives_read_only_plays_on(kind):
    env, buffers = MAKERS[kind](features=features), []
    env.reset()
    step(env)
    content = pickle.dumps(env, 5, buffer_callback=buffers.append)
    copy = pickle.loads(content, buffers=[bytes(buffer) for buffer in buffers])
    for _ in range(3):
        np.testing.assert_equal(step(copy)[:2], step(env)[:2])
    copy.reset()


@pytest.mark.parametrize("name", ["linear", "sticky", "max-age"])
def test_a_policy_takes_read_only_arrays(name):
    buffers = []
    content = pickle.dumps(baselines.make(name), 5, buffer_callback=buffers.append)
    policy = pickle.loads(content, buffers=[bytes(buffer) for buffer in buffers])
    observation = np.broadcast_to(gym.make("EHAoI-v0").reset()[0], (2, 200))
    state = policy.predict(observation)[1]
    state = state and tuple(np.broadcast_to(part, part.shape) for part in state)
    assert policy.predict(observation, state)[0].shape == (2, 50)


@pytest.mark.parametrize("kind", ["single", "vector", "pettingzoo"])
def test_info_has_the_same_numeric_keys_on_every_step(kind):
    env = MAKERS[kind](numeric_info=True)
    infos = [env.reset(seed=np.int64(1))[1], *(step(env)[4] for _ in range(30))]
    for info in (info.get("device_0", info) for info in infos):
        assert info.keys() == infos[0].get("device_0", infos[0]).keys() >= {"aaoi", "can_send"}
        assert all(np.asarray(value).dtype.kind in "bif" for value in info.values())


@pytest.mark.parametrize("kind", ["single", "vector", "pettingzoo"])
def test_an_assigned_generator_decides_the_episode(kind):
    def episode(seed):
        env = MAKERS[kind](channel=ErasureChannel(0.5))
        env.np_random = np.random.default_rng(seed)
        env.reset()
        return str([step(env)[0] for _ in range(30)])

    assert episode(1) == episode(1) != episode(2)


@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
@pytest.mark.parametrize(
    "settings",
    [
        {"config": NetworkConfig(2, harvest=TraceHarvest([1, 2], 3))},
        {"channel": ErasureChannel(0.3), "n_devices": np.int64(2), "harvest_prob": np.ones(2) / 2},
        {"scenario": Path("own.toml"), "features": features},
    ],
)
def test_a_spec_survives_json(make, settings):
    Path("own.toml").write_text("n_devices = 2")
    env = make("EHAoI-v0", **settings)
    again = make(EnvSpec.from_json(env.spec.to_json()))
    assert again.unwrapped.config == env.unwrapped.config
    assert (again.reset(seed=0)[0] == env.reset(seed=0)[0]).all()


def test_check_env_passes_without_pygame():
    code = (
        "import sys; sys.modules['pygame'] = None\n"
        "import gymnasium as gym, eh_aoi_env\n"
        "from gymnasium.utils.env_checker import check_env\n"
        "check_env(gym.make('EHAoI-v0').unwrapped)"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (0, "")


def test_closing_one_window_leaves_another_working():
    first, second = (gym.make("EHAoI-v0", n_devices=2, render_mode="human") for _ in range(2))
    first.reset()
    second.reset()
    first.close()
    assert second.step([0, 1])[4]["channel"] == "delivery"
    second.close()


def test_gymnasiums_wrappers():
    env = gym.make("EHAoI-v0", config=SMALL, numeric_info=True)
    env = gym.wrappers.TimeAwareObservation(gym.wrappers.NormalizeObservation(env))
    env = gym.wrappers.Autoreset(gym.wrappers.NormalizeReward(gym.wrappers.StickyAction(env, 0.5)))
    env.reset(seed=0)
    assert env.step(SMALL.n_devices * [1])[0].shape == (13,)
    envs = gym.wrappers.vector.NumpyToTorch(MAKERS["vector"](numeric_info=True))
    envs.reset(seed=0)
    assert envs.step(torch.ones(2, 3))[4]["channel"].tolist() == [2, 2]


@pytest.mark.parametrize(
    "wrap",
    [
        supersuit.agent_indicator_v0,
        supersuit.black_death_v3,
        supersuit.clip_reward_v0,
        supersuit.frame_stack_v2,
        supersuit.normalize_obs_v0,
        supersuit.pad_observations_v0,
        lambda env: supersuit.delay_observations_v0(env, 2),
        lambda env: supersuit.frame_skip_v0(env, 2),
        lambda env: supersuit.sticky_actions_v0(env, 0.5),
    ],
)
def test_supersuits_wrappers(wrap):
    envs = supersuit.pettingzoo_env_to_vec_env_v1(wrap(MAKERS["pettingzoo"]()))
    envs = supersuit.concat_vec_envs_v1(envs, 2)
    envs.reset(seed=0)
    assert any([envs.step(np.ones(6, int))[3].all() for _ in range(32)])  # noqa: C419


def test_torchrl_collects():
    from torchrl.envs import GymEnv, PettingZooWrapper, check_env_specs

    env = GymEnv("EHAoI-v0", n_devices=3)
    check_env_specs(env)
    assert env.rollout(5)["next", "reward"].shape == (5, 1)
    team = parallel_env(SMALL, max_cycles=3)
    rollout = PettingZooWrapper(team, group_map={"all": team.possible_agents}).rollout(5)
    assert rollout["next", "all", "info", "aaoi"].shape == (3, 3)


def test_minari_records_and_recovers(monkeypatch, tmp_path):
    import minari

    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    config = SMALL.replace(channel="erasure")
    env = minari.DataCollector(
        gym.make("EHAoI-v0", config=config, max_episode_steps=4), record_infos=True
    )
    env.reset()
    for _ in range(4):
        info = env.step(env.action_space.sample())[4]
    with pytest.warns(UserWarning, match="is set to None"):
        env.create_dataset("aoi/random-v0")
    dataset = minari.load_dataset("aoi/random-v0")
    assert dataset[0].infos["aaoi"][-1] == info["aaoi"]
    assert dataset.recover_environment().unwrapped.config == config
