"""The steps from a file's text to a `Trace`."""

import re

import numpy as np

from eh_aoi_env.checks import InputError, one_of, shown
from eh_aoi_env.files.traces import quantities
from eh_aoi_env.files.traces.cells import split
from eh_aoi_env.files.traces.even_steps import evenly
from eh_aoi_env.files.traces.layout import (
    ONE_COLUMN,
    SAMPLE_LINES,
    Layout,
    find_layout,
    only_readings,
    position_of,
)
from eh_aoi_env.files.traces.numbers import decimal_mark, readings
from eh_aoi_env.files.traces.options import TraceOptions
from eh_aoi_env.files.traces.rows import read_rows
from eh_aoi_env.files.traces.sensors import label_columns, several_sensors
from eh_aoi_env.files.traces.spacing import spacing_of
from eh_aoi_env.files.traces.time_axis import Axis, find_axis, time_columns
from eh_aoi_env.files.traces.trace import Trace


def trace_in(text: str, options: TraceOptions) -> Trace:
    head = _first_lines(text)
    is_one_column = options.decimal == "," and not re.search('[;\t"]', "".join(head))
    layout = find_layout(
        head,
        options.column,
        options.delimiter or (ONE_COLUMN if is_one_column else None),
        options.header,
    )
    notes = [f"line {index + 1} is taken for part of the header" for index in layout.skipped]
    wanted = {position_of(layout, name): str(cell) for name, cell in (options.where or {}).items()}
    position, roles = _columns(layout, options, set(wanted), notes)
    labels = label_columns(layout, {position, *roles.values()})
    rows = read_rows(text, layout, {position, *roles.values(), *wanted, *labels}, notes)
    for k, cell in wanted.items():
        if not (is_wanted := rows.cells[k] == cell).any():
            one_of(f"{layout.name_of(k)} in where", cell, list(dict.fromkeys(rows.cells[k]))[:20])
        rows = rows.only(is_wanted)
    if not layout.names and options.header is None:
        notes += _doubt_about_the_first_row(head, layout)

    axis = find_axis(rows, layout, roles, options.time_format) if roles else None
    if roles and not axis and options.time is not None:
        raise InputError(f"the time cannot be read from {shown(options.time)}; set time_format")
    if axis and options.time is None and not _moves_one_way(axis):
        notes.append(f"{axis.source} does not run like a time, so the rows count as evenly spaced")
        axis = None
    notes += [axis.note] if axis and axis.note else []
    hint, is_certain = several_sensors(rows, layout, labels, axis)
    spacing = axis and spacing_of(axis, rows.lines, hint, notes)
    if is_certain:
        raise InputError(f"the rows are of several sensors{hint}")
    rows = rows.only(slice(None, None, -1)) if spacing and spacing.is_reversed else rows
    name = layout.name_of(position)
    units = "".join(
        f" {own[position]}"
        for k in layout.skipped
        if len(own := split(head[k], layout.delimiter)) > position
    )
    values = _values(rows.cells[position], rows.lines, layout, name + units, options, notes)
    return evenly(
        values,
        rows.cells[position],
        rows.lines,
        name,
        axis if spacing else None,
        spacing,
        options,
        notes,
    )


def _first_lines(text: str) -> list[str]:
    end = 0
    for _ in range(SAMPLE_LINES):
        if (end := text.find("\n", end) + 1) == 0:
            return text.split("\n")
    return text[:end].split("\n")


def _columns(
    layout: Layout, options: TraceOptions, taken: set[int], notes: list[str]
) -> tuple[int, dict[str, int]]:
    """Where the readings are, and where the time is."""
    position = None if options.column is None else position_of(layout, options.column)
    if layout.has_row_names and position is not None and not isinstance(options.column, str):
        notes.append(
            f"column {position} is {layout.name_of(position)!r}, because the rows' names are "
            f"column 0"
        )
    width, is_stated = len(layout.typical), options.time is not None and options.time is not True
    among = [k for k in range(width) if k != position and width > 1 and k not in taken]
    if is_stated:
        named = options.time if isinstance(options.time, list | tuple) else [options.time]
        among = (
            [] if options.time is False else [position_of(layout, name, "time") for name in named]
        )
    roles = time_columns(layout, among, is_stated)
    if options.time_format and is_stated:
        roles = {str(k): k for k in among}
    elif (is_stated and among and not roles) or (options.time_format and not roles):
        raise InputError("the time is in no spelling that is known; set both time and time_format")
    if position is None:
        position = only_readings(
            layout, {*taken, *roles.values(), *time_columns(layout, range(width), False).values()}
        )
    return position, roles


def _moves_one_way(axis: Axis) -> bool:
    """A column of plain numbers called "time" may hold durations."""
    if axis.is_dated or axis.period:
        return True
    steps = np.diff(axis.seconds)
    forwards, backwards = (steps > 0).sum(), (steps < 0).sum()
    return bool(min(forwards, backwards) <= max(0.2 * (forwards + backwards), 1))


def _doubt_about_the_first_row(head: list[str], layout: Layout) -> list[str]:
    rows = [
        own
        for line in head[layout.start :]
        if len(own := split(line, layout.delimiter)) == len(layout.typical)
    ]
    stands_out = [
        first not in rest and len(set(rest)) == 1 for first, *rest in zip(*rows, strict=True)
    ]
    if len(rows) > 3 and sum(stands_out) > 1:
        return [
            f"line {layout.start + 1} is unlike the other rows; if it is a header, set header to "
            f"{layout.start + 1}"
        ]
    return []


def _values(
    cells: np.ndarray,
    lines: np.ndarray,
    layout: Layout,
    name: str,
    options: TraceOptions,
    notes: list[str],
) -> np.ndarray:
    words, codes = quantities.split_missing(options.missing)
    decimal = options.decimal or decimal_mark(cells, lines, layout, notes)
    values = readings(cells, lines, decimal, words)
    seems_logarithmic = options.convert is None and quantities.looks_like_decibels(values, name)
    is_code = quantities.is_code(values, codes, options.convert == "decibels" or seems_logarithmic)
    values[
        is_code & (values < 0 if options.convert == "differences" and codes is None else True)
    ] = np.nan
    if options.convert == "decibels":
        return 10 ** (values.clip(max=300) / 10)
    if seems_logarithmic:
        notes.insert(
            0,
            "the values seem to be in dB, but a trace must be linear in power; set convert to "
            "'decibels', or to 'none' if they are right",
        )
    elif options.convert is None and quantities.looks_like_a_counter(
        values[~np.isnan(values)], name
    ):
        notes.insert(
            0,
            "the values only rise, as a counter's do; set convert to 'differences', or to 'none' "
            "if they are right",
        )
    if negative := np.count_nonzero(values < 0):
        notes.insert(0, f"{negative:,} negative readings count as zero")
    return np.maximum(values, 0)
