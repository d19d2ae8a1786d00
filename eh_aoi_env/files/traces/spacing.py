"""From time stamps to how long each row lasts. Calendar quirks are mended and named."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.files.traces.stamps import DAY
from eh_aoi_env.files.traces.time_axis import Axis
from eh_aoi_env.files.traces.trace import duration

AS_THEY_COME = ", so the rows count as evenly spaced, with the oldest first"
_HOUR, _JITTER = 3600, 0.25


class Spacing(NamedTuple):
    """Of the rows in the order of time, which is the file's own or its reverse."""

    steps: np.ndarray  # from each row to the next
    usual: float
    is_reversed: bool


def _usual(steps: np.ndarray) -> float:
    forward = steps[steps > 0]
    return float(np.partition(forward, (forward.size - 1) // 2)[(forward.size - 1) // 2])


def spacing_of(axis: Axis, lines: np.ndarray, hint: str, notes: list[str]) -> Spacing | None:
    """None if the time never moves. `hint` is what to say if several sensors may share the file."""
    seconds = axis.seconds
    if (unread := np.isnan(seconds)).any():
        notes.append(
            f"{unread.sum():,} time stamps cannot be read, first on line {lines[unread.argmax()]}; "
            f"their rows count as evenly spaced"
        )
        [known] = (~unread).nonzero()
        if known.size < 2:
            return None
        first, last = known[0], known[-1]
        seconds = np.interp(np.arange(seconds.size), known, seconds[known])
        pace = np.median(np.diff(seconds[first : last + 1]))
        seconds += pace * (np.arange(seconds.size) - np.arange(seconds.size).clip(first, last))
    steps = axis._replace(seconds=seconds).steps()
    if not steps.any():
        if hint and steps.size:
            raise InputError(f"all rows have the same time{hint}")
        if steps.size:
            notes.append(f"all rows have the same time in {axis.source}{AS_THEY_COME}")
        return None
    is_reversed = bool((steps < 0).sum() > (steps > 0).sum())
    if is_reversed:
        notes.append("time runs backwards, so the rows are read from the last to the first")
        steps, seconds, lines = -steps[::-1], seconds[::-1], lines[::-1]
    usual = _usual(steps)
    if not hint:
        steps, usual = _spread_over_equal_stamps(steps, usual, notes)
    [odd] = (abs(steps - usual) > _JITTER * usual).nonzero()
    for quirk, found in _quirks(axis, seconds[odd + 1], steps[odd], usual):
        if found.any() and not (hint and "summer" in quirk):
            notes.append(f"the jump before line {lines[odd[found][0] + 1]} is taken for {quirk}")
            steps[odd[found]] = usual
    if axis.period and not hint:
        steps %= axis.period  # time runs one way, so a step back is most of a day ahead
    for row in ((steps <= 0) if hint else (steps < 0)).nonzero()[0][:1]:
        what = (
            f"steps back by {duration(-steps[row], axis.in_seconds)}"
            if steps[row]
            else "stands still"
        )
        remedy = hint or (
            "; sort the rows, choose one sensor's with where, or set time to false to take them as "
            "they come"
        )
        raise InputError(f"line {lines[row + 1]}: time {what}{remedy}")
    return Spacing(steps, usual, is_reversed)


def _spread_over_equal_stamps(
    steps: np.ndarray, usual: float, notes: list[str]
) -> tuple[np.ndarray, float]:
    """Stamps may be coarser than the readings, such as dates on hourly rows."""
    if (steps == 0).mean() < 0.45:
        return steps, usual
    [moves] = steps.nonzero()
    lengths = np.diff(moves, prepend=-1, append=steps.size)
    each = int(np.median(lengths[1:-1]) if lengths.size > 2 else lengths.max())
    if each < 2 or (abs(lengths[1:-1] - each) > each // 4).any():
        return steps, usual
    notes.append(
        f"every {each} rows share a time stamp, and count as readings one after another; if they "
        f"are of several sensors, choose one with where"
    )
    return np.where(steps == 0, usual / each, steps - usual + usual / each), usual / each


def _quirks(
    axis: Axis, after: np.ndarray, steps: np.ndarray, usual: float
) -> Sequence[tuple[str, np.ndarray]]:
    """Which of the odd `steps`, that end at the times `after`, the calendar explains."""
    extra, hour = steps - usual, after % DAY / _HOUR
    days = (after // DAY if axis.is_dated else np.zeros(after.size)).astype("datetime64[D]")
    months = days.astype("datetime64[M]")
    month, day = months.astype(int) % 12 + 1, (days - months).astype(int) + 1
    day_of_year = (days - days.astype("datetime64[Y]")).astype(int) + 1
    may_switch = axis.is_local & (usual <= 6 * _HOUR)
    is_switching_day = (
        axis.is_dated & (days.astype(int) % 7 == 3) & np.isin(month, (3, 4, 9, 10, 11))
    )
    opens_a_month = axis.is_dated & (day == 1) & (hour * _HOUR <= usual + _HOUR)
    years = np.rint(extra / (365.25 * DAY))
    is_year_jump = opens_a_month & (years != 0) & (abs(extra - years * 365.25 * DAY) <= 2 * DAY)

    def is_about(seconds: float) -> np.ndarray:
        return abs(extra - seconds) <= min(_JITTER * usual, 60)

    return (
        ("the end of summer time", may_switch & is_about(-_HOUR) & (hour < 3.1)),
        (
            "the start of summer time",
            may_switch
            & is_switching_day
            & is_about(_HOUR)
            & (hour >= 1)
            & (hour <= 4 + usual / _HOUR),
        ),
        ("a typical year, made of months from different years", is_year_jump),
        (
            "a leap day that is left out",
            opens_a_month & (month == 3) & is_about(DAY) & (day_of_year == 61),
        ),
    )
