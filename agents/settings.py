"""Hyperparameters for `SharedPolicy`."""

from typing import Any


def ppo_settings(**changes: Any) -> dict[str, Any]:
    """The keywords with which PPO trains `SharedPolicy` on about 16 environments, and `changes`.

    A choice of sender shows in the very next reward, so a short horizon learns fastest.
    """
    return {
        "n_steps": 64,
        "batch_size": 256,
        "n_epochs": 4,
        "gamma": 0.5,
        "gae_lambda": 0.0,
        "learning_rate": 0.01,
    } | changes
