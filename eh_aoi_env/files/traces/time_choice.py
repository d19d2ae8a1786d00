"""A column is the time only if it runs like one. Durations and sunrises merely look like it."""

import numpy as np

from eh_aoi_env.files.traces.layout import Layout
from eh_aoi_env.files.traces.rows import Rows
from eh_aoi_env.files.traces.spacing import AS_THEY_COME
from eh_aoi_env.files.traces.stamps import formats_of, has_date
from eh_aoi_env.files.traces.time_axis import Axis, may_be_a_duration, read_axis, time_columns

_CALENDAR = ("date", "year", "month", "day", "doy")
_MOST_CHOICES = 8


def _is_suspect(layout: Layout, position: int) -> bool:
    is_dated = any(map(has_date, formats_of(layout.typical[position])))
    return may_be_a_duration(layout.name_of(position)) and not is_dated


def choices_of_time(layout: Layout, among: list[int]) -> list[dict[str, int]]:
    """Columns by their roles: the likeliest, then what is left without each of its columns."""
    choices: list[dict[str, int]] = []
    queue = [sorted(among, key=lambda k: _is_suspect(layout, k))]
    while queue and len(choices) < _MOST_CHOICES:
        left = queue.pop(0)
        if (roles := time_columns(layout, left, False)) and roles not in choices:
            choices.append(roles)
            queue += [[k for k in left if k != gone] for gone in reversed(roles.values())]
    return choices


def _moves(axis: Axis | None) -> tuple[int, int]:
    """How many steps go the usual way, and how many against it."""
    steps = axis.steps() if axis else np.empty(0)
    against, along = sorted((int((steps > 0).sum()), int((steps < 0).sum())))
    return along, against


def _runs(axis: Axis | None) -> bool:
    along, against = _moves(axis)
    return along > 0 and against <= max(0.2 * (along + against), 1)


def _is_better(other: Axis, axis: Axis | None) -> bool:
    """An `axis` that runs gives way only to dates, and only if it stalls or contradicts them."""
    if not axis or not _runs(axis):
        return True
    return other.is_dated and bool((axis.steps() * other.steps() <= 0).mean() > 0.3)


def _jitter(axis: Axis) -> float:
    steps = np.nan_to_num(axis.steps())
    return float(abs(steps - np.median(steps)).mean())


def likeliest_time(
    rows: Rows, layout: Layout, choices: list[dict[str, int]], notes: list[str]
) -> Axis | None:
    first, *others = choices
    axis, count = read_axis(rows, layout, first, None), rows.lines.size - 1
    is_suspect = any(_is_suspect(layout, k) for k in first.values())
    calendar = {role: k for role, k in first.items() if role in _CALENDAR}
    days = read_axis(rows, layout, calendar, None) if calendar != first and count > 1 else None
    if days and days.is_dated and _moves(days)[0] == count:  # each row has its own date
        if not (axis and axis.is_dated and _jitter(axis) < _jitter(days) + 5):
            return days
        return days if is_suspect and (axis.steps() != days.steps()).any() else axis
    is_sure = axis and axis.is_dated and _runs(axis) and sum(_moves(axis)) > 0.9 * count
    for roles in () if is_sure or not count else others:
        other = read_axis(rows, layout, roles, None)
        if other and _moves(other)[0] > 0.9 * count and _is_better(other, axis):
            if axis:
                notes.append(f"the time is taken from {other.source}, and not from {axis.source}")
            return other
    if axis and not axis.is_dated and not _runs(axis) and _moves(axis)[1]:
        notes.append(f"{axis.source} does not run like a time{AS_THEY_COME}")
        return None
    if axis and is_suspect and not axis.is_dated and any(_moves(axis)):
        notes.append(f"{axis.source} may be a duration; set time to the right column, or to false")
    return axis  # what is wrong with it is told when its steps are looked at
