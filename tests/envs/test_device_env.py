import copy
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from stable_baselines3 import PPO
from stable_baselines3.common import env_checker
from stable_baselines3.common.env_util import make_vec_env

import agents
import baselines
from eh_aoi_env import InputError, NetworkConfig, NeuralPolicy, Population, RandomNetworks, evaluate
from tests.envs.test_turn_env import SMALL
from tests.specs import (
    KEEP_ON_SUCCESS,
    KeepOrHop,
    KeepsOnSuccess,
    Timed,
    assert_alike,
    keep_on_success,
)
from tests.strategies import seeds

ID = "EHAoI-Device-v0"


def episode(env, choose, **options):
    """The sum of the rewards, the slots that they cover, and the last step's answer."""
    (features, _), total, slots = env.reset(**options), 0, 0
    while True:
        features, reward, *ends, info = env.step(choose(features))
        total, slots = total + reward, slots + info["elapsed"]
        if any(ends):
            return total, slots, ends, info


def test_both_checkers_pass_without_a_warning():
    env = gym.make(ID, networks=SMALL)
    with warnings.catch_warnings(action="error"):
        check_env(env.unwrapped)
        env_checker.check_env(env)
    again = gym.make(gym.envs.registration.EnvSpec.from_json(env.spec.to_json()))
    assert (again.reset(seed=3)[0] == env.reset(seed=3)[0]).all()
    assert again.unwrapped.config == env.unwrapped.config
    assert copy.deepcopy(env).step(1)[1] == env.step(1)[1]


@settings(max_examples=12)
@given(seeds)
def test_a_fixed_policy_has_the_figures_of_evaluate(seed):
    [config] = SMALL.sample(1, seed)
    env = gym.make(
        ID, networks=config, turn_spec=KeepOrHop, others=KeepsOnSuccess, episode_slots=600
    )
    infos = [episode(env, keep_on_success, seed=seed + run)[3] for run in range(32)]
    result = evaluate(KeepsOnSuccess(config), config, 600, 96, seed=seed)
    for name in ("true_aoi", "throughput", "mean_battery"):
        assert_alike([info[name] for info in infos], result.metrics[name].runs, name)


def test_the_rewards_cover_the_learners_whole_stay():
    settings = {"turn_spec": Timed, "reward": lambda own: own.age_sum, "episode_slots": 100}
    env = gym.make(ID, networks=NetworkConfig(4), **settings)
    assert episode(env, lambda _: 3)[:3] == (5050, 100, [False, True])
    brief = NetworkConfig(4, mean_stay=5, mean_absence=1)
    total, slots, ends, info = episode(env, lambda _: 3, seed=0, options={"network": brief})
    assert (total, ends, info["slot"]) == (slots * (slots + 1) / 2, [True, False], slots)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)


def test_shouting_does_not_pay():
    config = NetworkConfig(7, tx_energy=0)
    env = gym.make(
        ID,
        networks=config,
        turn_spec=Timed,
        others=baselines.make("sticky", config, period=9, patience=1),
    )
    assert episode(env, lambda _: 0, seed=0)[0] < 3 * episode(env, lambda _: 2, seed=0)[0]


def test_ppo_learns_to_keep_a_free_slot_among_sticky_devices():
    others = baselines.make("sticky", period=60, patience=5)
    own = {"networks": "paper", "turn_spec": KeepOrHop, "others": others, "episode_slots": 3000}
    envs = make_vec_env(ID, 8, seed=0, env_kwargs=own)
    model = PPO("MlpPolicy", envs, 0.01, 64, 128, 3, 0.8, policy_kwargs={"net_arch": [8]}, seed=0)
    agent = agents.from_model(model.learn(6000))
    assert agent.action_probabilities([[1, 0]])[0][0, 0] > 0.95
    mix = Population({"learner": (agent, 1), "sticky": (others, 49)})
    assert evaluate(mix, n_slots=20_000).groups["learner"].true_aoi.mean < 1.2 * 30.5


@pytest.mark.parametrize("name", baselines.NAMES)
def test_a_name_never_runs_a_search(name, monkeypatch):
    monkeypatch.delattr("baselines.tuning.search")
    if name in ("round-robin", "max-age", "max-weight", "index"):
        with pytest.raises(InputError, match=f"others cannot be {name}, which is central"):
            gym.make(ID, others=name)
        return
    networks = RandomNetworks(n_devices=(3, 30), harvest_prob=(0.5, 1), listening_share=1)
    env = gym.make(ID, networks=networks, others=name, episode_slots=2000)
    assert all(episode(env, lambda _: 0, seed=seed)[3]["throughput"] > 0 for seed in range(3))


def test_others_can_be_replaced_between_episodes():
    env = gym.make(
        ID, networks=NetworkConfig(9), turn_spec=Timed, others="greedy", episode_slots=900
    )
    assert episode(env, lambda _: 3, seed=0)[3]["collision_rate"] > 0.05
    env.set_wrapper_attr("others", NeuralPolicy(KeepOrHop, KEEP_ON_SUCCESS))
    assert episode(env, lambda _: 3)[3]["throughput"] == pytest.approx(8 / 60, rel=0.1)
    silent = {"others": baselines.make("aloha", p=0)}
    assert episode(env, lambda _: 3, options=silent)[3]["throughput"] == 0


def test_bad_input():
    with pytest.raises(InputError, match="Did you mean 'sticky'"):
        gym.make(ID, others="stiky")
    with pytest.raises(InputError, match="Did you mean 'networks'"):
        gym.make(ID, network="paper")
    env = gym.make(ID, networks="paper")
    env.reset()
    for action in (9, -1, 0.5, np.nan, [0, 1], None):
        with pytest.raises(InputError, match="an action must be"):
            env.step(action)
