"""Finding the table in a file: its delimiter, header, first row and the wanted column."""

import dataclasses
import itertools
import re
from collections import Counter
from dataclasses import dataclass

from eh_aoi_env.checks import InputError, one_of, shown, whole_number
from eh_aoi_env.files.traces.cells import (
    cells_of,
    comparable,
    is_comment,
    is_missing,
    is_number,
    is_stamp,
    split,
)

SAMPLE_LINES = 5000
ONE_COLUMN = "\x1f"  # a delimiter that no text file contains

_CLOCK_NAME = re.compile(
    r"|#|t|n|id|index|row|record|sample|slot|year|month|day|doy|hour|minute|second"
    r"|(date|time|datetime|timestamp|datum|zeit|secs?|seconds|millis|elapsed)([ _(\[].*)?"
)

_PAIR = re.compile(r"[\s-]*([^\W\d][^:=,;\t]*)(?!(?<=\d):\d\d)[:=]\s*-?[\d.,]+\s*[^\d,;\t]*")
_DOCUMENTS = (  # by how they start and end
    ("JSON", r'\{\s*"|\[\s*[\[{"]|\[ *-?[\d.]+ *,', r'[\]}],?|":.*\n?.*'),
    ("XML or HTML", r"<[?!\w]", r"</[\w:]+>"),
    ("a Git LFS pointer", r"version https://git-lfs", r"size \d+"),
)

Rows = list[tuple[int, list[str]]]


@dataclass(frozen=True)
class Layout:
    delimiter: str
    names: list[str]  # empty without a header
    start: int  # index of the first line after the header
    typical: list[str]  # an ordinary row
    skipped: list[int]  # lines between the header and the rows, such as units
    doubt: str = ""  # about the header
    has_row_names: bool = False  # in a first column that the header leaves out, as R writes them
    below_names: tuple[list[str], ...] = ()  # the cells of the skipped lines

    def name_of(self, position: int) -> str:
        return (self.names[position] if position < len(self.names) else "") or f"column {position}"

    def units_of(self, position: int) -> list[str]:
        return [own[position] for own in self.below_names if position < len(own) and own[position]]


def _rows(lines: list[str], delimiter: str) -> Rows:
    """The lines that hold a number."""
    rows = ((k, cells_of(line, delimiter)) for k, line in enumerate(lines) if not is_comment(line))
    return [(index, cells) for index, cells in rows if any(map(is_number, cells))]


def _pattern(cells: list[str]) -> tuple[bool, ...]:
    return (is_stamp(cells[0]), *map(is_number, cells))


def _after_a_preamble(rows: Rows) -> Rows:
    """Without leading lines like "Latitude,10.5", which may outnumber a short table's rows."""
    count = next((k for k, (_, cells) in enumerate(rows) if not _is_setting(cells)), 0)
    names, rest = {cells[0] for _, cells in rows[:count]}, rows[count:]
    has_own_header = count and rest[0][0] > rows[count - 1][0] + 1
    is_table = len(rest) > 1 and rest[1][0] == rest[0][0] + 1
    return rest if has_own_header and is_table and len(names) == count else rows


def _is_setting(cells: list[str]) -> bool:
    return cells[0][:1].isalpha() and _filled_width(cells) <= 3


def _typical_rows(rows: Rows) -> Rows:
    """Those with the commonest pattern of numbers and text; of equals, the later one."""
    if not rows:
        return []
    rows = _after_a_preamble(rows)
    pattern = Counter(_pattern(cells) for _, cells in reversed(rows)).most_common(1)[0][0]
    return [row for row in rows if _pattern(row[1]) == pattern]


def _filled_width(cells: list[str]) -> int:
    return max((k + 1 for k, cell in enumerate(cells) if cell), default=0)


def _as_header(line: str, delimiter: str, typical: list[str]) -> list[str] | None:
    names = cells_of(line.lstrip(" #%/") if is_comment(line) else line, delimiter)
    if is_comment(line):
        names[:1] = [name.lstrip(" #%/") for name in names[:1]]
    if not 0 < _filled_width(typical) <= _filled_width(names) <= len(typical):
        return None
    for name, cell in zip(names, typical, strict=False):
        if is_number(name) or (name[:1].isdigit() and cell[:1].isdigit() and not is_number(cell)):
            return None
    return None if all(map(is_missing, names)) else names


def _is_split_by_spaces(lines: list[str], by_space: Rows, longest: int, whole: Rows) -> bool:
    """ "1 200" may be one number, but not after "0 100", below "t lux" or before "2 300", "3
    400"."""
    if (
        not by_space
        or len(by_space) < longest
        or any(set(lines[k]) & set(",;") for k, _ in by_space[:1] if len(by_space) == longest)
    ):
        return False
    if len(whole) < longest:
        return len(by_space) > longest and all(map(is_number, by_space[0][1]))
    firsts = [cells[0] for _, cells in by_space]
    counts_up = (
        len(firsts) > 2
        and all(map(str.isdigit, firsts))
        and {int(b) - int(a) for a, b in itertools.pairwise(firsts)} == {1}
    )
    return len(by_space) > len(whole) or "0" in firsts or counts_up or _is_timed(lines, by_space)


def _is_timed(lines: list[str], rows: Rows) -> bool:
    """A line above the `rows` has a name for each column, and the first is that of a time."""
    index, cells = rows[0]
    headers = (names for line in lines[:index] for names in _names_apart(line, cells))
    return any(_CLOCK_NAME.fullmatch(comparable(names[0])) for names in headers)


def _choose_delimiter(lines: list[str]) -> str:
    def table(delimiter: str) -> Rows:
        rows = _typical_rows(_rows(lines, delimiter))
        return rows if rows and (len(rows[0][1]) > 1 or delimiter == ONE_COLUMN) else []

    tables = {delimiter: table(delimiter) for delimiter in ("\t", ";", "|", ",", ONE_COLUMN)}
    longest = {index for index, _ in max(tables.values(), key=len)}
    if not longest or _is_split_by_spaces(lines, table(" "), len(longest), tables[ONE_COLUMN]):
        return " "
    for delimiter in ("\t", ";", "|"):  # they leave the comma free to be a decimal mark
        in_longest = sum(delimiter in lines[index] for index in longest)
        if tables[delimiter] and 2 * in_longest > len(longest):
            return delimiter
    by_comma, whole = tables[","], tables[ONE_COLUMN]
    if len(whole) < len(by_comma):
        return ","
    if not by_comma or (len(whole) > len(by_comma) and any("," not in own for _, [own] in whole)):
        return ONE_COLUMN
    firsts = [int(cells[0]) for _, cells in by_comma if re.fullmatch(r"\d{1,19}", cells[0])]
    if firsts[3:] and sorted(set(firsts)) in (firsts, firsts[::-1]) and _is_timed(lines, by_comma):
        return ","
    index, cells = by_comma[0]
    for delimiter, typical in ((",", cells), (ONE_COLUMN, whole[0][1])):
        if any(_as_header(line, delimiter, typical) for line in lines[:index]):
            return delimiter
    raise InputError(
        f"line {index + 1}: {lines[index].strip()!r} may be two columns or one number with a "
        "decimal comma; add a header, or pass delimiter=',' or decimal=','"
    )


def refuse_other_documents(text: str, lines: list[str]) -> None:
    """`lines` are the first ones of the `text`."""
    for kind, start, end in _DOCUMENTS:
        if re.match(start, text[:999].lstrip()) and re.search(rf"{end}\s*\Z", text[-999:]):
            raise InputError(f"this is not a table but {kind}; export the readings as CSV")
    filled = [line for line in lines if line.strip()]
    names = [match[1] for line in filled if (match := _PAIR.fullmatch(line))]
    if len(names) > 0.8 * len(filled) and 1 < len(set(names)) <= len(names) / 2:
        raise InputError(
            f"this is not a table: its lines are pairs like {shown(filled[-1].strip())}; have the "
            "logger write one row for each time, with a column for each quantity"
        )


def _names_apart(line: str, typical: list[str]) -> list[list[str]]:
    """Each way to get one name a column from a line that is not separated as the rows are."""
    text = line.strip().lstrip("#%/ ")
    marks = ("\t", ";", r"\|", r"\s\s+", r"\s+(?![\s(\[])", ",", r"[\s,;]+(?![\s(\[])")
    ways = ([name.strip(' \t",;') for name in re.split(mark, text)] for mark in marks)
    width, is_split = _filled_width(typical), [*map(is_stamp, typical[:2])] == [True, True]
    return [  # a space also parts a date from its clock, under one name
        own if len(own) == width else [own[0], "", *own[1:]]
        for own in ways
        if all(own) and len(own) in (width, width - is_split)
    ]


def _with_stated_header(lines: list[str], header: int, delimiter: str | None) -> Layout:
    """Line `header` has the names whatever they look like, and 0 means that no line has."""
    if header:
        whole_number("header", header, 0, len(lines))
    below = [""] * header + lines[header:]
    own = _layout(below, None, delimiter, None)
    if not header:
        return dataclasses.replace(own, names=[], skipped=[], doubt="")
    names = cells_of(lines[header - 1].lstrip("#% "), own.delimiter)
    if len(names) != len(own.typical):
        fits = _as_header(lines[header - 1], own.delimiter, own.typical)
        names = fits or [*_names_apart(lines[header - 1], own.typical), names][0]
    skipped = [k for k in range(header, own.start) if lines[k].strip() and not is_comment(lines[k])]
    return dataclasses.replace(own, names=names[: len(own.typical)], skipped=skipped, doubt="")


def _with_row_names(
    lines: list[str], delimiter: str, first: int, typical: list[str]
) -> Layout | None:
    is_counted = first > 0 and (typical[0] == "1" or lines[first].startswith('"'))
    names = _as_header(lines[first - 1], delimiter, typical[1:]) if is_counted else None
    if (
        names
        and len(names) == len(typical) - 1
        and typical[-1]
        and not is_comment(lines[first - 1])
        and (len(names) > 1 or '"' in lines[first])
    ):
        return Layout(delimiter, ["", *names], first, typical, [], has_row_names=True)
    return None


def _describes_columns(line: str, delimiter: str, typical: list[str]) -> bool:
    """Such as a row of units or of heights: words where the rows have a time stamp or numbers."""
    cells, is_counted = cells_of(line, delimiter), typical[0][:1].isdigit()
    if is_comment(line) or not any(cells) or len(cells) > len(typical) or is_stamp(cells[0]):
        return False
    if is_counted and cells[0].lstrip("([")[:1].isalpha() and not is_missing(cells[0]):
        return not (is_number(cells[0].split()[-1]) and any(map(is_number, cells)))
    if (is_counted and cells[0][:1].isdigit()) or any(is_number(c) or is_stamp(c) for c in cells):
        return False
    is_stamped = (is_counted or any(map(is_stamp, typical))) and len(cells) == len(typical) > 1
    return is_stamped or not all(map(is_missing, cells))


def _without_a_plain_header(
    lines: list[str], delimiter: str, typical: list[str], wanted: str | None
) -> Layout:
    start = next(
        index
        for index, line in enumerate(lines)
        if not is_comment(line)
        and len(cells := cells_of(line, delimiter)) == len(typical)
        and any(cell and (is_number(cell) or is_missing(cell)) for cell in cells)
    )
    above = [k for k in range(start) if lines[k].strip(' \t,;"')]
    for k in reversed(above[-3:]):
        for names in _names_apart(lines[k], typical):
            own = list(map(comparable, names))
            is_likely = wanted in own or _CLOCK_NAME.fullmatch(own[0])
            if is_likely and not any(is_number(name) or is_stamp(name) for name in names):
                doubt = (
                    f"line {k + 1} is separated unlike the rows, and is read as the names {names}"
                )
                skipped = [n for n in above if n > k and not is_comment(lines[n])]
                return Layout(delimiter, names, start, typical, skipped, doubt)
    doubts = (
        f"line {k + 1} does not fit the table's {len(typical)} column(s) and is skipped: "
        f"{shown(lines[k])}; if it has their names, set header to {k + 1}, or check delimiter"
        for k in reversed(above)
        if not is_comment(lines[k])
    )
    return Layout(delimiter, [], start, typical, [], next(doubts, ""))


def find_layout(
    lines: list[str], column: object, delimiter: str | None, header: int | None
) -> Layout:
    own = _layout(lines, column, delimiter, header)
    own = dataclasses.replace(
        own, below_names=tuple(cells_of(lines[k], own.delimiter) for k in own.skipped)
    )
    names = [name or [*own.units_of(k), ""][0] for k, name in enumerate(own.names)]
    return dataclasses.replace(own, names=names)


def _layout(lines: list[str], column: object, delimiter: str | None, header: int | None) -> Layout:
    if header is not None:
        return _with_stated_header(lines, header, delimiter)
    delimiter = delimiter or _choose_delimiter(lines)
    rows = _rows(lines, delimiter)
    if not rows:
        raise InputError(
            f"found no numbers in the first {len(lines):,} lines; a trace is a text table "
            "separated by commas, semicolons, tabs, bars or spaces, whose readings have no unit or "
            "name in their cell"
        )
    first_typical, typical = _typical_rows(rows)[0]
    headers = {
        index: names
        for index, line in enumerate(lines[:first_typical])
        if (names := _as_header(line, delimiter, typical))
    }
    wanted = comparable(column) if isinstance(column, str) else None
    if not headers:
        layout = _with_row_names(lines, delimiter, first_typical, typical)
        return layout or _without_a_plain_header(lines, delimiter, typical, wanted)
    named = [index for index, names in headers.items() if wanted in set(map(comparable, names))]
    plain = [index for index in headers if not is_comment(lines[index])]
    top = max(named or plain or headers)
    for index in range(top - 1, -1, -1) if not named and len(typical) > 1 else ():
        if index in plain:  # names stand above units
            top = index
        elif any(map(is_number, cells := split(lines[index], delimiter))) or not (
            len(cells) == len(typical) and _describes_columns(lines[index], delimiter, typical)
        ):
            break
    skipped = []
    for index in range(top + 1, first_typical):
        if index in plain or _describes_columns(lines[index], delimiter, typical):
            skipped.append(index)
        elif lines[index].strip(' \t,;"') and not is_comment(lines[index]):
            break
    return Layout(delimiter, headers[top], max([top, *skipped]) + 1, typical, skipped)


def position_of(layout: Layout, column: object, what: str = "column") -> int:
    names, width = layout.names, len(layout.typical)
    if isinstance(column, str) and column not in names:  # the keys of `where` can only be text
        spelled = re.fullmatch(r"column (\d{1,9})" if names else r"(?:column )?(\d{1,9})", column)
        column = int(spelled[1]) if spelled else column
    if not isinstance(column, str):
        return whole_number(what, column, 0, width - 1)
    if not names:
        raise InputError(
            f"there is no header to find {shown(column)} in; choose a column by its position, "
            f"0 to {width - 1}, or set header to the number of the line that has the names"
        )
    matches = [k for k, name in enumerate(names) if name == column] or [
        k for k, name in enumerate(names) if comparable(name) == comparable(column)
    ]
    if len(matches) > 1:
        raise InputError(f"the columns {matches} are all named {shown(column)}; choose by position")
    return matches[0] if matches else names.index(one_of(what, column, filter(None, names)))


def only_readings(layout: Layout, taken: set[int]) -> int:
    """The one column of numbers that is no counter, and is not `taken` for something else."""
    names, width = layout.names, len(layout.typical)
    readings = [
        k
        for k in range(max(_filled_width(layout.typical), _filled_width(names)))
        if is_number(layout.typical[k]) or is_missing(layout.typical[k])
        if width == 1 or not (k in taken or _is_clock_name(names[k] if k < len(names) else "?", k))
    ]
    if len(readings) != 1:
        listed = ", ".join(map(repr, filter(None, names))) or f"positions 0 to {width - 1}"
        raise InputError(f"it is unclear which column to read; set column to one of: {listed}")
    return readings[0]


def _is_clock_name(name: str, position: int) -> bool:
    """Further along, T is a temperature."""
    return bool(_CLOCK_NAME.fullmatch(comparable(name))) and not (
        position and len(name) == 1 and name != "#"
    )
