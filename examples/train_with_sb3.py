"""Plain Stable-Baselines3: PPO schedules five devices, in the older set-up schedule-one."""

import gymnasium as gym
from stable_baselines3 import PPO

import agents
import baselines
import eh_aoi_env

config = eh_aoi_env.NetworkConfig(n_devices=5, tx_energy=1, max_age=20)
env = eh_aoi_env.ScheduleOne(gym.make("EHAoI-v0", config=config))
model = PPO("MlpPolicy", env, n_steps=512, n_epochs=4, learning_rate=3e-3, gamma=0.8, seed=0)
model.learn(6000)

for policy in (agents.from_model(model), baselines.make("max-age", config)):
    print(eh_aoi_env.evaluate(policy, config, n_slots=5000))
