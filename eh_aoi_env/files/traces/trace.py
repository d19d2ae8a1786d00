"""A recorded harvest, with what was understood of its file."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eh_aoi_env.checks import InputError, number
from eh_aoi_env.files.traces.filling import resampled
from eh_aoi_env.models import TraceHarvest


class TraceWarning(UserWarning):
    """Something in a trace was changed or passed over."""


class GapError(InputError):
    """The trace has gaps, and no rule for them was given."""


def duration(seconds: float, in_seconds: bool = True) -> str:
    for size, unit in ((86_400, "d"), (3600, "h"), (60, "min"), (1, "s")) if in_seconds else ():
        if abs(seconds) >= size or size == 1:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds:g}"


class Gap(NamedTuple):
    line: int
    readings: int


@dataclass(frozen=True, eq=False)
class Trace:
    """What `load_trace` returns.

    Attributes:
        values: The readings at even steps, none of them negative.
        column: The column that they are from.
        time: The columns that told the time, and how they were read; None if there are none.
        step: The seconds from one value to the next, if the file or `step` tells.
        start: The date and time of the first value, if the file tells.
        gaps: The `line` and the number of missing `readings` of each gap, up to the first 1,000.
        notes: All that was changed or passed over.
    """

    values: np.ndarray = field(repr=False)
    column: str
    time: str | None = None
    step: float | None = None
    start: np.datetime64 | None = None
    gaps: tuple[Gap, ...] = ()
    notes: tuple[str, ...] = ()

    def harvest(self, slot_seconds: float) -> TraceHarvest:
        """The harvest model for slots of that length.

        If a step is no whole number of slots, the values are resampled to the nearest one that is.
        """
        slot = number("slot_seconds", slot_seconds, 0, 1e9, above_low=True)
        if self.step is None:
            raise InputError(
                "slot_seconds needs the trace's step, which its file does not tell; set step to "
                "the seconds between its rows, or give slots_per_sample"
            )
        slots = max(round(self.step / slot), 1)
        if abs(slots * slot / self.step - 1) < 1e-4:
            return TraceHarvest(self.values, slots)
        return TraceHarvest(
            resampled(self.values, np.full(self.values.size, self.step), slots * slot), slots
        )
