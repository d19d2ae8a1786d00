"""Whether one file holds the rows of several sensors."""

import re

import numpy as np

from eh_aoi_env.files.traces.cells import comparable, is_missing, is_number
from eh_aoi_env.files.traces.layout import (
    Layout,
)
from eh_aoi_env.files.traces.rows import Rows
from eh_aoi_env.files.traces.time_axis import Axis

_SENSOR_NAME = re.compile(
    r"(entity|sensor|device|node|mote|stations?|site|channel|inverter|source|topic|plant)"
    r"([ _-]?(id|name|key|no))?|_?(field|measurement)|id"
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


def several_sensors(
    rows: Rows, layout: Layout, labels: dict[int, bool], axis: Axis | None
) -> tuple[str, bool]:
    """What to tell the user, if anything, and whether a column's name leaves no doubt."""
    for k, is_named in labels.items():
        cells = rows.cells[k]
        if (cells == cells[0]).all() or (is_number(cells[0]) and len(set(cells)) == len(cells)):
            continue
        changes = cells[1:] != cells[:-1]
        steps = np.diff(axis.seconds) if axis and not axis.period else np.ones(changes.size)
        stalls = steps * (1 if (steps > 0).sum() >= (steps < 0).sum() else -1) <= 0
        if is_named or (stalls.any() and changes[stalls].all()):
            name, some = layout.name_of(k), list(dict.fromkeys(cells))[:5]
            return (
                f"; {name} has {', '.join(map(repr, some))}, so choose one, as in "
                f"where={{{name!r}: {some[0]!r}}}",
                is_named,
            )
    return "", False
