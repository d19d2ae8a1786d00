"""`read_trace`: one column of a file as numbers, with nothing guessed in silence."""

import re
import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from eh_aoi_env.checks import InputError, number_array, one_of, shown, suggests_keywords
from eh_aoi_env.files import storage
from eh_aoi_env.files.text_files import read_text
from eh_aoi_env.files.traces.cells import decimal_mark_of, is_missing, is_number, to_float
from eh_aoi_env.files.traces.clock import find_clock, rows_missing_before
from eh_aoi_env.files.traces.layout import ONE_COLUMN, Layout, choose_column, find_layout
from eh_aoi_env.files.traces.rows import Column, read_column
from eh_aoi_env.limits import MAX_TRACE_BYTES

GAP_RULES = ("error", "zero", "interpolate", "skip")
MAX_FILLED_ROWS = 10_000_000
_LOWEST_READING = -99  # night-time offsets are a few units; loggers' codes are far below
_NINES = (9999, 9999.9, 9999.99, 99999, 99999.9, 999999)
_MOST_NOTES = 5
_HOW_TO_GO_ON = "correct the file, or set gaps to 'zero', 'interpolate' or 'skip'"


class TraceWarning(UserWarning):
    """Something in a trace was changed or passed over."""


@suggests_keywords
def read_trace(
    path: storage.PathLike,
    column: str | int | None = None,
    *,
    gaps: str = "error",
    missing: Sequence[float] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> np.ndarray:
    """One column of a text table as a 1-D float array. Negative readings become zero.

    `column` is a name in any letter case, or a position from 0. `gaps` says what to do with empty
    cells, missing-value codes and rows that the time stamps skip. `missing` replaces the default
    codes: −99 or below, and 9999 and the like. The rest is detected unless given.
    """
    one_of("gaps rule", gaps, GAP_RULES)
    if decimal is not None:
        one_of("decimal mark", decimal, ".,")
    if delimiter is not None:
        one_of("delimiter", delimiter, ",;\t| ")
    lines = read_text(path, MAX_TRACE_BYTES, encoding).split("\n")
    try:
        if decimal == "," and not delimiter and not re.search('[;\t"]', "".join(lines[:5000])):
            delimiter = ONE_COLUMN
        layout = find_layout(lines, column, delimiter)
        clock, wraps_daily = find_clock(layout)
        found = read_column(lines, layout, choose_column(layout, column), clock)
        del lines
        found.notes += [
            f"line {index + 1} is taken for part of the header" for index in layout.skipped
        ]
        values = _numbers(found, decimal or _decimal_mark(found, layout))
        values[_is_code(values, missing)] = np.nan
        if negative := np.count_nonzero(values < 0):
            found.notes.insert(0, f"{negative:,} negative readings count as zero")
        absent = rows_missing_before(np.array(found.times), wraps_daily)
        values = _without_gaps(np.maximum(values, 0), absent, found, gaps)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    notes = found.notes[:_MOST_NOTES]
    if len(found.notes) > _MOST_NOTES:
        notes.append(f"and {len(found.notes) - _MOST_NOTES:,} more notes like these")
    for note in notes:
        warnings.warn(f"{path}: {note}", TraceWarning, stacklevel=3)
    return values


def _decimal_mark(column: Column, layout: Layout) -> str:
    """The mark that the column proves, else the one that the other columns do."""
    for cells in (column.cells, layout.typical):
        for cell in cells:
            if ("." in cell or "," in cell) and is_number(cell) and (mark := decimal_mark_of(cell)):
                return mark
    for cell, line in zip(column.cells, column.lines, strict=True):
        if "," in cell and is_number(cell):
            if layout.delimiter == ";":
                return ","
            raise InputError(
                f"line {line}: the comma in {cell!r} may mark decimals or thousands; "
                "set decimal to ',' or '.'"
            )
    return "."


def _numbers(column: Column, decimal: str) -> np.ndarray:
    values = np.full(len(column.cells), np.nan)
    for row, cell in enumerate(column.cells):
        try:
            if is_number(cell):
                values[row] = to_float(cell, decimal)
            elif not is_missing(cell):
                raise InputError(f"{shown(cell)} is not a number")
        except ValueError as error:
            raise InputError(
                f"line {column.lines[row]}: {error}; correct it, or write NaN to mark a gap"
            ) from None
    return values


def _is_code(values: np.ndarray, missing: Sequence[float] | None) -> np.ndarray:
    if missing is None:
        return (values <= _LOWEST_READING) | np.isin(values, _NINES) | np.isinf(values)
    codes: ArrayLike = number_array("missing", missing, -np.inf) if np.size(missing) else []
    return np.isin(values, codes) | np.isinf(values)


def _without_gaps(values: np.ndarray, absent: np.ndarray, column: Column, rule: str) -> np.ndarray:
    unknown = np.isnan(values)
    if unknown.all():
        raise InputError("the column holds no readings; choose another one")
    if rule == "error" and unknown.any():
        row = int(unknown.argmax())
        cell = column.cells[row]
        what = f"{cell!r} is a missing-value code" if cell else "the reading is empty"
        also = (
            "; if it is a real reading, list the real codes in missing" if is_number(cell) else ""
        )
        raise InputError(f"line {column.lines[row]}: {what}; {_HOW_TO_GO_ON}{also}")
    if rule == "error" and absent.any():
        row = int(absent.nonzero()[0][0])
        raise InputError(
            f"line {column.lines[row]}: the time stamps skip {absent[row]:,} row(s) before it; "
            f"{_HOW_TO_GO_ON}"
        )
    if count := int(unknown.sum() + absent.sum()):
        column.notes.insert(0, f"{count:,} missing readings are handled by the rule {rule!r}")
    if rule == "skip" or not count:
        return values[~unknown]
    if absent.sum() > MAX_FILLED_ROWS:
        raise InputError(f"at most {MAX_FILLED_ROWS:,} rows can be filled in; set gaps to 'skip'")
    places = np.arange(values.size) + (absent.cumsum() if absent.size else 0)
    filled = np.zeros(places[-1] + 1)
    if rule == "interpolate":
        return np.interp(np.arange(filled.size), places[~unknown], values[~unknown])
    filled[places[~unknown]] = values[~unknown]
    return filled
