"""Train a local agent on a reward and features of your own, and set it against the paper's scheme.

All devices share one small network. After each turn it tells a device how long to sleep. This is
the older wake-timer set-up; for new work, start from blind_agent.py.
"""

import warnings

import numpy as np
import torch
from stable_baselines3 import PPO

import agents
import baselines
import eh_aoi_env
from eh_aoi_env import report

CONFIG = eh_aoi_env.NetworkConfig(n_devices=50)
SEED = 0


def features(device):
    """What a device decides on. Each field is an array with a value for every device."""
    return [
        device.acknowledged,
        np.minimum(device.failures, 4) / 4,
        device.battery / device.battery_capacity,
    ]


def reward(now):
    """One value for every device: it pays for the age that a sleep piles up, and for failing."""
    piled_up = 0.5 * (now.sleep / now.config.n_devices) ** 2
    return -piled_up - 2.0 * (now.woke & ~now.delivered)


def train():
    size = CONFIG.n_devices
    env = agents.WakeTimerVecEnv(
        CONFIG,
        n_networks=32,
        features=features,
        device_reward=reward,
        sleep_range=(size + 1, size + 30),  # with a shorter period, some device would find no slot
        max_episode_steps=60 * size,
    )
    model = PPO(
        agents.DecisionPolicy,  # this policy and this buffer skip the devices that are asleep
        env,
        rollout_buffer_class=agents.DecisionBuffer,
        rollout_buffer_kwargs={"tail_steps": env.sleeps.longest_in_steps},
        policy_kwargs={"net_arch": [16, 16]},
        n_steps=10,
        batch_size=4000,
        n_epochs=4,
        learning_rate=0.01,
        gamma=0.8,
        gae_lambda=0.0,
        ent_coef=-0.02,  # a period pays only once most devices share it, so push for commitment
        seed=SEED,
    )
    return model.learn(1_000_000)


if __name__ == "__main__":
    torch.set_num_threads(1)
    warnings.simplefilter("ignore", eh_aoi_env.UnsettledWarning)  # the table marks those
    # The model carries its network and features, so `evaluate` needs nothing else.
    policies = [train(), baselines.make("elliptical", CONFIG), baselines.make("sticky", CONFIG)]
    print(report.comparison_table([eh_aoi_env.evaluate(policy) for policy in policies]))
