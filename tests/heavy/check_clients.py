"""RLlib and RL Zoo, which need an environment of their own: `make test-heavy-clients`."""

import subprocess
import sys
from pathlib import Path

import pytest
import ray
from ray.rllib.algorithms.ppo import PPOConfig
from ray.rllib.env.wrappers.pettingzoo_env import ParallelPettingZooEnv
from ray.tune import register_env

import agents
import eh_aoi_env


@pytest.fixture(scope="module")
def _ray():
    ray.init(num_cpus=2, include_dashboard=False, _node_ip_address="127.0.0.1")
    yield
    ray.shutdown()


def steps_trained(config):
    config = config.env_runners(num_env_runners=1).training(
        train_batch_size_per_learner=256, minibatch_size=64, num_epochs=1
    )
    algorithm = config.build_algo()
    try:
        return algorithm.train()["num_env_steps_sampled_lifetime"]
    finally:
        algorithm.stop()


@pytest.mark.usefixtures("_ray")
def test_rllib_trains_one_agent():
    settings = {"n_devices": 4, "multi_discrete": True}
    assert steps_trained(PPOConfig().environment("eh_aoi_env:EHAoI-v0", env_config=settings)) >= 256


@pytest.mark.usefixtures("_ray")
def test_rllib_trains_a_policy_that_devices_share():
    register_env(
        "devices",
        lambda _: ParallelPettingZooEnv(eh_aoi_env.parallel_env(n_devices=4, max_cycles=50)),
    )
    config = PPOConfig().environment("devices")
    config = config.multi_agent(policies={"shared"}, policy_mapping_fn=lambda *_, **__: "shared")
    assert steps_trained(config) >= 256


@pytest.mark.usefixtures("_ray")
def test_rllib_trains_one_device_among_others():
    assert steps_trained(PPOConfig().environment("eh_aoi_env:EHAoI-Device-v0")) >= 256


def test_rl_zoo_trains_one_device_and_its_model_becomes_a_protocol():
    line = (
        "-m rl_zoo3.train --algo ppo --env EHAoI-Device-v0 --gym-packages eh_aoi_env "
        "--conf-file agents.zoo --n-timesteps 4096 --eval-freq -1 --seed 0"
    )
    subprocess.run([sys.executable, *line.split()], check=True)
    agent = agents.load("logs/ppo/EHAoI-Device-v0_1/EHAoI-Device-v0.zip")
    assert isinstance(agent, eh_aoi_env.NeuralPolicy)
    assert eh_aoi_env.evaluate(agent, n_slots=2000, n_runs=2).throughput.mean > 0


def test_rl_zoo_trains_with_the_shipped_hyperparameters():
    line = (
        "-m rl_zoo3.train --algo ppo --env EHAoI-v0 --gym-packages eh_aoi_env "
        "--conf-file agents.zoo --env-kwargs n_devices:30 --n-timesteps 30000 "
        "--eval-episodes 1 --seed 0"
    )
    subprocess.run([sys.executable, *line.split()], check=True)
    for path in ("EHAoI-v0.zip", "best_model.zip"):
        agent = agents.load(Path("logs/ppo/EHAoI-v0_1") / path)
        assert eh_aoi_env.evaluate(agent, n_slots=2000).true_aoi.mean < 1.1 * 15.5
