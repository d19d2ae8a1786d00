"""The steps from a file's text to a `Trace`."""

import re

import numpy as np

from eh_aoi_env.checks import InputError, one_of, shown
from eh_aoi_env.files.traces import quantities
from eh_aoi_env.files.traces.doubts import (
    UNKNOWN_COLUMNS,
    doubt_about_the_order,
    doubt_about_the_shape,
    first_rows,
)
from eh_aoi_env.files.traces.even_steps import evenly
from eh_aoi_env.files.traces.events import without_events
from eh_aoi_env.files.traces.layout import (
    ONE_COLUMN,
    SAMPLE_LINES,
    Layout,
    find_layout,
    only_readings,
    position_of,
    refuse_other_documents,
)
from eh_aoi_env.files.traces.numbers import decimal_mark, readings
from eh_aoi_env.files.traces.options import TraceOptions
from eh_aoi_env.files.traces.rows import Rows, one_line_a_row, read_rows
from eh_aoi_env.files.traces.sensors import doubt_about_sensors, label_columns, several_sensors
from eh_aoi_env.files.traces.spacing import spacing_of
from eh_aoi_env.files.traces.time_axis import Axis, read_axis, time_columns
from eh_aoi_env.files.traces.time_choice import choices_of_time, likeliest_time
from eh_aoi_env.files.traces.trace import Trace


def trace_in(text: str, options: TraceOptions) -> Trace:
    text = one_line_a_row(text)
    head = _first_lines(text)
    refuse_other_documents(text, head)
    is_one_column = options.decimal == "," and not re.search('[;|\t"]', "".join(head))
    layout = find_layout(
        head,
        options.column,
        options.delimiter or (ONE_COLUMN if is_one_column else None),
        options.header,
    )
    notes = [f"line {index + 1} is taken for part of the header" for index in layout.skipped]
    notes += filter(None, [layout.doubt])
    wanted = {position_of(layout, name): str(cell) for name, cell in (options.where or {}).items()}
    position, choices = _columns(layout, options, set(wanted), notes)
    taken = {position, *(choices[0].values() if choices else ())}
    labels = label_columns(layout, taken)
    times = {k for roles in choices for k in roles.values()}
    rows = read_rows(text, layout, {position, *times, *wanted, *labels}, notes)
    for k, cell in wanted.items():
        if not (is_wanted := rows.cells[k] == cell).any():
            one_of(f"{layout.name_of(k)} in where", cell, list(dict.fromkeys(rows.cells[k]))[:20])
        rows = rows.only(is_wanted)

    count = len(notes)
    axis = _axis(rows, layout, choices, options, notes)
    is_explained = len(notes) > count
    if axis:
        rows, axis = without_events(rows, axis, position, options, notes)
    first = first_rows(head, rows, layout)
    is_bare = options.header is None and not layout.names
    if is_bare and layout.doubt and rows.lines.size == 1:
        raise InputError(f"this is not a table: only line {rows.lines[0]} looks like a row")
    sensors = doubt_about_sensors(first, position, layout, axis, is_bare)
    is_unchecked = is_bare and not wanted and len(first.cells) > max(len(taken), 2)
    doubts = (
        sensors or (is_unchecked and UNKNOWN_COLUMNS),
        not (axis or is_explained or options.time is False)
        and doubt_about_the_order(first, position, layout),
        doubt_about_the_shape(first, is_bare),
    )
    notes[:0] = [doubt for doubt in doubts if isinstance(doubt, str) and doubt]
    hint, is_certain = several_sensors(rows, layout, labels, axis)
    try:
        spacing = axis and spacing_of(axis, rows.lines, hint, notes)
        if is_certain:
            raise InputError(f"the rows are of several sensors{hint}")
        rows = rows.only(slice(None, None, -1)) if spacing and spacing.is_reversed else rows
        cells, name = rows.cells[position], layout.name_of(position)
        described = " ".join([name, *layout.units_of(position)])
        values = _values(cells, rows.lines, layout, described, options, notes)
        axis = axis if spacing else None
        return evenly(values, cells, rows.lines, name, axis, spacing, options, notes)
    except InputError as error:  # a doubt may be its cause
        if hint or not (cause := sensors or layout.doubt):
            raise
        raise type(error)(f"{error}. Also, {cause}") from None


def _first_lines(text: str) -> list[str]:
    end = 0
    for _ in range(SAMPLE_LINES):
        if (end := text.find("\n", end) + 1) == 0:
            return text.split("\n")
    return text[:end].split("\n")


def _columns(
    layout: Layout, options: TraceOptions, taken: set[int], notes: list[str]
) -> tuple[int, list[dict[str, int]]]:
    """Where the readings are, and where the time may be."""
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
    if is_stated or options.time_format:
        return position, [roles] if roles else []
    return position, choices_of_time(layout, [k for k in among if k != position])


def _axis(
    rows: Rows,
    layout: Layout,
    choices: list[dict[str, int]],
    options: TraceOptions,
    notes: list[str],
) -> Axis | None:
    if not choices:
        return None
    if options.time is None and options.time_format is None:
        axis = likeliest_time(rows, layout, choices, notes)
    elif not (axis := read_axis(rows, layout, choices[0], options.time_format)):
        raise InputError(f"the time cannot be read from {shown(options.time)}; set time_format")
    notes += [axis.note] if axis and axis.note else []
    return axis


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
