"""The table's rows as columns of text, with their line numbers, up to the footer."""

import itertools
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.files.traces.cells import (
    COMMENT,
    TYPOGRAPHY,
    is_missing,
    is_number,
    matching,
    split,
    texts,
)
from eh_aoi_env.files.traces.layout import ONE_COLUMN, Layout

_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average|avg|min|max)", re.IGNORECASE)
_BLANK = r'[ \t,;"]*$'
_BROKEN_ROW = re.compile(  # whole quoted cells, then one that a later line closes
    r'^(?:[^"\n]*+"[^"\n]*+")*+[^"\n]*+(?<![^,;\t\n])"[^"\n,;\t][^"\n]*+(?:\n[^"\n]*+){1,9}+"'
    r"(?![^,;\t\n]).*",
    re.M,
)
_THOUSANDS = r"(.*,)? *[1-9]\d{0,2},\d{3}([.,]|$)"


@dataclass(frozen=True)
class Rows:
    lines: np.ndarray
    cells: dict[int, np.ndarray]  # by the column's position

    def only(self, chosen: np.ndarray | slice) -> Self:
        return type(self)(self.lines[chosen], {k: own[chosen] for k, own in self.cells.items()})


def _is_ever_quoted(marks: str, text: str) -> bool:
    return '"' in text and not re.fullmatch(f'(?:[^"]*+"[^"{marks}]*+")*+[^"]*+', text)


def one_line_a_row(text: str) -> str:
    """A quoted cell may hold line breaks. They move behind its row, so that lines keep numbers."""
    if not _is_ever_quoted("\n", text):
        return text
    return _BROKEN_ROW.sub(lambda row: row[0].replace("\n", " ") + "\n" * row[0].count("\n"), text)


def read_rows(text: str, layout: Layout, positions: Collection[int], notes: list[str]) -> Rows:
    for mark, plain in () if text.isascii() else TYPOGRAPHY.items():
        text = text.replace(mark, plain)
    lines = texts(text.split("\n"))
    is_kept = np.arange(lines.size) >= layout.start
    is_plain = (lines >= "0") & (lines < ":")  # these need no closer look
    is_plain |= '"' in text and (lines >= '"0') & (lines < '":')
    [odd] = (is_kept & ~is_plain).nonzero()
    passed = odd[matching(f"{_BLANK}|{COMMENT}", lines[odd])]
    is_kept[passed] = False
    [kept] = is_kept.nonzero()
    rows, mark = _unquoted(lines[kept], layout.delimiter, '"' in text)
    counts = np.fromiter(map(str.count, rows, itertools.repeat(mark)), int, rows.size) + 1
    width = len(layout.typical)
    end = _footer(lines[kept], kept + 1, counts == width, is_plain[kept], layout, notes)
    if not end:
        raise InputError("the table has no rows")
    [long] = (counts[:end] > max(len(layout.names), counts[:end].min())).nonzero()
    is_torn = mark == "," and long.size and matching(_THOUSANDS, rows[long]).all()
    hint = "; if a comma marks thousands there, put such numbers in quotes" if is_torn else ""
    notes += [f"line {kept[long[0]] + 1} has more cells than others{hint}"] if hint else []
    for row in (counts[:end] != width).nonzero()[0]:
        cells = rows[row].split(mark)
        lost_a_mark = len(cells) < width and lines[kept[row]].count('"') % 2 and row < end - 1
        if lost_a_mark or "".join(cells[width:]).strip(' \t"'):
            raise InputError(
                f"line {kept[row] + 1} has {len(cells)} cells where the table has {width}: "
                f"{shown(lines[kept[row]])}; correct it, or start it with #{hint}"
            )
        rows[row] = mark.join((cells + [""] * width)[:width])
    if width == 1:
        inner = passed[(passed > kept[0]) & (passed < kept[end - 1])]
        blanks = inner[matching(_BLANK, lines[inner])][:10] + 1
        notes += [f"line {n} is empty and is skipped; write NaN to mark a gap" for n in blanks]
    return Rows(kept[:end] + 1, _columns(rows[:end], mark, sorted(positions)))


def _unquoted(lines: np.ndarray, delimiter: str, has_quotes: bool) -> tuple[np.ndarray, str]:
    """The lines with one mark between their cells and nowhere else, and that mark."""
    if delimiter == " ":
        lines = texts([" ".join(line.split()) for line in lines])
    if not has_quotes or not _is_ever_quoted(delimiter + "\n", "\n".join(lines)):
        return lines, delimiter
    cells = (  # a quote without a partner, such as an inch mark, encloses nothing
        line.split(delimiter) if line.count('"') % 2 else split(line, delimiter) for line in lines
    )
    return texts(list(map(ONE_COLUMN.join, cells))), ONE_COLUMN


def _columns(rows: np.ndarray, mark: str, positions: list[int]) -> dict[int, np.ndarray]:
    table = rows[:, None]
    if mark in rows[0]:
        table = np.loadtxt(rows, object, None, mark, usecols=positions, ndmin=2)
    padding = itertools.repeat(' \t"')
    return {
        k: np.fromiter(map(str.strip, cells, padding), object, rows.size)
        for k, cells in zip(positions, table.T, strict=True)
    }


def _shape(cell: str) -> str:
    return re.sub(r"\d+", "9", cell)


def _is_row(cells: list[str], typical: list[str]) -> bool:
    first = cells[0].strip()
    if is_number(first):
        return True
    if is_missing(first):
        rest = [cell.strip() for cell in cells[1:]]
        return any(map(is_number, rest)) or all(map(is_missing, rest))
    if not typical[0].lstrip("+-")[:1].isdigit():
        return len(cells) == len(typical) > 1 and not _SUMMARY.match(first) and any(cells[1:])
    return first[0].isdigit() and (
        len(cells) == len(typical) or _shape(first) == _shape(typical[0])
    )


def _footer(
    lines: np.ndarray,
    numbers: np.ndarray,
    is_full: np.ndarray,
    is_plain: np.ndarray,
    layout: Layout,
    notes: list[str],
) -> int:
    """How many of the lines come before it."""
    width, start, mark = len(layout.typical), layout.typical[0], re.escape(layout.delimiter)
    if start.lstrip("+-")[:1].isdigit() or not start:
        usual = rf'[ \t"{mark}]*[+-]?\.?\d'
    else:
        usual = rf'(?i)(?![ "]*{_SUMMARY.pattern})[ "]*\w[^{mark}]*{mark}.*\d'
    [doubtful] = (~(is_full & is_plain)).nonzero()
    footer = []
    for row in doubtful[~(is_full[doubtful] & matching(usual, lines[doubtful]))]:
        cells = split(lines[row], layout.delimiter) or [""]
        if not _is_row(cells, layout.typical):
            footer.append(row)
            if len(cells) == width and (width == 1 or any(is_number(c.strip()) for c in cells)):
                notes.append(f"line {numbers[row]} is taken for a footer: {shown(lines[row])}")
    if not footer:
        return lines.size
    if is_full[footer[0] :].sum() > is_full[footer].sum():
        raise InputError(
            f"line {numbers[footer[0]]} interrupts the table: {shown(lines[footer[0]])}; delete "
            f"it, or start it with #"
        )
    return int(footer[0])
