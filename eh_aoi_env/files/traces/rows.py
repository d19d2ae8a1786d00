"""Walking the table: one column's cells with their line numbers, up to the footer."""

import math
import re
from array import array
from dataclasses import dataclass, field

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.files.traces.cells import is_comment, is_missing, is_number, split
from eh_aoi_env.files.traces.clock import Clock
from eh_aoi_env.files.traces.layout import Layout

_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average|avg|min|max)", re.IGNORECASE)


@dataclass
class Column:
    cells: list[str] = field(default_factory=list)
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    times: "array[float]" = field(default_factory=lambda: array("d"))
    notes: list[str] = field(default_factory=list)


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "9", cell)


def _is_row(cells: list[str], typical: list[str]) -> bool:
    first = cells[0].strip()
    starts_with_figure = typical[0].lstrip("+-")[:1].isdigit()
    if is_number(first):
        return True
    if is_missing(first):
        rest = [cell.strip() for cell in cells[1:]]
        return any(map(is_number, rest)) or all(map(is_missing, rest))
    if not starts_with_figure:
        return len(cells) == len(typical) > 1 and not _SUMMARY.match(first) and any(cells[1:])
    return first[0].isdigit() and (
        len(cells) == len(typical) or _shape(first) == _shape(typical[0])
    )


def read_column(lines: list[str], layout: Layout, position: int, clock: Clock | None) -> Column:
    column, width = Column(), len(layout.typical)
    footer = blank = None
    for index in range(layout.start, len(lines)):
        line, number = lines[index], index + 1
        if is_comment(line):
            continue
        if not line.strip(' \t,;"\u00a0'):
            blank = blank or (number if column.cells else None)
            continue
        cells = split(line, layout.delimiter)
        if not _is_row(cells, layout.typical):
            if len(cells) == width and (width == 1 or any(is_number(c.strip()) for c in cells)):
                column.notes.append(f"line {number} is taken for a footer: {shown(line)}")
            footer = footer or number
            continue
        if footer and len(cells) != width:
            continue
        if footer:
            raise InputError(
                f"line {footer} interrupts the table: {shown(lines[footer - 1])}; "
                "delete it, or start it with #"
            )
        if any(cell.strip() for cell in cells[width:]):
            raise InputError(
                f"line {number} has {len(cells)} cells where the table has {width}: {shown(line)}; "
                "correct it, or start it with #"
            )
        if blank and width == 1:
            column.notes.append(f"line {blank} is empty and is skipped; write NaN to mark a gap")
        blank = None
        column.cells.append(cells[position].strip() if position < len(cells) else "")
        column.lines.append(number)
        if clock:
            try:
                column.times.append(clock(cells))
            except (ValueError, IndexError):
                column.times.append(math.nan)
    return column
