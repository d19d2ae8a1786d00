"""The steps from a file's text to a `Trace`."""

import re

import numpy as np
import polars as pl

from eh_aoi_env.checks import InputError, one_of, shown
from eh_aoi_env.files.traces import filling, quantities
from eh_aoi_env.files.traces.cells import comparable, is_missing, is_number, split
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
from eh_aoi_env.files.traces.rows import LINE, read_rows
from eh_aoi_env.files.traces.spacing import Spacing, spacing_of
from eh_aoi_env.files.traces.time_axis import Axis, find_axis, time_columns
from eh_aoi_env.files.traces.trace import Gap, GapError, Trace, duration

_HOW_TO_GO_ON = "correct the file, or set gaps to 'zero', 'interpolate', 'hold' or 'skip'"
_SENSOR_NAME = re.compile(
    r"(entity|sensor|device|node|mote|stations?|site|channel|inverter|source|topic|plant)([ _-]?(id|name|key|no))?"
    r"|_?(field|measurement)|id"
)
_MOST_GAPS, _MOST_LABELS = 1000, 3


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
    labels = _label_columns(layout, {position, *roles.values()})
    rows = read_rows(text, layout, {position, *roles.values(), *wanted, *labels}, notes)
    for k, cell in wanted.items():
        one_of(
            f"{layout.name_of(k)} in where",
            cell,
            [cell] if cell in rows[str(k)] else rows[str(k)].unique(maintain_order=True)[:20],
        )
        rows = rows.filter(pl.col(str(k)) == cell)
    if not layout.names and options.header is None:
        notes += _doubt_about_the_first_row(head, layout)

    axis = find_axis(rows, layout, roles, options.time_format) if roles else None
    if roles and not axis and options.time is not None:
        raise InputError(f"the time cannot be read from {shown(options.time)}; set time_format")
    if axis and options.time is None and not _moves_one_way(axis):
        notes.append(f"{axis.source} does not run like a time, so the rows count as evenly spaced")
        axis = None
    notes += [axis.note] if axis and axis.note else []
    hint, is_certain = _several_sensors(rows, layout, labels, axis)
    spacing = axis and spacing_of(axis, rows[LINE].to_numpy(), hint, notes)
    if is_certain:
        raise InputError(f"the rows are of several sensors{hint}")
    rows = rows.reverse() if spacing and spacing.is_reversed else rows
    name = layout.name_of(position)
    units = "".join(
        f" {own[position]}"
        for k in layout.skipped
        if len(own := split(head[k], layout.delimiter)) > position
    )
    values = _values(rows[str(position)], rows[LINE], layout, name + units, options, notes)
    return _evenly(
        values,
        rows[str(position)],
        rows[LINE],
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


def _label_columns(layout: Layout, taken: set[int]) -> dict[int, bool]:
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


def _several_sensors(
    rows: pl.DataFrame, layout: Layout, labels: dict[int, bool], axis: Axis | None
) -> tuple[str, bool]:
    """What to tell the user, if anything, and whether a column's name leaves no doubt."""
    for k, is_named in labels.items():
        cells = rows[str(k)]
        if (cells == cells[0]).all() or (is_number(cells[0]) and cells.n_unique() == len(cells)):
            continue
        changes = (cells != cells.shift()).to_numpy()[1:].astype(bool)
        steps = np.diff(axis.seconds) if axis and not axis.period else np.ones(changes.size)
        stalls = steps * (1 if (steps > 0).sum() >= (steps < 0).sum() else -1) <= 0
        if is_named or (stalls.any() and changes[stalls].all()):
            name, some = layout.name_of(k), cells.unique(maintain_order=True)[:5].to_list()
            return (
                f"; {name} has {', '.join(map(repr, some))}, so choose one, as in "
                f"where={{{name!r}: {some[0]!r}}}",
                is_named,
            )
    return "", False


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
    cells: pl.Series,
    lines: pl.Series,
    layout: Layout,
    name: str,
    options: TraceOptions,
    notes: list[str],
) -> np.ndarray:
    words, codes = quantities.split_missing(options.missing)
    values = readings(cells, lines, options.decimal or decimal_mark(cells, lines, layout), words)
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


def _evenly(
    values: np.ndarray,
    cells: pl.Series,
    lines: pl.Series,
    name: str,
    axis: Axis | None,
    spacing: Spacing | None,
    options: TraceOptions,
    notes: list[str],
) -> Trace:
    steps, usual, _ = spacing or (np.ones(values.size - 1), 1.0, False)
    in_seconds = bool(axis and axis.in_seconds)
    new_step = (
        options.step
        if spacing and (in_seconds or (options.step and _is_uneven(steps, usual).any()))
        else None
    )
    if not new_step:
        _check_even(steps, usual, lines, in_seconds, notes)
    unknown, absent = np.isnan(values), filling.absent_after(steps, usual, new_step or 0)
    if unknown.all():
        raise InputError("the column holds no readings; choose another one")
    if options.gaps == "error":
        _refuse_gaps(unknown, absent, cells, lines)
    if count := int(unknown.sum() + absent.sum()):
        notes.insert(0, f"{count:,} missing readings are handled by the rule {options.gaps!r}")
    is_counter = options.convert == "differences"
    rule = (
        "interpolate" if is_counter and options.gaps == "zero" else options.gaps
    )  # it went on counting
    even, lasting = filling.filled(values, np.append(steps, usual), absent, rule)
    if is_counter:
        even, lasting = (
            quantities.differences(
                even, lasting if new_step else np.full(even.size, usual), usual, notes
            ),
            lasting[:-1],
        )
    if new_step:
        even = filling.resampled(even, lasting, new_step)
    first = (
        axis.seconds[-1 if spacing and spacing.is_reversed else 0]
        if axis and axis.is_dated
        else np.nan
    )
    start = None if np.isnan(first) else np.datetime64(int(first), "s")
    step = options.step or (float(f"{usual:.6g}") if in_seconds else None)
    return Trace(
        even, name, axis and axis.source, step, start, _gaps(unknown, absent, lines), tuple(notes)
    )


def _is_uneven(steps: np.ndarray, usual: float) -> np.ndarray:
    return steps < 0.5 * usual * (1 - 1e-9)


def _check_even(
    steps: np.ndarray, usual: float, lines: pl.Series, in_seconds: bool, notes: list[str]
) -> None:
    for row in _is_uneven(steps, usual).nonzero()[0][:1]:
        raise InputError(
            f"line {lines[int(row) + 1]}: the steps are uneven, {duration(steps[row], in_seconds)} "
            f"here and "
            f"{duration(usual, in_seconds)} as a rule; set step to resample them, or time to false "
            f"to take the rows as they come"
        )
    if count := int(((abs(steps - usual) > usual / 4) & (steps < 1.5 * usual)).sum()):
        notes.append(
            f"{count:,} steps are uneven, but count as {duration(usual, in_seconds)} each; set "
            f"step to resample them"
        )


def _refuse_gaps(
    unknown: np.ndarray, absent: np.ndarray, cells: pl.Series, lines: pl.Series
) -> None:
    for row in unknown.nonzero()[0][:1].tolist():
        cell = cells[row]
        what = f"{cell!r} is a missing-value code" if cell else "the reading is empty"
        also = "; if it is a real reading, list the real codes in missing" * is_number(cell)
        raise GapError(f"line {lines[row]}: {what}; {_HOW_TO_GO_ON}{also}")
    for row in absent.nonzero()[0][:1].tolist():
        raise GapError(
            f"line {lines[row + 1]}: the time stamps skip {absent[row]:,} row(s) before it, which "
            f"is a gap; {_HOW_TO_GO_ON}"
        )


def _gaps(unknown: np.ndarray, absent: np.ndarray, lines: pl.Series) -> tuple[Gap, ...]:
    starts, ends = (
        np.diff(unknown, prepend=False, append=False)
        .nonzero()[0]
        .reshape(-1, 2)[:_MOST_GAPS]
        .T.tolist()
    )
    gaps = [Gap(lines[start], end - start) for start, end in zip(starts, ends, strict=True)]
    gaps += [
        Gap(lines[row + 1], int(absent[row])) for row in absent.nonzero()[0][:_MOST_GAPS].tolist()
    ]
    return tuple(sorted(gaps)[:_MOST_GAPS])
