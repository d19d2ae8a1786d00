"""What an environment accepts takes effect, and all else is refused."""

import copy

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium.wrappers import vector
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecEnv

import agents
from eh_aoi_env import EHAoIEnv, InputError, NetworkConfig, TurnEnv, evaluate
from tests.envs import test_clients
from tests.envs.test_clients import SMALL, step

MAKERS = test_clients.MAKERS | {
    "turns": lambda **more: TurnEnv(SMALL, 2, episode_slots=40, **more),
    "device": lambda: gym.make("EHAoI-Device-v0", networks=SMALL).unwrapped,
}
OF_GYMNASIUM = ("vector", "turns")


@pytest.mark.parametrize("kind", MAKERS)
def test_settings_are_fixed_and_unknown_options_refused(kind):
    env = MAKERS[kind]()
    for name in ("n_devices", "ack_loss", "reward", "episode_slots", "networks", "render_mode"):
        with pytest.raises(AttributeError, match=f"{name} is fixed"):
            setattr(env, name, "ansi")
    reset = env.set_options if isinstance(env, VecEnv) else env.reset
    with pytest.raises(InputError, match="unknown option of reset 'battery'"):
        reset(options={"battery": 0})


def test_a_setting_is_not_left_on_a_wrapper():
    envs = gym.make_vec("EHAoI-v0", 2, "sync", config=SMALL)
    with pytest.raises(AttributeError, match="tx_energy is fixed"):
        envs.set_attr("tx_energy", 1)
    envs.set_attr("note", 1)
    assert envs.get_attr("note") == (1, 1)


def test_a_subclass_keeps_its_own_attributes():
    class Own(EHAoIEnv):
        pass

    env = Own()
    env.reward = 3
    assert env.reward == 3


def test_what_can_be_assigned_takes_effect():
    team = MAKERS["pettingzoo"]()
    team.max_cycles = 1
    team.reset(seed=0)
    assert all(step(team)[3].values())

    rows = MAKERS["each slot"]()
    rows.set_attr("collision_price", 5)
    rows.reset()
    assert (step(rows)[1] < -5).all()
    with pytest.raises(InputError, match="leave indices out"):
        rows.set_attr("collision_price", 2, indices=1)
    with pytest.raises(InputError, match="leave indices out"):
        rows.env_method("seed", 2, indices=[1])


def test_the_window_keeps_the_frame_rate_of_its_metadata(monkeypatch):
    rates = []
    monkeypatch.setattr("pygame.time.Clock", type("Clock", (), {"tick": rates.append}))
    env = EHAoIEnv(SMALL, render_mode="human")
    env.metadata = env.metadata | {"render_fps": 3}
    env.reset(seed=0)
    env.close()
    assert rates == [3]


def test_arguments_that_another_would_undo_are_refused():
    with pytest.raises(InputError, match="collision_price=3"):
        MAKERS["wake timer"](collision_price=3, device_reward=lambda now: -now.age)
    with pytest.raises(InputError, match="leave multi_discrete out"):
        MAKERS["network rows"](schedule_one=True, multi_discrete=True)


def test_numeric_info_gives_each_agent_the_channel():
    team = MAKERS["pettingzoo"](numeric_info=True)
    team.reset(seed=0)
    assert step(team)[4]["device_1"]["channel"] == 2


def course(env, **reset):
    return str([env.reset(**reset)[0], *(step(env)[0] for _ in range(12))])


@pytest.mark.parametrize("kind", OF_GYMNASIUM)
def test_rows_follow_np_random(kind):
    env = MAKERS[kind]()
    first = course(env)
    assert course(env, seed=env.np_random_seed) == first != course(env, seed=1)
    assert course(env, seed=[1, 2]) == course(env, seed=1)
    courses = []
    for seed in (3, 3, 4):
        env.np_random = np.random.default_rng(seed)
        courses.append(course(env))
    assert courses[0] == courses[1] != courses[2]
    assert course(copy.deepcopy(env)) == course(env)


@pytest.mark.parametrize("kind", OF_GYMNASIUM)
def test_infos_become_tensors_and_lists(kind):
    tensors = vector.NumpyToTorch(MAKERS[kind]())
    lists = vector.DictInfoToList(MAKERS[kind]())
    tensors.reset(seed=0)
    lists.reset(seed=0)
    ones, ended = np.ones(lists.action_space.shape, int), False
    while not ended:
        infos, (*_, cut, listed) = tensors.step(torch.tensor(ones))[4], lists.step(ones)
        ended = cut[0]
    if kind == "vector":
        assert (infos["channel"][0], listed[0]["channel"]) == (2, "collision")
    else:
        rewards = infos["final_info"]["last_rewards"][0].tolist()
        assert rewards == listed[0]["final_info"]["last_rewards"].tolist()


@pytest.mark.parametrize("kind", ["each slot", "network rows"])
def test_a_model_plays_behind_stated_wrappers(kind):
    more = {"schedule_one": True} if kind == "network rows" else {}
    model = PPO("MlpPolicy", MAKERS[kind](**more), n_steps=8, seed=0)
    agent = agents.from_model(
        model, NetworkConfig(3), env_wrapper=lambda env: env, vec_env_wrapper=lambda env: env
    )
    assert evaluate(agent, n_slots=20, n_runs=2).aaoi.mean > 1
