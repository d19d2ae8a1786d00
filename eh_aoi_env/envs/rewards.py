"""Rewards: the paper's age, the true age, or the user's function of the network's state."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError, one_of, shown
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import Simulator
from eh_aoi_env.policies import check_finite, checked_function, is_reference, name_of, numbers_from


@dataclass(frozen=True)
class Snapshot:
    """A network after a slot, in whole units. Each array is a copy with one value a device.

    A `device_reward` gets all networks at once: its arrays are [network, device], and `slot` is a
    column.

    Attributes:
        config: The network.
        slot: The number of slots played.
        battery: The energy that a device holds.
        age: The paper's age, which returns to 1 after `config.max_age`.
        true_age: The slots since the device's last delivery.
        harvested: The energy that it gained in the slot.
        sent: Whether it sent in the slot.
        delivered: Whether its packet was delivered.
        acknowledged: Whether it learned of that.
        present: Whether the place is taken. An empty one has battery and ages 0.
        has_packet: Whether it has a packet for the next slot.
        listened: Whether it listened to the slot.
        last_peak: Its true age in the slot of its latest delivery; 0 before the first.
    """

    config: NetworkConfig
    slot: Any
    battery: np.ndarray
    age: np.ndarray
    true_age: np.ndarray
    harvested: np.ndarray
    sent: np.ndarray
    delivered: np.ndarray
    acknowledged: Any = None
    present: Any = None
    has_packet: Any = None
    listened: Any = None
    last_peak: Any = None


Reward = str | Callable[[Snapshot], float]
DeviceReward = str | Callable[[Any], Any]


def snapshot_of_all(simulator: Simulator) -> Snapshot:
    names = ["battery", "age", "true_age", "harvested", "sent", "delivered", "acknowledged"]
    fields = {
        name: simulator.field(name) for name in (*names, "present", "has_packet", "last_peak")
    }
    slots = simulator.slots[:, None].copy()
    return Snapshot(simulator.config, slots, listened=simulator.field("heard") > 0, **fields)


def _peak_age(now: Snapshot) -> np.ndarray:
    """A device's latest peak, or its true age once that has passed it, so starving never pays."""
    return -np.maximum(now.last_peak, now.true_age) / now.config.max_age


def _weighted_age(now: Snapshot) -> np.ndarray:
    weights = now.config.device_weights() * now.present
    mean = weights.sum(axis=1, keepdims=True) / now.present.sum(axis=1, keepdims=True).clip(1)
    return -weights / mean.clip(1e-300) * now.true_age / now.config.max_age


_BY_DEVICE = {"peak_age": _peak_age, "weighted_age": _weighted_age}


def snapshots(simulator: Simulator) -> list[Snapshot]:
    config, slots, *columns = vars(snapshot_of_all(simulator)).values()
    return [
        Snapshot(config, slot, *(column[net] for column in columns))
        for net, slot in enumerate(slots.ravel().tolist())
    ]


def device_rewards(function: Callable[[Any], Any], state: Snapshot) -> np.ndarray:
    """A user's reward for each device [network, device], checked."""
    values = numbers_from("device_reward", function, function(state))
    if values.shape != state.battery.shape:
        raise InputError(
            f"the device_reward {name_of(function)} must return an array [network, device] of "
            f"shape {state.battery.shape}, not {values.shape}"
        )
    values = np.where(state.present | state.sent, values, 0)  # an empty place earns nothing
    return check_finite("device_reward", function, values).astype(np.float64)


class Rewards:
    """An environment's `reward` or `device_reward`, for the team and for each device."""

    def __init__(self, reward: Reward = "age", device_reward: DeviceReward | None = None) -> None:
        if device_reward is not None and reward != "age":
            raise InputError("give either reward or device_reward, not both")
        is_function = callable(reward) or (isinstance(reward, str) and is_reference(reward))
        self._for_team = checked_function("reward", reward) if is_function else None
        self._for_device = (
            None if device_reward is None else checked_function("device_reward", device_reward)
        )
        name = None if is_function else one_of("reward", reward, ("age", "true_age", *_BY_DEVICE))
        self.is_uncapped, self._for_device = (
            name == "true_age",
            _BY_DEVICE.get(name or "", self._for_device),
        )
        self.is_builtin = not (self._for_team or self._for_device)
        self.is_for_team_only = is_function

    def team(self, simulator: Simulator) -> np.ndarray:
        """One reward a network."""
        if self._for_device:
            present = simulator.field("present")
            return (self.own(simulator) * present).sum(axis=1) / present.sum(axis=1).clip(1)
        if self._for_team is None:
            return -simulator.mean_ages(self.is_uncapped) / simulator.config.max_age
        values = [self._for_team(snapshot) for snapshot in snapshots(simulator)]
        for value in values:
            if not isinstance(value, Real | np.bool_) or not math.isfinite(value):
                raise InputError(
                    f"the reward function {name_of(self._for_team)} must return a finite number, "
                    f"not {shown(value)}; one with a value for each device is a device_reward"
                )
        return np.array(values, dtype=np.float64)

    def own(self, simulator: Simulator) -> np.ndarray:
        """[network, device]: the terms whose mean is the team's reward."""
        if self._for_device:
            return device_rewards(self._for_device, snapshot_of_all(simulator))
        return (
            -(simulator.true_ages if self.is_uncapped else simulator.ages)
            / simulator.config.max_age
        )
