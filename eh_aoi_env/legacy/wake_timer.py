"""Local policies that draw how long to sleep from a table."""

import hashlib
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from eh_aoi_env.checks import InputError, number_array, whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import chances
from eh_aoi_env.limits import MAX_SLOTS
from eh_aoi_env.policies import DevicePolicy, Params, Policy


class Situations(NamedTuple):
    """How finely a device tells its situations apart. The last failure level is open-ended."""

    failure_levels: int
    battery_levels: int

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.failure_levels, 2, self.battery_levels


def situation_after_turn(device: Any, memory: Any, params: Any) -> int:
    """Update `memory.failures`, and return the flat index into `Situations.shape`.

    A new device has no slot that ever worked, so it decides as after the most failures.
    """
    if device.acknowledged:
        memory.failures = 0
    elif device.sent:
        memory.failures = min(memory.failures + 1, params.failure_levels - 1)
    elif device.uptime == 0:
        memory.failures = params.failure_levels - 1
    short = device.uptime > 0 and not device.sent
    battery_level = device.battery * params.battery_levels // (device.battery_capacity + 1)
    return int((memory.failures * 2 + short) * params.battery_levels + battery_level)


class WakeTimerPolicy(DevicePolicy):
    """A device wakes, sends if it has the energy, and draws the slots until it wakes again.

    This is the form of the trained wake-timer agents. For a protocol of your own, `DevicePolicy`
    is simpler.

    Args:
        sleep_probs: `sleep_probs[failures, short, battery level, i]` is the probability of waking
            `shortest_sleep + i` slots later. `failures` counts unacknowledged attempts in a row;
            its last level also stands for a device that has just started. `short` is 1 if the
            device lacked the energy. Battery levels split the capacity evenly. Give an axis
            length 1 to ignore it.
        config: The network. The default is the paper's.
        shortest_sleep: The sleep that the first probability stands for.
        name: What tables call it.
        params: Anything that results should record with it.
        seed: For the random numbers of `predict`.
    """

    memory = {"failures": 0}

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> float:
        situation, drawn = situation_after_turn(device, memory, params), rng.random()
        low, span = 0, params.odds.shape[1]
        while span > 1:  # a bisection without a branch to mispredict
            half = span // 2
            low += half * (params.odds[situation, low + half - 1] <= drawn)
            span -= half
        return int(params.shortest_sleep + low)

    def __init__(
        self,
        sleep_probs: ArrayLike,
        config: NetworkConfig | None = None,
        *,
        shortest_sleep: int = 1,
        name: str = "wake-timer",
        params: Mapping[str, Any] | None = None,
        seed: int | None = None,
    ) -> None:
        Policy.__init__(self, config, name, params, seed)
        probs = number_array("sleep_probs", sleep_probs, 0, 1)
        if probs.ndim != 4 or probs.shape[1] > 2 or not np.allclose(probs.sum(-1), 1, atol=1e-4):
            raise InputError(
                "sleep_probs must have the axes [failures, 1 or 2, battery level, sleep] "
                f"and sum to 1 over the last; it has shape {probs.shape}"
            )
        self.shortest_sleep = whole_number("shortest_sleep", shortest_sleep, 1, MAX_SLOTS)
        self._grid = Situations(probs.shape[0], probs.shape[2])
        self.sleep_probs = np.broadcast_to(probs, (*self._grid.shape, probs.shape[-1]))
        running = np.cumsum(self.sleep_probs.reshape(-1, probs.shape[-1]), axis=1)
        self._odds = np.ascontiguousarray(running / running[:, -1:])

    def _arguments(self) -> Params:
        return self._grid._asdict() | {"shortest_sleep": self.shortest_sleep, "odds": self._odds}

    def _for_network(self, config: NetworkConfig, **params: Any) -> Self:
        self.check_fits(config)
        return self

    def _fingerprint(self) -> str:
        if self.next_turn is not WakeTimerPolicy.next_turn:
            return super()._fingerprint()
        timing = repr((tuple(self._grid), self.shortest_sleep)).encode()
        return hashlib.sha256(timing + chances(self._odds).tobytes()).hexdigest()
