"""The moves of a wake-timer agent whose devices share one period."""

import functools
from dataclasses import dataclass

import numpy as np

from eh_aoi_env.checks import whole_number
from eh_aoi_env.limits import MAX_SLOTS
from eh_aoi_env.policies import check_table_size

PERIOD_ATTRIBUTE = "eh_aoi_period"  # Stable-Baselines3 saves a model's attributes with it
MOVE_FEATURES = FAILURE_LEVELS = 10
_REACHES = (0.4, 0.8, 2.0)  # in periods


@dataclass(frozen=True)
class Moves:
    """Move 0 keeps the slot: it sleeps one `period`. The others sleep for a random time.

    It has the attributes of a `SleepSpace`, because the moves mix sleeps from such a range.
    """

    period: int

    shortest = 1
    n_actions = 1 + len(_REACHES)

    def __post_init__(self) -> None:
        whole_number("the period", self.period, 1, MAX_SLOTS)
        check_table_size("situations × sleep lengths", 2 * FAILURE_LEVELS * self.longest)

    @property
    def reaches(self) -> np.ndarray:
        """The longest sleep of each move."""
        return np.array([self.period, *(max(round(r * self.period), 2) for r in _REACHES)])

    @property
    def longest(self) -> int:
        return int(self.reaches.max())

    def sleep_probs(self, move_probs: np.ndarray) -> np.ndarray:
        """A wake timer's table, from the chance of each move in each of `move_observations`."""
        sleeps, reaches = np.arange(1, self.longest + 1), self.reaches[:, None]
        by_move = (sleeps <= reaches) / reaches
        by_move[0] = sleeps == self.period
        return (move_probs @ by_move).clip(0, 1).reshape(FAILURE_LEVELS, 2, 1, -1)


@functools.cache
def move_observations() -> np.ndarray:
    """For each situation, a flag for each count of failures that is reached.

    A lack of energy is hidden. A device that sees it can learn to give up a good slot for it.
    """
    failures = np.arange(FAILURE_LEVELS).repeat(2)[:, None]
    return (failures >= np.arange(FAILURE_LEVELS)).astype(np.float32)
