"""Time stamps, read only to notice rows that are missing."""

import re
from collections.abc import Callable
from datetime import UTC, datetime

import numpy as np

from eh_aoi_env.files.traces.cells import comparable
from eh_aoi_env.files.traces.layout import Layout

DAY = 86_400
_TIME_OF_DAY = re.compile(
    r"^\d{8}:(\d\d)(\d\d)()()$|(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([AaPp])?"
)

Clock = Callable[[list[str]], float]


def _full_stamp(cell: str) -> float:
    stamp = datetime.fromisoformat(cell.strip())
    return stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp()


def _time_of_day(cell: str) -> float:
    match = _TIME_OF_DAY.search(cell.strip())
    if not match:
        raise ValueError(cell)
    hour, minute, second, half = match.groups()[:4] if match[1] else match.groups()[4:]
    hours = int(hour) % 12 + 12 * (half.lower() == "p") if half else int(hour)
    return hours * 3600 + int(minute) * 60 + float(second or 0)


def find_clock(layout: Layout) -> tuple[Clock | None, bool]:
    """A row's time in seconds, and whether that is only the time of day."""
    for read, needs in ((_full_stamp, r"\d{4}-\d\d-\d\d[T ]\d"), (_time_of_day, "")):
        for position, cell in enumerate(layout.typical):
            try:
                read(cell)
            except ValueError:
                continue
            if re.match(needs, cell):
                return (lambda cells: read(cells[position])), read is _time_of_day  # noqa: B023
    names = [comparable(name) for name in layout.names]
    if "hour" in names and "minute" in names:
        hour, minute = names.index("hour"), names.index("minute")
        return (lambda cells: float(cells[hour]) * 3600 + float(cells[minute]) * 60), True
    return None, False


def rows_missing_before(times: np.ndarray, wraps_daily: bool) -> np.ndarray:
    """For each row, how many the usual step would have put between it and the one before."""
    steps = np.diff(times)
    if wraps_daily:
        steps = (steps + DAY / 2) % DAY - DAY / 2
    known = steps[np.isfinite(steps) & (steps != 0)]
    missing = np.zeros(times.size, np.int64)
    if known.size:
        usual = np.sort(known)[(known.size - 1) // 2]
        strides = np.nan_to_num(steps / usual)
        if wraps_daily:  # time runs one way, so a step back is most of a day ahead
            strides %= DAY / abs(usual)
        missing[1:] = np.rint(strides).clip(1, 1e15) - 1
    return missing
