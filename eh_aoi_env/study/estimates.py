"""A mean over independent runs, with its interval."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np


@dataclass(frozen=True)
class Estimate:
    """A metric's mean over independent runs, with its 95% Student-t interval.

    Attributes:
        mean: The mean over the runs.
        low, high: The ends of the interval. They are NaN after a single run.
        runs: Each run's own value.
    """

    mean: float
    low: float
    high: float
    runs: tuple[float, ...] = field(repr=False)

    @classmethod
    def from_runs(cls, runs: Iterable[float]) -> Self:
        from scipy.special import stdtrit  # slow to import, and the environment never needs it

        values = np.array(list(runs), dtype=np.float64)
        mean, margin = float(values.mean()), math.nan
        if values.size > 1 and math.isfinite(mean):
            error = values.std(ddof=1) / math.sqrt(values.size)
            margin = float(stdtrit(values.size - 1, 0.975) * error)
        return cls(mean, mean - margin, mean + margin, tuple(values.tolist()))

    def __str__(self) -> str:
        decimals = 2 if abs(self.mean) >= 2 else 3
        margin = "" if math.isnan(self.high) else f" ± {self.high - self.mean:.{decimals}f}"
        return f"{self.mean:.{decimals}f}{margin}"

    def to_dict(self) -> dict[str, Any]:
        """JSON has neither NaN nor infinity: both become null."""
        mean, low, high, *runs = (
            value if math.isfinite(value) else None
            for value in (self.mean, self.low, self.high, *self.runs)
        )
        return {"mean": mean, "low": low, "high": high, "runs": runs}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls.from_runs(math.inf if value is None else value for value in stored["runs"])
