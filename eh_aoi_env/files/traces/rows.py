"""The table's rows as a Polars frame of text, with their line numbers, up to the footer."""

import re
from collections.abc import Collection

import numpy as np
import polars as pl

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.files.traces.cells import TYPOGRAPHY, is_missing, is_number, split
from eh_aoi_env.files.traces.layout import Layout

LINE = "line"
_SUMMARY = re.compile(r"(grand )?(total|sum|mean|average|avg|min|max)", re.IGNORECASE)
_BLANK, _COMMENT = r'^[ \t,;"]*$', r'^\s*"*(#|//|%)'
_TEXT = pl.col("text")


def read_rows(
    text: str, layout: Layout, positions: Collection[int], notes: list[str]
) -> pl.DataFrame:
    """The cells at `positions`, in columns that are named by those numbers."""
    has_quotes = '"' in text
    for mark, plain in () if text.isascii() else TYPOGRAPHY.items():
        text = text.replace(mark, plain)
    lines = pl.Series("text", [text]).str.split("\n").explode().to_frame().with_row_index(LINE, 1)
    lines, blanks = _without_comments(lines[layout.start :])
    lines = _with_counts(lines, layout, has_quotes)
    lines = _up_to_the_footer(lines, layout, notes)
    if lines.is_empty():
        raise InputError("the table has no rows")
    if len(layout.typical) > 1:
        _refuse_extra_cells(lines, layout)
        return _cells(lines, layout, sorted(positions), has_quotes)
    blanks = blanks.filter(blanks.is_between(lines[LINE][0], lines[LINE][-1]))
    notes += [f"line {n} is empty and is skipped; write NaN to mark a gap" for n in blanks[:10]]
    _refuse_extra_cells(lines, layout)
    cell = _TEXT.str.strip_chars(f' \t"{layout.delimiter}')
    return lines.select(LINE, cell.alias("0"))


def _starts_with_a_digit() -> pl.Expr:
    return (_TEXT >= "0") & (_TEXT < ":")


def _without_comments(lines: pl.DataFrame) -> tuple[pl.DataFrame, pl.Series]:
    odd = lines.filter(~_starts_with_a_digit())
    blanks = odd.filter(_TEXT.str.contains(_BLANK))[LINE]
    comments = odd.filter(_TEXT.str.contains(_COMMENT) & ~_TEXT.str.contains(r'^\s*"*#N/A'))[LINE]
    keep = np.ones(lines.height, bool)
    keep[pl.concat([blanks, comments]).to_numpy() - (lines[LINE][0] if lines.height else 0)] = False
    return lines.filter(keep), blanks


def _with_counts(lines: pl.DataFrame, layout: Layout, has_quotes: bool) -> pl.DataFrame:
    """Adds each line's number of `cells`."""
    delimiter = layout.delimiter
    if delimiter == " ":
        lines = lines.with_columns(
            _TEXT.str.replace_all("\t", " ", literal=True).str.strip_chars(" ")
        )
        if lines["text"].str.contains("  ", literal=True).any():
            lines = lines.with_columns(
                _TEXT.str.split(" ").list.filter(pl.element() != "").list.join(" ")
            )
    count = _TEXT.str.count_matches(delimiter, literal=True) + 1
    lines = lines.with_columns(cells=count)
    if has_quotes and (lines["cells"] != len(layout.typical)).any():
        [odd] = (lines["cells"] != len(layout.typical)).to_numpy().nonzero()
        unquoted = lines[odd].select(_TEXT.str.replace_all('"[^"]*"', "")).select(count).to_series()
        lines = lines.with_columns(lines["cells"].scatter(odd, unquoted))
    return lines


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


def _up_to_the_footer(lines: pl.DataFrame, layout: Layout, notes: list[str]) -> pl.DataFrame:
    width, start = len(layout.typical), layout.typical[0]
    is_full = pl.col("cells") == width
    doubtful = lines.filter(~(is_full & _starts_with_a_digit()))
    if start.lstrip("+-")[:1].isdigit() or not start:
        doubtful = doubtful.filter(
            ~(is_full & _TEXT.str.contains(rf'^[ "{re.escape(layout.delimiter)}]*[+-]?\.?\d'))
        )
    else:
        is_named = _TEXT.str.contains(rf'^[ "]*\w.*{re.escape(layout.delimiter)}.*\d')
        doubtful = doubtful.filter(
            ~(is_full & is_named) | _TEXT.str.contains(f'(?i)^[ "]*{_SUMMARY.pattern}')
        )
    footer = []
    for number, line in doubtful.select(LINE, "text").iter_rows():
        cells = split(line, layout.delimiter)
        if not _is_row(cells, layout.typical):
            footer.append(number)
            if len(cells) == width and (width == 1 or any(is_number(c.strip()) for c in cells)):
                notes.append(f"line {number} is taken for a footer: {shown(line)}")
    if not footer:
        return lines
    end = int(lines[LINE].search_sorted(footer[0]))
    if not lines[end:].filter(is_full & ~pl.col(LINE).is_in(footer)).is_empty():
        raise InputError(
            f"line {footer[0]} interrupts the table: {shown(lines['text'][end])}; delete it, or "
            f"start it with #"
        )
    return lines[:end]


def _refuse_extra_cells(lines: pl.DataFrame, layout: Layout) -> None:
    width, delimiter = len(layout.typical), layout.delimiter
    filled = _TEXT.str.replace_all('"[^"]+"', "x").str.strip_chars_end(f' \t"{delimiter}')
    long = lines.filter(pl.col("cells") > width)
    for number, line, count in long.filter(
        filled.str.count_matches(delimiter, literal=True) >= width
    )[:1].rows():
        raise InputError(
            f"line {number} has {count} cells where the table has {width}: {shown(line)}; correct "
            f"it, or start it with #"
        )


def _cells(
    lines: pl.DataFrame, layout: Layout, positions: list[int], has_quotes: bool
) -> pl.DataFrame:
    delimiter, text = layout.delimiter, lines["text"]
    if has_quotes and delimiter != " " and text.str.contains(r'^ +"|" +$| "|" ').any():
        text = text.str.replace_all(rf'(^|{re.escape(delimiter)}) +"', '${1}"').str.replace_all(
            rf'" +($|{re.escape(delimiter)})', '"${1}'
        )
    header = pl.Series([delimiter.join(map(str, range(len(layout.typical))))])
    content = pl.concat([header, text]).str.join("\n").cast(pl.Binary).item()
    options = {
        "separator": delimiter,
        "columns": positions,
        "infer_schema": False,
        "truncate_ragged_lines": True,
    }
    for quote in ('"', None)[not has_quotes :]:
        try:
            cells = pl.read_csv(content, quote_char=quote, **options)  # type: ignore[arg-type]
        except pl.exceptions.PolarsError:
            continue
        if cells.height == lines.height:
            break
    if has_quotes and quote is None:  # a stray one, such as an inch mark
        plain = text.str.count_matches(delimiter, literal=True) + 1
        for number, line, _ in lines.filter(plain != lines["cells"])[:1].rows():
            raise InputError(
                f"the quotes of line {number} or of another do not pair up: {shown(line)}"
            )
    return cells.select(lines[LINE], pl.all().fill_null("").str.strip_chars(' \t"'))
