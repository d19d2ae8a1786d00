"""`python -m benchmarks.learning [--mlp] SIZE:SEED…`: PPO on `EHAoI-v0` itself, on one core.

Each model is scored on a plain `gym.make` loop, over ten episodes of 2,000 slots.
"""

import argparse
import time
from typing import Any

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

import agents
from eh_aoi_env import NetworkConfig, lower_bound


def true_age(model: Any, config: NetworkConfig, deterministic: bool) -> float:
    env, ages = gym.make("EHAoI-v0", config=config), []
    for seed in range(1000, 1010):
        (observation, info), truncated = env.reset(seed=seed), False
        while not truncated:
            action, _ = model.predict(observation, deterministic=deterministic)
            observation, _, _, truncated, info = env.step(action)
        ages.append(info["true_aoi"])
    return float(np.mean(ages))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="+", metavar="SIZE:SEED")
    parser.add_argument("--mlp", action="store_true", help="MlpPolicy with PPO's own defaults")
    options = parser.parse_args()
    torch.set_num_threads(1)
    for size, seed in (map(int, case.split(":")) for case in options.cases):
        config, start = NetworkConfig(size), time.perf_counter()
        env = make_vec_env("EHAoI-v0", 16, env_kwargs={"config": config})
        policy: Any = "MlpPolicy" if options.mlp else agents.SharedPolicy
        settings = {} if options.mlp else agents.ppo_settings()
        model = PPO(policy, env, seed=seed, **settings).learn(200_000)
        seconds, bound = time.perf_counter() - start, lower_bound(config)
        likeliest, sampled = (true_age(model, config, choice) for choice in (True, False))
        print(
            f"D={size} seed {seed}: {seconds:.0f} s, true_aoi {likeliest:.2f} deterministic and "
            f"{sampled:.2f} sampled; bound {bound and bound.true_aoi}",
            flush=True,
        )


if __name__ == "__main__":
    main()
