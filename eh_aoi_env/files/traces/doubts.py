"""What the reader assumed, held against all the columns of a table's first rows."""

import re

import numpy as np

from eh_aoi_env.files.traces.cells import cells_of, is_stamp, texts, words_of
from eh_aoi_env.files.traces.layout import Layout
from eh_aoi_env.files.traces.numbers import as_floats, proven_mark
from eh_aoi_env.files.traces.rows import Rows
from eh_aoi_env.files.traces.spacing import AS_THEY_COME

UNKNOWN_COLUMNS = (
    "without a header, the other columns cannot show whether the rows are of one sensor; choose "
    "one with where, or set header to 0 if they are"
)
_CLOSE_LOOK = 500  # rows
_TIME_NAME = re.compile(
    r"(date|time|timestamp|month|week|day|period|datum|zeit|elapsed)\b|t( m?s)?$"
)


def first_rows(head: list[str], rows: Rows, layout: Layout) -> Rows:
    """The first of the `rows`, with all their columns."""
    lines, width = rows.lines[rows.lines <= len(head)][:_CLOSE_LOOK], len(layout.typical)
    table = [cells_of(head[number - 1], layout.delimiter) + [""] * width for number in lines]
    return Rows(lines, {k: texts([cells[k] for cells in table]) for k in range(width)})


def doubt_about_the_shape(first: Rows, is_bare: bool) -> str | None:
    """`is_bare` says that no header was found or stated."""
    if first.lines.size == 1 or (is_bare and len(first.cells) > 5 * first.lines.size):
        return f"only {first.lines.size} row(s) are read; a trace has a row for each time"
    stands_out = sum(len(set(own[1:])) == 1 and own[0] != own[1] for own in first.cells.values())
    if is_bare and first.lines.size > 3 and stands_out > 1:
        line = first.lines[0]
        return f"line {line} is unlike the other rows; if it is a header, set header to {line}"
    return None


def doubt_about_the_order(first: Rows, position: int, layout: Layout) -> str | None:
    """For a table whose time was not found: what the other columns of its `first` rows suggest."""
    for k, cells in first.cells.items():
        if k == position or len(set(cells)) < 2:
            continue
        counts = as_floats(cells, proven_mark(cells) or ".").clip(-1e30, 1e30)
        is_named = _TIME_NAME.match(" ".join(words_of(layout.name_of(k))))
        may_be_time = is_named or (k == 0 and re.match(r"(19|20)\d\d\D", cells[0]))
        if is_stamp(cells[0]) or (may_be_time and np.isnan(counts).all()):
            return (
                f"{layout.name_of(k)} has {cells[0]!r}, which is not read as a time{AS_THEY_COME}; "
                "set time and time_format, or time to false"
            )
        steps = np.diff(counts)
        if steps.size > 2 and ((steps == -1) | ((steps < 0) & (k == 0 or counts[1:] > 1e9))).all():
            return (
                f"{layout.name_of(k)} counts down; if the newest row is first, set time to that "
                "column, and otherwise to false"
            )
    return None
