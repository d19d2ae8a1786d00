"""The network with its one constraint, a delivery a slot and channel, replaced by a price.

Each device then faces a problem of its own. For any price, their lowest costs less the price of
the channel's capacity are a lower bound, so the best price gives the best bound.
"""

import dataclasses
import functools
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import LoneDevice, back_to_age_one
from eh_aoi_env.timescales import crowd_of, slots_per_attempt

MAX_STATES = 4_000_000  # source states × battery levels × ages, over all groups of devices
_LEVELS = 3  # of energy and of worth, into which unlike devices are grouped
_TOLERANCE, _MOST_PASSES, _PRICE_STEPS = 1e-3, 300, 9
_FEW_TRANSMISSIONS = 5


def capacity_of(config: NetworkConfig) -> float:
    """The most deliveries a slot, on one channel that delivers one packet at a time."""
    channel = config.channel.plan(config)
    return 1.0 if channel.mean_snr is not None else float(channel.success[0])


def best_over_prices(bound_at: Callable[[float], float], highest: float, steps: int) -> float:
    """The price that maximises a concave function, by golden sections of its square root."""
    value, shrink = functools.cache(lambda root: bound_at(root**2)), (5**0.5 - 1) / 2
    low, high = 0.0, highest**0.5
    left, right = high - shrink * high, shrink * high
    for _ in range(steps):
        if value(left) >= value(right):
            high, right, left = right, left, right - shrink * (right - low)
        else:
            low, left, right = left, right, left + shrink * (high - left)
    return float(max((left, right, *([] if low else [0.0])), key=value) ** 2)


@dataclasses.dataclass
class _Group:
    """Devices that are given the best of their figures, which keeps the bound valid."""

    device: LoneDevice
    count: int
    renewed: np.ndarray
    mean_cost: float = 0.0

    def lowest_cost(self, price: float, advantages: np.ndarray | None = None) -> float:
        device, nothing = self.device._replace(price=price), np.empty((0, 0, 0), np.float32)
        for _ in range(_MOST_PASSES):
            costs, times = back_to_age_one(device, self.mean_cost, self.renewed, nothing)
            surplus = (costs - self.renewed) / times
            proven = self.mean_cost + surplus.min()
            if np.ptp(surplus) <= _TOLERANCE * max(abs(proven), 1):
                break
            step = float((costs - self.renewed).sum() / times.sum())
            self.mean_cost += step
            self.renewed = self.renewed + 0.9 * (costs - step * times - self.renewed)
        # A mean cost is a lower bound once no state gets cheaper under it, converged or not.
        proven -= 0.1 * _TOLERANCE * abs(proven)
        out = nothing if advantages is None else advantages
        costs, _ = back_to_age_one(device, proven, self.renewed, out)
        return float(proven + min((costs - self.renewed).min(), 0))


def _levels_of(values: np.ndarray) -> np.ndarray:
    distinct, ranks = np.unique(values, return_inverse=True)
    return ranks * min(_LEVELS, distinct.size) // distinct.size


class Relaxation:
    def __init__(self, config: NetworkConfig, weights: np.ndarray, last_age: int) -> None:
        source, self._capacity = (
            config.harvest.plan(config),
            capacity_of(config) * config.n_channels,
        )
        success = np.broadcast_to(config.channel.plan(config).lone_success, weights.shape)
        keys = _LEVELS * _levels_of(slots_per_attempt(config)) + _levels_of(weights * success)
        self.members = np.unique(keys, return_inverse=True)[1]
        self._groups, self._size = [], config.n_devices
        for own in (self.members == group for group in range(self.members.max() + 1)):
            device = LoneDevice(
                np.minimum(
                    config.harvest_rates()[own].max() * source.levels, config.battery_capacity
                ),
                source.transitions,
                int(config.tx_energies()[own].min()),
                config.min_energy,
                float(success[own].max()),
                float(weights[own].min()),
                0.0,
                last_age,
            )
            states = (source.levels.size, config.battery_capacity + 1)
            self._groups.append(_Group(device, int(own.sum()), np.zeros(states)))
        self.n_states = len(self._groups) * self._groups[0].renewed.size * last_age

    def bound_at(self, price: float) -> float:
        costs = sum(group.count * group.lowest_cost(price) for group in self._groups)
        return (costs - price * self._capacity) / self._size

    @functools.cached_property
    def price(self) -> float:
        """Without a limit on energy, a price of X²/2 makes devices send every X slots."""
        roots = sum(group.count * group.device.weight**0.5 for group in self._groups)
        return best_over_prices(self.bound_at, (roots / self._capacity) ** 2, _PRICE_STEPS)

    @functools.cached_property
    def bound(self) -> float:
        return self.bound_at(self.price)

    @functools.cached_property
    def advantages(self) -> np.ndarray:
        """[group, source state, battery, age − 1], short of the ages that the free end distorts."""
        first, _ = (
            self._groups[0],
            self.bound,
        )  # always in this order, so that the table is the same
        table = np.zeros(
            (len(self._groups), *first.renewed.shape, first.device.last_age // 2), np.float32
        )
        for group, own in zip(self._groups, table, strict=True):
            group.lowest_cost(self.price, own)
            own /= max(group.device.weight * group.device.success, 1e-9)
        return table


def _last_age(config: NetworkConfig) -> int:
    """Well beyond both a device's usual gap and its source's dry spells."""
    source = config.harvest.plan(config)
    stays = 1 / (1 - np.diag(source.transitions)[source.levels < 1]).clip(1e-9)
    gaps = np.maximum(slots_per_attempt(config), crowd_of(config)) / capacity_of(config)
    return int(min(6 * gaps.max() + 7 * stays.max(initial=0) + 20, MAX_STATES))


def _has_small_batteries(config: NetworkConfig) -> bool:
    scarce = slots_per_attempt(config) > crowd_of(config) / 2
    return bool(
        (scarce & (config.battery_capacity < _FEW_TRANSMISSIONS * config.tx_energies())).any()
    )


SOLVING = threading.RLock()  # a solution starts from the one before, so threads must take turns
_solved: dict[Any, Relaxation | None] = {}


def relaxation_of(config: NetworkConfig, metric: str) -> Relaxation | None:
    """None where it would be too large, or where a battery smooths the harvest out anyway."""
    source, channel = config.harvest.plan(config), config.channel.plan(config)
    if source.profile.size > 1 or not (channel.delivers_one_at_most and capacity_of(config)):
        return None
    if source.is_steady and not _has_small_batteries(config):
        return None
    weights = config.device_weights() if metric == "weighted_aoi" else np.ones(config.n_devices)
    last_age = config.max_age if metric == "aaoi" else _last_age(config)
    arrays = (
        weights,
        config.harvest_rates(),
        config.tx_energies(),
        slots_per_attempt(config),
        channel.lone_success,
        source.levels,
    )
    key = (
        last_age,
        config.battery_capacity,
        config.min_energy,
        capacity_of(config),
        config.n_channels,
    )
    key += tuple(array.tobytes() for array in (*arrays, source.transitions))  # type: ignore[assignment]
    if key not in _solved:
        if len(_solved) >= 64:
            _solved.clear()
        problem = None
        if source.levels.size * (config.battery_capacity + 1) * last_age <= MAX_STATES:
            problem = Relaxation(config, weights, last_age)
        _solved[key] = problem if problem and problem.n_states <= MAX_STATES else None
    return _solved[key]


def slot_advantages(config: NetworkConfig) -> tuple[np.ndarray, np.ndarray] | tuple[()]:
    """The table of an index scheduler and each device's group in it, if there is one."""
    with SOLVING:
        # The relaxation knows no drain, so its table would spend energy that never comes.
        problem = None if config.idle_drain else relaxation_of(config, "weighted_aoi")
        return (problem.advantages, problem.members) if problem else ()
