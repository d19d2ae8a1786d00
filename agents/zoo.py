"""Hyperparameters for RL Zoo's PPO: `--gym-packages eh_aoi_env --conf-file agents.zoo`."""

from agents.settings import ppo_settings

hyperparams = {
    "EHAoI-v0": ppo_settings(policy="agents.SharedPolicy", n_envs=16, n_timesteps=200_000),
    "EHAoI-Device-v0": {"policy": "MlpPolicy", "n_envs": 8, "n_steps": 256, "n_timesteps": 500_000},
}
