"""What lies behind the means: each device's figures, and the true age's distribution and course."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from eh_aoi_env.checks import probability
from eh_aoi_env.engine import AGE_EDGES, Simulator
from eh_aoi_env.study.estimates import Estimate

if TYPE_CHECKING:
    import pandas as pd

MAX_DETAILED_RUNS = 1000
_TOTALS = "absent_slots age_sum true_age_sum peak_sum battery_sum attempts deliveries discards"

Columns = dict[str, list[Any]]


class Tally(NamedTuple):
    """Of one batch of runs."""

    totals: np.ndarray  # [total, device]
    age_counts: np.ndarray  # [bin]
    slots: np.ndarray  # [sample]
    age_sums: np.ndarray  # [run, sample]
    present: np.ndarray

    @classmethod
    def of(cls, simulator: Simulator, samples: np.ndarray) -> Self:
        counts, age_sums, present = simulator.end_details(samples)
        totals = np.array([simulator.field(name).sum(0, float) for name in _TOTALS.split()])
        return cls(totals, counts.sum(axis=0), samples, age_sums, present)


def _ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.full(np.shape(part), math.nan), where=whole > 0)


def _columns(**arrays: Any) -> Columns:
    """JSON has no NaN."""
    lists = {name: np.asarray(array).tolist() for name, array in arrays.items()}
    return {name: [None if math.isnan(v) else v for v in own] for name, own in lists.items()}


@dataclass(frozen=True, repr=False)
class Details:
    """What `evaluate(..., details=True)` adds to a result, as pandas DataFrames over all runs.

    Its size does not depend on the length of the runs. A mean over nothing is NaN.
    """

    tables: dict[str, Columns]

    @classmethod
    def of(cls, tallies: Sequence[Tally], slots_in_all: int) -> Self:
        absent, ages, true_ages, peaks, batteries, attempts, deliveries, discards = sum(
            tally.totals for tally in tallies
        )  # type: ignore[misc]
        own_slots = slots_in_all - absent
        devices = _columns(
            device=np.arange(own_slots.size),
            aaoi=_ratio(ages, own_slots),
            true_aoi=_ratio(true_ages, own_slots),
            peak_aoi=_ratio(peaks, deliveries),
            avp=_ratio(discards, discards + deliveries),
            throughput=deliveries / slots_in_all,
            attempt_rate=attempts / slots_in_all,
            mean_battery=_ratio(batteries, own_slots),
            presence=own_slots / slots_in_all,
        )
        counts = np.sum([tally.age_counts for tally in tallies], axis=0)
        [bins] = counts.nonzero()
        distribution = _columns(
            age=AGE_EDGES[bins],
            last_age=AGE_EDGES[bins + 1] - 1,
            share=counts[bins] / max(counts.sum(), 1),
        )
        present = np.concatenate([tally.present for tally in tallies])
        means = _ratio(np.concatenate([tally.age_sums for tally in tallies]), present)
        seen = (own[~np.isnan(own)] for own in means.T)
        course = [Estimate.from_runs(own if own.size else [math.nan]) for own in seen]
        over_time = _columns(
            slot=tallies[0].slots,
            true_aoi=[estimate.mean for estimate in course],
            true_aoi_low=[estimate.low for estimate in course],
            true_aoi_high=[estimate.high for estimate in course],
            devices=present.mean(axis=0),
        )
        return cls({"devices": devices, "distribution": distribution, "over_time": over_time})

    def _frame(self, name: str) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(
            {
                key: [math.nan if v is None else v for v in values]
                for key, values in self.tables[name].items()
            }
        )

    @property
    def devices(self) -> "pd.DataFrame":
        """A row for each device, or with churn for each place."""
        return self._frame("devices")

    @property
    def distribution(self) -> "pd.DataFrame":
        """The `share` of device-slots with a true age from `age` to `last_age`.

        Ages below 1,024 have a row each, and higher ones share rows that are under 1% wide.
        """
        return self._frame("distribution")

    @property
    def over_time(self) -> "pd.DataFrame":
        """The mean true age and its 95% interval, in up to 1,000 evenly spaced slots."""
        return self._frame("over_time")

    def quantile(self, share: float) -> float:
        """The true age that is not passed in this share of the device-slots, rounded up."""
        table, share = self.tables["distribution"], probability("share", share)
        if not table["share"]:
            return math.nan
        running = np.cumsum(table["share"])
        return float(table["last_age"][running.searchsorted(share * running[-1] * (1 - 1e-12))])
