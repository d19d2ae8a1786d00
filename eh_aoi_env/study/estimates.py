"""A mean over independent runs, with its interval."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

_NEARLY_EVEN = 1.25
_HIDDEN_SKEW = 1.3  # a few dozen runs mostly lack the latest ones, and so show too little skew


def _reach(quantile: float, bend: float) -> float:
    """The standard errors from the mean up to the interval's end, by Hall's cubic transformation
    (1992). A few late runs make a sample's mean and spread low together, which Student's misses."""
    if abs(bend) < 1e-6:
        return quantile
    return 3 / bend * (1 - math.cbrt(1 - bend * (quantile + bend / 6)))


@dataclass(frozen=True)
class Estimate:
    """A metric's mean over independent runs, with its 95% interval.

    That is Student's, widened on the side to which the runs are skewed.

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
        mean, below, above = float(values.mean()), math.nan, math.nan
        if values.size > 1 and math.isfinite(mean):
            spread, quantile = float(values.std(ddof=1)), float(stdtrit(values.size - 1, 0.975))
            skew = float((((values - mean) / spread) ** 3).mean()) if spread else 0.0
            error, bend = (
                spread / math.sqrt(values.size),
                _HIDDEN_SKEW * skew / math.sqrt(values.size),
            )
            below, above = (error * max(quantile, _reach(quantile, own)) for own in (-bend, bend))
        return cls(mean, mean - below, mean + above, tuple(values.tolist()))

    def _with_margins(self, decimals: int) -> str:
        """Margins that are nearly alike stand as the larger one."""
        mean, below, above = (
            f"{round(value, decimals) + 0:.{max(decimals, 0)}f}"
            for value in (self.mean, self.mean - self.low, self.high - self.mean)
        )
        if math.isnan(self.high):
            return mean
        smaller, larger = sorted((self.mean - self.low, self.high - self.mean))
        if below == above or larger <= _NEARLY_EVEN * smaller:
            return f"{mean} ± {max(below, above, key=float)}"
        return f"{mean} -{below}/+{above}"

    def __str__(self) -> str:
        return self._with_margins(2 if abs(self.mean) >= 2 else 3)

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


class PhysicalEstimate(Estimate):
    """In seconds or joules, which can be so small that they need three digits of their own."""

    def _with_margins(self, decimals: int) -> str:
        is_sized = 0 < self.mean < math.inf
        needed = 2 - math.floor(math.log10(self.mean)) if is_sized else 0
        return super()._with_margins(max(decimals, needed) if needed > 0 else decimals)
