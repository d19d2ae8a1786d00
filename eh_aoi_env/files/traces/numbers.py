"""A column of text as numbers, whichever way its decimals and thousands are marked."""

import re
from collections.abc import Collection

import numpy as np
import polars as pl

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.files.traces.cells import MISSING_WORDS, NUMBER, decimal_mark_of, is_number
from eh_aoi_env.files.traces.layout import Layout

_NUMBER = f"^(?:{NUMBER.pattern})$"
_AMBIGUOUS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"


def decimal_mark(cells: pl.Series, lines: pl.Series, layout: Layout) -> str:
    """The mark that the column proves, else the one that the other columns do."""
    for part in (cells[:1000], cells):
        marked = part.filter(part.str.contains_any([".", ","]))
        proofs = marked.filter(marked.str.contains(_NUMBER) & ~marked.str.contains(_AMBIGUOUS))
        if len(proofs):
            return decimal_mark_of(proofs[0]) or "."
    for cell in layout.typical:
        if is_number(cell) and (mark := decimal_mark_of(cell)):
            return mark
    if marked.str.contains(r"^[+-]?\d+,\d+$").any():
        if layout.delimiter == ";":
            return ","
        row = cells.str.contains(r"^[+-]?\d+,\d+$").arg_max() or 0
        raise InputError(
            f"line {lines[row]}: the comma in {cells[row]!r} may mark decimals or thousands; set "
            f"decimal to ',' or '.'"
        )
    return "."


def as_floats(cells: pl.Series, decimal: str) -> pl.Series:
    """Null where a cell is no number."""
    other, plain = "," if decimal == "." else ".", cells
    if decimal == ",":
        plain = cells.set(cells.str.contains(".", literal=True), "").str.replace(
            ",", ".", literal=True
        )
    values = plain.cast(pl.Float64, strict=False)
    if values.null_count():
        rows = values.is_null().arg_true()
        thousands = rf"\d{{1,3}}([ '{re.escape(other)}]\d{{3}})+"
        grouped = rf"^[+-]?{thousands}({re.escape(decimal)}\d+)?([eE][+-]?\d+)?$"
        rest = cells.gather(rows)
        rows = rows.filter(rest.str.contains(grouped) & ~rest.str.contains(r"^[+-]?0[.,]"))
        digits = (
            cells.gather(rows)
            .str.replace_all(f"[ '{re.escape(other)}]", "")
            .str.replace(",", ".", literal=True)
        )
        values = (
            values.scatter(rows, digits.cast(pl.Float64, strict=False)) if len(rows) else values
        )
    return values


def readings(
    cells: pl.Series, lines: pl.Series, decimal: str, words: Collection[str]
) -> np.ndarray:
    """NaN where a cell says that the reading is missing."""
    values = as_floats(cells, decimal)
    rows = values.is_null().arg_true()
    rows = rows.filter(
        ~cells.gather(rows).str.to_lowercase().is_in([*MISSING_WORDS, *map(str.lower, words)])
    )
    for row in rows[:1]:
        cell = cells[row]
        if is_number(cell):
            raise InputError(
                f"line {lines[row]}: {cell!r} does not fit the decimal mark {decimal!r}; correct "
                f"it, or write NaN to mark a gap"
            )
        raise InputError(
            f"line {lines[row]}: {shown(cell)} is not a number; correct it, or list it in missing "
            f"to mark a gap"
        )
    return values.to_numpy(writable=True)
