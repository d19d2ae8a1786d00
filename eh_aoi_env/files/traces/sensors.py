"""Whether one file holds the rows of several sensors."""

import re

import numpy as np

from eh_aoi_env.files.traces.cells import comparable, is_missing, is_number, words_of
from eh_aoi_env.files.traces.layout import Layout
from eh_aoi_env.files.traces.numbers import as_floats, proven_mark
from eh_aoi_env.files.traces.rows import Rows
from eh_aoi_env.files.traces.stamps import DAY
from eh_aoi_env.files.traces.time_axis import Axis, time_columns

_SENSOR_NAME = re.compile(
    r"(entity|sensor|device|node|mote|stations?|site|channel|inverter|source|topic|plant)"
    r"([ _-]?(id|name|key|no))?|_?(field|measurement)|id"
)
_LABEL_WORD = re.compile(
    r"(?:.* )?(id|addr(ess)?|mac|eui|serial|src|sender|host|location|room|node|mote|sensor|device"
    r"|channel)( (id|no|nr|num|number|name))?|(record |row |event )?(type|kind)"
)
_MOST_LABELS = 3


def label_columns(layout: Layout, taken: set[int]) -> dict[int, bool]:
    """Those that may tell sensors apart, and whether their name says so."""
    named = {
        k: bool(_SENSOR_NAME.fullmatch(comparable(layout.name_of(k))))
        for k in range(len(layout.typical))
        if k not in taken
    }
    is_text = {
        k for k in named if layout.typical[k][:1].isalpha() and not is_missing(layout.typical[k])
    }
    chosen = sorted((k for k in named if named[k] or k in is_text), key=lambda k: not named[k])
    return {k: named[k] for k in chosen[:_MOST_LABELS]}


def _choice(name: str, cells: np.ndarray) -> str:
    some = list(dict.fromkeys(cells))[:5]
    return (
        f"; {name} has {', '.join(map(repr, some))}, so choose one, as in "
        f"where={{{name!r}: {some[0]!r}}}"
    )


def several_sensors(
    rows: Rows, layout: Layout, labels: dict[int, bool], axis: Axis | None
) -> tuple[str, bool]:
    """What to tell the user, if anything, and whether a column's name leaves no doubt."""
    for k, is_named in labels.items():
        cells = rows.cells[k]
        may_count = is_number(cells[0]) or comparable(layout.name_of(k)) == "id"
        if (cells == cells[0]).all() or (may_count and len(set(cells)) == len(cells)):
            continue
        changes = cells[1:] != cells[:-1]
        steps = np.diff(axis.seconds) if axis and not axis.period else np.ones(changes.size)
        stalls = steps * (1 if (steps > 0).sum() >= (steps < 0).sum() else -1) <= 0
        if is_named or (stalls.any() and changes[stalls].all()):
            return _choice(layout.name_of(k), cells), is_named
    return "", False


def _takes_turns(name: str, cells: np.ndarray, values: np.ndarray, step: float) -> bool:
    """A few labels: named as such, in a fixed order, or each with readings at its own level."""
    labels, order, counts = np.unique(cells, return_inverse=True, return_counts=True)
    is_measured = any(is_number(own) and not own.removesuffix(".0").isdigit() for own in labels)
    if is_measured or not 1 < labels.size <= cells.size / 2.5:
        return False
    if _LABEL_WORD.fullmatch(" ".join(words_of(name))):
        return True
    if (np.diff(order) != 0).mean() < 0.4 or counts.max() > 5 * np.median(counts):
        return False
    if (order[labels.size :] == order[: -labels.size]).all():
        if labels.size * step > 0.99 * DAY:  # hours, weekdays or months
            return False
        if not is_number(labels[0]) or name.startswith("column "):
            return True
    return _has_levels(values, order)


def _has_levels(values: np.ndarray, order: np.ndarray) -> bool:
    """Readings with the same number in `order` are much closer than those of successive rows."""
    grouped = order.argsort(kind="stable")
    within = abs(np.diff(values[grouped]))[np.diff(order[grouped]) == 0]
    return bool(np.median(within) < np.median(abs(np.diff(values))) / 3 and within.any())


def doubt_about_sensors(
    first: Rows, position: int, layout: Layout, axis: Axis | None, is_bare: bool
) -> str:
    """What the columns of the `first` rows suggest, whatever their names."""
    own = first.cells[position]
    values = as_floats(own, proven_mark(own) or ".")
    is_known = np.isfinite(values)
    steps = np.diff(axis.seconds[: own.size]) if axis and axis.in_seconds else np.empty(0)
    step = abs(np.median(np.nan_to_num(steps))) if len(steps) else 0
    for k, cells in first.only(is_known).cells.items():
        is_other = k != position and not time_columns(layout, [k], False)
        if is_other and _takes_turns(name := layout.name_of(k), cells, values[is_known], step):
            return f"the rows may be of several sensors in turn{_choice(name, cells)}"
    for count in range(2, 5) if is_bare and is_known.all() and own.size > 15 else ():
        if count * step < DAY / 2 and _has_levels(values, np.arange(own.size) % count):
            return f"the rows may be of {count} sensors in turn; if not, set header to 0"
    return ""
