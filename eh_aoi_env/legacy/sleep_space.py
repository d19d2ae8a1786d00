"""What a wake-timer agent observes, and the sleeps it can choose."""

import functools
import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from eh_aoi_env.checks import InputError, whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.legacy.wake_timer import Situations, situation_after_turn
from eh_aoi_env.limits import MAX_SLOTS
from eh_aoi_env.policies import DevicePolicy, check_table_size
from eh_aoi_env.timescales import natural_gap, slots_per_attempt
from eh_aoi_env.view import DeviceState

SITUATIONS = Situations(failure_levels=6, battery_levels=8)

# Columns of an observation.
N_FEATURES = 5
DUE, ASLEEP_FOR, FAILURES, SHORT, BATTERY = range(N_FEATURES)
TIMER_FEATURES = 2  # the first two, which also come before a user's own


@dataclass(frozen=True)
class SleepSpace:
    """Action i sleeps `shortest` + i slots.

    Observations are coarse enough to list, so any trained network becomes a table that the
    compiled loop runs exactly.
    """

    shortest: int
    longest: int

    def __post_init__(self) -> None:
        whole_number("the shortest sleep", self.shortest, 1, MAX_SLOTS)
        whole_number("the longest sleep", self.longest, self.shortest + 1, MAX_SLOTS)
        check_table_size("situations × sleep lengths", math.prod(SITUATIONS.shape) * self.n_actions)

    @classmethod
    def for_network(cls, config: NetworkConfig, sleep_range: tuple[int, int] | None = None) -> Self:
        """By default from E/η to E/η + 2·max(D, E/η)."""
        refill = float(np.median(slots_per_attempt(config)))
        if math.isinf(refill):
            raise InputError("a wake timer needs a harvest_prob above 0 for most devices, not 0")
        gap = natural_gap(config)
        shortest = max(1, int(min(refill, gap) + 1e-9))
        shortest, longest = sleep_range or (shortest, shortest + math.ceil(2 * gap))
        return cls(shortest, longest)

    def episode_slots(self, config: NetworkConfig) -> int:
        return max(round(100 * natural_gap(config)), 10 * self.longest)

    @property
    def longest_in_steps(self) -> int:
        """A step of the vector environment is as long as the shortest sleep."""
        return -(-self.longest // self.shortest)

    @property
    def n_actions(self) -> int:
        return self.longest - self.shortest + 1


@dataclass(frozen=True)
class TimerState(DeviceState):
    """A `DeviceState` in the wake-timer environment, as it was after each device's last turn.

    Attributes:
        failures: Its unacknowledged attempts in a row.
        last_sleep: The slots from the turn before to this one; 0 at switch-on.
    """

    failures: np.ndarray
    last_sleep: np.ndarray


class AwaitingSleep(DevicePolicy):
    """After a turn, a device notes its situation and waits for an agent to give it a sleep."""

    parameters = SITUATIONS._asdict()
    memory = {
        **dict.fromkeys(("failures", "situation", "in_a_row"), 0),
        **dict.fromkeys(("battery", "age", "true_age", "uptime", "last_sleep", "waited"), 0),
        **dict.fromkeys(("sent", "acknowledged", "awaiting", "has_packet"), False),
    }

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> float:
        memory.situation, memory.awaiting = situation_after_turn(device, memory, params), True
        memory.in_a_row = 0 if device.acknowledged else memory.in_a_row + device.sent
        memory.battery, memory.age, memory.true_age = device.battery, device.age, device.true_age
        memory.sent, memory.acknowledged = device.sent, device.acknowledged
        memory.has_packet, memory.waited = device.has_packet, device.waited
        memory.last_sleep, memory.uptime = device.uptime - memory.uptime, device.uptime
        return math.inf


REMEMBERED = (
    "battery",
    "age",
    "true_age",
    "sent",
    "acknowledged",
    "uptime",
    "has_packet",
    "waited",
)


@functools.cache
def due_observations() -> np.ndarray:
    """The observation of a device that must decide, for each situation in turn."""
    rows = np.zeros((math.prod(SITUATIONS.shape), N_FEATURES), np.float32)
    rows[:, DUE] = 1
    levels = np.indices(SITUATIONS.shape).reshape(3, -1).T
    rows[:, [FAILURES, SHORT, BATTERY]] = levels / levels.max(axis=0)
    return rows


def situations_of(observations: np.ndarray) -> np.ndarray:
    """For each row, the index of its situation in `due_observations`."""
    n_failures, _, n_batteries = SITUATIONS.shape
    weights = np.zeros(N_FEATURES, np.float32)
    weights[[FAILURES, SHORT, BATTERY]] = (
        (n_failures - 1) * 2 * n_batteries,
        n_batteries,
        n_batteries - 1,
    )
    return np.rint(observations @ weights).astype(np.int64)
