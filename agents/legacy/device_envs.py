"""Stable-Baselines3 vector environments with one row a device, for one shared local policy."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.legacy.vec_envs import BatchVecEnv
from agents.recipe import MAX_PRICE
from eh_aoi_env import NetworkConfig, Snapshot
from eh_aoi_env.checks import InputError, known_keywords, number
from eh_aoi_env.envs import (
    EPISODE_SLOTS,
    DeviceReward,
    device_rewards,
    interface_for,
    keywords,
    snapshot_of_all,
)
from eh_aoi_env.files import network_from
from eh_aoi_env.interop import Interface
from eh_aoi_env.legacy.sleep_space import SleepSpace
from eh_aoi_env.legacy.timer_rows import WakeTimerRows
from eh_aoi_env.policies import FeatureFunction, checked_function
from eh_aoi_env.timescales import natural_gap

_AGE_CAP_IN_GAPS = 8  # a starved device's reward stays bounded


class _DeviceVecEnv(BatchVecEnv):
    """One row a device, which pays for its own age and its own failures. X is max(D, E/η)."""

    _DEFAULT_PRICE: float

    def __init__(
        self,
        interface: Interface,
        n_networks: int,
        slots: int,
        price: float,
        reward: DeviceReward | None,
    ) -> None:
        self._own_reward = None if reward is None else checked_function("device_reward", reward)
        self.collision_price, self._gap = price, natural_gap(interface.config)
        super().__init__(interface, n_networks, slots)

    @property
    def collision_price(self) -> float:
        return self._price

    @collision_price.setter
    def collision_price(self, price: float) -> None:
        price = number("collision_price", price, 0, MAX_PRICE)
        if self._own_reward and price != self._DEFAULT_PRICE:
            raise InputError(
                f"device_reward replaces the reward that collision_price={price:g} is part of; "
                "charge the price in your function"
            )
        self._price = price


class SlotVecEnv(_DeviceVecEnv):
    """Local control in each slot: a row sees one device's four features, and sends (1) or not.

    The reward is −min(true age, 8X)/X², less `collision_price` for a failed attempt.

    Args:
        config: The network. The default is the paper's.
        n_networks: How many networks are played side by side.
        collision_price: See above.
        max_episode_steps: The length of an episode.
        device_reward: In place of that reward, a function from a `Snapshot` to each device's.
        features: In place of the four features, a local function of a `DeviceState`.
        **fields: A `scenario`, or `NetworkConfig` fields.
    """

    _DEFAULT_PRICE = 1.0

    def __init__(
        self,
        config: NetworkConfig | None = None,
        n_networks: int = 8,
        *,
        collision_price: float = _DEFAULT_PRICE,
        max_episode_steps: int = EPISODE_SLOTS,
        device_reward: DeviceReward | None = None,
        features: FeatureFunction | str | None = None,
        **fields: Any,
    ) -> None:
        known_keywords(
            "keyword", fields, keywords("n_networks", "collision_price", "max_episode_steps")
        )
        interface = interface_for("each-slot", network_from(config, **fields), features)
        super().__init__(interface, n_networks, max_episode_steps, collision_price, device_reward)

    def _rewards(self) -> np.ndarray:
        if self._own_reward:
            return device_rewards(self._own_reward, snapshot_of_all(self._simulator))
        ages = np.minimum(self._simulator.true_ages, _AGE_CAP_IN_GAPS * self._gap)
        failed = self._simulator.field("sent") & ~self._simulator.field("delivered")
        return -ages / self._gap**2 - self._price * failed


@dataclass(frozen=True, kw_only=True)
class TimerSnapshot(Snapshot):
    """A `Snapshot` after a wake-timer step. `sent` and `delivered` cover all slots of the step.

    Attributes:
        sleep: The sleep that a device chose at the start of the step; 0 if it was asleep.
        woke: Whether it had a turn in the step.
    """

    sleep: np.ndarray
    woke: np.ndarray


class WakeTimerVecEnv(_DeviceVecEnv):
    """Local control by wake timer: the action is how long to sleep after a wake-up.

    A step is as long as the shortest sleep, so no device wakes twice in one. The action of a row
    that is still asleep (first feature 0) is ignored.

    A sleep of s slots costs s²/(2X²), the age that it piles up, and a wake-up that delivers
    nothing costs `collision_price`. Charging the true age instead makes a device that has just
    failed retry at once, and the channel then never calms down enough to find a schedule.

    Args:
        config: The network. The default is the paper's.
        n_networks: How many networks are played side by side.
        collision_price: See above.
        sleep_range: The shortest and the longest sleep, by default E/η and E/η + 2X.
        max_episode_steps: The length of an episode in slots, by default 100X.
        device_reward: In place of that reward, a function from a `Snapshot` to each device's. This
            one also has `sleep`, as chosen in the step or else 0, and whether the device `woke`.
        features: A local function of a `DeviceState`, which here also has `failures` and
            `last_sleep`. They follow the first two: whether a decision is due, and the sleep left.
        **fields: A `scenario`, or `NetworkConfig` fields.
    """

    _DEFAULT_PRICE = 1.5
    _setup_rows: WakeTimerRows

    def __init__(
        self,
        config: NetworkConfig | None = None,
        n_networks: int = 8,
        *,
        collision_price: float = _DEFAULT_PRICE,
        sleep_range: tuple[int, int] | None = None,
        max_episode_steps: int | None = None,
        device_reward: DeviceReward | None = None,
        features: FeatureFunction | str | None = None,
        **fields: Any,
    ) -> None:
        own = ("n_networks", "collision_price", "sleep_range", "max_episode_steps")
        known_keywords("keyword", fields, keywords(*own))
        config = network_from(config, **fields)
        self._sleeps = SleepSpace.for_network(config, sleep_range)
        if max_episode_steps is None:
            max_episode_steps = self.sleeps.episode_slots(config)
        interface = interface_for("wake-timer", config, features, sleeps=self.sleeps)
        super().__init__(interface, n_networks, max_episode_steps, collision_price, device_reward)

    @property
    def sleeps(self) -> SleepSpace:
        return self._sleeps

    def _rewards(self) -> np.ndarray:
        sleeps, woke = self._setup_rows.sleeps, self._setup_rows.awaiting
        delivered = self._setup_rows.deliveries > self._setup_rows.deliveries_before
        if self._own_reward:
            last = self._setup_rows.last_turns()
            turns = {"sent": woke & last.sent, "acknowledged": woke & last.acknowledged}
            state = vars(snapshot_of_all(self._simulator)).copy()
            state.update(turns, delivered=delivered)
            return device_rewards(self._own_reward, TimerSnapshot(**state, sleep=sleeps, woke=woke))
        return -0.5 * (sleeps / self._gap) ** 2 - self._price * (woke & ~delivered)
