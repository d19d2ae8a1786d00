"""Finding the table in a file: its delimiter, header, first row and the wanted column."""

import re
from collections import Counter
from dataclasses import dataclass

from eh_aoi_env.checks import InputError, one_of, shown, whole_number
from eh_aoi_env.files.traces.cells import comparable, is_comment, is_missing, is_number, split

SAMPLE_LINES = 5000
ONE_COLUMN = "\x1f"  # a delimiter that no text file contains

_CLOCK_NAME = re.compile(
    r"|#|id|index|row|record|sample|slot|year|month|day|doy|hour|minute|second"
    r"|(date|time|datetime|timestamp)([ _(\[].*)?"
)

Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Layout:
    delimiter: str
    names: list[str]  # empty without a header
    start: int  # index of the first line after the header
    typical: list[str]  # an ordinary row
    skipped: list[int]  # lines between the header and the rows, such as units


def _rows(lines: list[str], delimiter: str) -> Rows:
    """The lines that hold a number."""
    split_lines = (
        (index, [cell.strip() for cell in split(line, delimiter)])
        for index, line in enumerate(lines)
        if not is_comment(line)
    )
    return [(index, cells) for index, cells in split_lines if any(map(is_number, cells))]


def _pattern(cells: list[str]) -> tuple[bool, ...]:
    return tuple(map(is_number, cells))


def _typical_rows(rows: Rows) -> Rows:
    """Those with the commonest pattern of numbers and text; of equals, the later one."""
    if not rows:
        return []
    pattern = Counter(_pattern(cells) for _, cells in reversed(rows)).most_common(1)[0][0]
    return [row for row in rows if _pattern(row[1]) == pattern]


def _filled_width(cells: list[str]) -> int:
    return max((k + 1 for k, cell in enumerate(cells) if cell), default=0)


def _as_header(line: str, delimiter: str, typical: list[str]) -> list[str] | None:
    names = [
        cell.strip() for cell in split(line.lstrip(" #%/") if is_comment(line) else line, delimiter)
    ]
    if is_comment(line):
        names[:1] = [name.lstrip(" #%/") for name in names[:1]]
    if not 0 < _filled_width(typical) <= _filled_width(names) <= len(typical):
        return None
    for name, cell in zip(names, typical, strict=False):
        is_stamp = name[:1].isdigit() and cell[:1].isdigit() and not is_number(cell)
        if is_number(name) or is_stamp:
            return None
    return None if all(map(is_missing, names)) else names


def _choose_delimiter(lines: list[str]) -> str:
    def table(delimiter: str) -> Rows:
        rows = _typical_rows(_rows(lines, delimiter))
        return rows if rows and (len(rows[0][1]) > 1 or delimiter == ONE_COLUMN) else []

    tables = {delimiter: table(delimiter) for delimiter in ("\t", ";", ",", ONE_COLUMN)}
    longest = {index for index, _ in max(tables.values(), key=len)}
    if not longest:
        return " "
    for delimiter in ("\t", ";"):  # they leave the comma free to be a decimal mark
        in_longest = sum(delimiter in lines[index] for index in longest)
        if tables[delimiter] and 2 * in_longest > len(longest):
            return delimiter
    by_comma, whole = tables[","], tables[ONE_COLUMN]
    if len(whole) < len(by_comma):
        return ","
    if not by_comma or len(whole) > len(by_comma):
        return ONE_COLUMN
    index, cells = by_comma[0]
    for delimiter, typical in ((",", cells), (ONE_COLUMN, whole[0][1])):
        if any(_as_header(line, delimiter, typical) for line in lines[:index]):
            return delimiter
    raise InputError(
        f"line {index + 1}: {lines[index].strip()!r} may be two columns or one number with a "
        "decimal comma; add a header, or pass delimiter=',' or decimal=','"
    )


def find_layout(lines: list[str], column: object, delimiter: str | None) -> Layout:
    lines = lines[:SAMPLE_LINES]
    delimiter = delimiter or _choose_delimiter(lines)
    rows = _rows(lines, delimiter)
    if not rows:
        raise InputError(
            f"found no numbers in the first {len(lines):,} lines; "
            "a trace is a text table separated by commas, semicolons or tabs"
        )
    first_typical, typical = _typical_rows(rows)[0]
    headers = {
        index: names
        for index, line in enumerate(lines[:first_typical])
        if (names := _as_header(line, delimiter, typical))
    }
    if not headers:
        start = next(
            index
            for index, line in enumerate(lines)
            if not is_comment(line)
            and len(cells := [cell.strip() for cell in split(line, delimiter)]) == len(typical)
            and any(cell and (is_number(cell) or is_missing(cell)) for cell in cells)
        )
        return Layout(delimiter, [], start, typical, [])
    wanted = comparable(column) if isinstance(column, str) else None
    named = [index for index, names in headers.items() if wanted in set(map(comparable, names))]
    plain = [index for index in headers if not is_comment(lines[index])]
    header = max(named or plain or headers)
    while not named and len(typical) > 1 and header - 1 in plain:  # names stand above units
        header -= 1
    last = header
    while last + 1 in plain:
        last += 1
    return Layout(delimiter, headers[header], last + 1, typical, list(range(header + 1, last + 1)))


def choose_column(layout: Layout, column: object) -> int:
    names, width = layout.names, len(layout.typical)
    if isinstance(column, str):
        if not names:
            raise InputError(
                f"there is no header to find {shown(column)} in; "
                f"choose a column by its position, 0 to {width - 1}"
            )
        matches = [k for k, name in enumerate(names) if name == column] or [
            k for k, name in enumerate(names) if comparable(name) == comparable(column)
        ]
        if len(matches) > 1:
            raise InputError(
                f"the columns {matches} are all named {shown(column)}; choose by position"
            )
        return matches[0] if matches else names.index(one_of("column", column, filter(None, names)))
    if column is not None:
        return whole_number("column", column, 0, width - 1)
    readings = [
        k
        for k in range(max(_filled_width(layout.typical), _filled_width(names)))
        if is_number(layout.typical[k]) or is_missing(layout.typical[k])
        if width == 1 or not _CLOCK_NAME.fullmatch(comparable(names[k]) if k < len(names) else "?")
    ]
    if len(readings) != 1:
        listed = ", ".join(map(repr, filter(None, names))) or f"positions 0 to {width - 1}"
        raise InputError(f"it is unclear which column to read; set column to one of: {listed}")
    return readings[0]
