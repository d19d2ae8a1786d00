import json
from pathlib import Path

import gymnasium as gym
import pytest
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy

import agents
from eh_aoi_env import InputError, NetworkConfig, ScheduleOne, evaluate


@pytest.fixture(scope="module")
def model():
    env = make_vec_env("EHAoI-v0", 16, env_kwargs={"n_devices": 30})
    return PPO(agents.SharedPolicy, env, seed=0, **agents.ppo_settings()).learn(30_000)


@pytest.mark.parametrize("deterministic", [True, False])
def test_it_learns_to_within_a_tenth_of_the_bound(model, deterministic):
    result = evaluate(model, n_slots=2000, n_runs=2, deterministic=deterministic)
    assert (result.scope, result.config.n_devices) == ("central", 30)
    assert result.true_aoi.mean < 1.1 * 15.5
    env = make_vec_env("EHAoI-v0", 1, seed=0, env_kwargs={"n_devices": 30})
    mean_return, _ = evaluate_policy(model, env, 1, deterministic=deterministic)
    assert -mean_return / 10 == pytest.approx(result.aaoi.mean, rel=0.02)


def test_it_moves_to_another_size(model):
    model.save("model.zip")
    config, env = NetworkConfig(60), gym.make("EHAoI-v0", n_devices=60)
    spaces = {"observation_space": env.observation_space, "action_space": env.action_space}
    further = PPO.load("model.zip", env, custom_objects=spaces).learn(64)
    agents.load("model.zip").save("agent.json")
    for moved in (model, agents.load("model.zip", config), agents.load("agent.json", config)):
        assert evaluate(moved, config, 500, 2).true_aoi.mean < 1.1 * 30.5
    assert evaluate(further, n_slots=10).config == config
    assert json.loads(Path("agent.json").read_text())["version"] == 2


def test_its_agent_has_its_probabilities(model):
    rows = torch.rand(5, 120, generator=torch.Generator().manual_seed(0))
    theirs = model.policy.get_distribution(rows).distribution.probs.detach().numpy()
    assert agents.from_model(model).network.probabilities(rows.numpy()) == pytest.approx(
        theirs, abs=1e-5
    )


def test_the_policy_alone_saves_and_loads(model):
    model.policy.save("policy.pt")
    rows = model.get_env().reset()
    again = agents.SharedPolicy.load("policy.pt")
    assert (
        again.predict(rows, deterministic=True)[0] == model.predict(rows, deterministic=True)[0]
    ).all()


def test_the_trainer_uses_it_for_the_central_set_up():
    agent = agents.train(NetworkConfig(5), setup="central", steps=1, checks=1, validation_slots=10)
    assert (agent.network.head, agent.scope) == ("shared", "central")


def test_another_action_space_is_refused():
    with pytest.raises(InputError, match="a bit for each device"):
        PPO(agents.SharedPolicy, ScheduleOne(gym.make("EHAoI-v0")))
