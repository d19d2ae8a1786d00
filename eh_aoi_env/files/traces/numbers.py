"""A column of text as numbers, whichever way its decimals and thousands are marked."""

import contextlib
import re
from collections.abc import Collection, Iterable

import numpy as np

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.files.traces.cells import MISSING_WORDS, decimal_mark_of, is_number, matching
from eh_aoi_env.files.traces.layout import Layout

_GROUPED = {
    decimal: re.compile(
        rf"[+-]?(?!0[.,])\d{{1,3}}([ '{other}]\d{{3}})+([{decimal}]\d+)?([eE][+-]?\d+)?"
    )
    for decimal, other in (".,", ",.")
}


def proven_mark(cells: Iterable[str]) -> str | None:
    marked = (cell for cell in cells if ("." in cell or "," in cell) and is_number(cell))
    return next(filter(None, map(decimal_mark_of, marked)), None)


def decimal_mark(cells: np.ndarray, lines: np.ndarray, layout: Layout, notes: list[str]) -> str:
    """The mark that the column proves, else the one that the other columns do."""
    if mark := proven_mark(cells):
        return mark
    elsewhere = proven_mark(layout.typical)
    unclear = matching(r"[+-]?\d+[.,]\d{3}$", cells)
    if not unclear.any():
        return elsewhere or "."
    row = unclear.argmax()
    mark, whole = cells[row][-4], cells[matching(r"\d{1,3}$", cells)].astype(int)
    if elsewhere not in (None, mark):
        return elsewhere
    doubt = (
        f"line {lines[row]}: the {'comma' if mark == ',' else 'point'} in {cells[row]!r} may mark "
        "decimals or thousands"
    )
    # Whatever writes the zero of 1.250 as a decimal would also write 980.000.
    is_at_odds = ((whole >= 100) & (whole < 999)).any() and matching(".*0$", cells[unclear]).any()
    if is_at_odds or (mark == "," and layout.delimiter != ";" and not elsewhere):
        raise InputError(f"{doubt}; set decimal to ',' or '.'")
    if (whole >= 100).any() or not (elsewhere or (layout.delimiter == "," and not whole.any())):
        notes.append(f"{doubt}; it is read as decimals, unless you set decimal to the other mark")
    return mark


def _as_float(cell: str, decimal: str) -> float:
    if _GROUPED[decimal].fullmatch(cell):
        cell = re.sub(f"[^-+eE0-9{decimal}]", "", cell)
    try:
        return float(cell.replace(decimal, ".")) if _is_plain(cell, decimal) else np.nan
    except ValueError:
        return np.nan


def _is_plain(text: str, decimal: str) -> bool:
    """Free of what `float` would read in its own way."""
    return text.isascii() and "_" not in text and (decimal == "." or "." not in text)


def as_floats(cells: np.ndarray, decimal: str) -> np.ndarray:
    """NaN where a cell is no number."""
    if _is_plain(text := "\n".join(cells.tolist()), decimal):
        with contextlib.suppress(ValueError):
            plain = cells if decimal == "." else text.replace(",", ".").split("\n")
            return np.array(plain, float)
    known = {cell: _as_float(cell, decimal) for cell in set(cells)}
    return np.fromiter(map(known.get, cells), float, cells.size)


def readings(
    cells: np.ndarray, lines: np.ndarray, decimal: str, words: Collection[str]
) -> np.ndarray:
    """NaN where a cell says that the reading is missing."""
    values, gaps = as_floats(cells, decimal), {*MISSING_WORDS, *map(str.lower, words)}
    for row in np.isnan(values).nonzero()[0]:
        if (cell := cells[row]).lower() in gaps:
            continue
        if is_number(cell):
            raise InputError(
                f"line {lines[row]}: {cell!r} does not fit the decimal mark {decimal!r}; correct "
                f"it, or write NaN to mark a gap"
            )
        raise InputError(
            f"line {lines[row]}: {shown(cell)} is not a number; correct it, or list it in missing "
            f"to mark a gap"
        )
    return values
