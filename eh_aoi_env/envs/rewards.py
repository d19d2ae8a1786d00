"""Rewards: the paper's age, the true age, or the user's function of the network's state."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

import numpy as np

from eh_aoi_env.checks import InputError, one_of, shown
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import ACKED, SILENT, Simulator


@dataclass(frozen=True)
class Snapshot:
    """A network after a slot, in whole units. Each array is a copy with one value a device.

    Attributes:
        config: The network.
        slot: The number of slots played.
        battery: The energy that a device holds.
        age: The paper's age, which returns to 1 after `config.max_age`.
        true_age: The slots since the device's last delivery.
        harvested: The energy that it gained in the slot.
        sent: Whether it sent in the slot.
        delivered: Whether its packet was delivered.
    """

    config: NetworkConfig
    slot: int
    battery: np.ndarray
    age: np.ndarray
    true_age: np.ndarray
    harvested: np.ndarray
    sent: np.ndarray
    delivered: np.ndarray


Reward = str | Callable[[Snapshot], float]


def snapshots(simulator: Simulator) -> list[Snapshot]:
    columns = (
        simulator.batteries.astype(np.int64),
        simulator.ages.astype(np.int64),
        simulator.true_ages,
        simulator.harvested.astype(np.int64),
        simulator.outcomes != SILENT,
        simulator.outcomes == ACKED,
    )
    return [
        Snapshot(simulator.config, slot, *(column[net] for column in columns))
        for net, slot in enumerate(simulator.slots.tolist())
    ]


def checked_reward(reward: Reward) -> Reward:
    return reward if callable(reward) else one_of("reward", reward, ("age", "true_age"))


def team_rewards(reward: Reward, simulator: Simulator) -> np.ndarray:
    """One reward a network."""
    if not callable(reward):
        return -simulator.mean_ages(reward == "true_age") / simulator.config.max_age
    values = [reward(snapshot) for snapshot in snapshots(simulator)]
    for value in values:
        if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
            raise InputError(f"the reward function must return a finite number, not {shown(value)}")
    return np.array(values, dtype=np.float64)


def own_rewards(reward: Reward, simulator: Simulator) -> np.ndarray:
    """[network, device]: the terms whose mean is the team's reward."""
    ages = simulator.true_ages if reward == "true_age" else simulator.ages
    return -ages / simulator.config.max_age
