"""Dates and times of day in their usual spellings. We name the format, and Polars reads it."""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

DAY = 86_400
_MOST_FORMATS = 6  # in one column: spreadsheets drop zero seconds, and zones change their names
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_PACKED = re.compile(
    r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])"
    r"(?:([:T_ -]?)((?:[01]\d|2[0-4])(?:[0-5]\d){0,2}))?(Z?)"
)
_TIME = re.compile(
    r"(?<![\d:])\d{1,2}:\d\d(:\d\d(?:\.\d+)?)?( ?[ap]m\b)?( ?(?:[+-]\d\d(?::?\d\d)?)$)?", re.I
)
_DATES = [
    (re.compile(pattern, re.I), formats)
    for pattern, formats in (
        (r"\d{4}([-/.])\d\d?\1\d\d?", [r"%Y\1%m\1%d"]),
        (r"\d\d?([-/.])\d\d?\1\d{4}", [r"%d\1%m\1%Y", r"%m\1%d\1%Y"]),
        (r"\d\d?([-/.])\d\d?\1\d\d(?!\d)", [r"%d\1%m\1%y", r"%m\1%d\1%y", r"%y\1%m\1%d"]),
        (rf"\d\d?([-/ ]?){_MONTH}\1\d{{4}}", [r"%d\1%B\1%Y"]),
        (rf"\d\d?([-/ ]){_MONTH}\1\d\d(?![\d:])", [r"%d\1%B\1%y"]),
        (rf"{_MONTH} +\d\d?(,? )\d{{4}}", [r"%B %d\1%Y"]),
        (r"(?:19|20)\d{6}(?=[ T])", ["%Y%m%d"]),
        (r"^\d{4}-\d\d$", ["%Y-%m"]),
    )
]
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.I)
_LEFT_OVER = re.compile(r"(%#?\.?[A-Za-z]|[-/.:,_ ()\[\]T]|[A-Z]{1,5}|Uhr)*")


class Stamps(NamedTuple):
    seconds: np.ndarray  # since 1970 or since midnight; NaN where a cell cannot be read
    format: str


def has_date(pattern: str) -> bool:
    return bool(re.search("%[YyF]", pattern))


def has_time(pattern: str) -> bool:
    return bool(re.search("%[HITR]", pattern))


def formats_of(cell: str) -> list[str]:
    """All that may fit: 01/02/2030 has more than one. Digits alone count only as a packed date."""
    if packed := _PACKED.fullmatch(cell):
        return [f"%Y%m%d{packed[1] or ''}{'%H%M%S'[: len(packed[2] or '')]}{packed[3]}"]

    def time_format(found: re.Match[str]) -> str:
        half = (found[2] or "")[:-2] + "%p" if found[2] else ""
        zone = " " * found[3].startswith(" ") + "%#z" if found[3] else ""
        return f"{'%I' if half else '%H'}:%M{':%S%.f' * bool(found[1])}{half}{zone}"

    rest = _WEEKDAY.sub("%A", _TIME.sub(time_format, cell.replace("%", ""), count=1))
    dated = next(
        (
            [date.sub(own, rest, count=1) for own in formats]
            for date, formats in _DATES
            if date.search(rest)
        ),
        [rest],
    )
    return [own for own in dated if (has_date(own) or has_time(own)) and _LEFT_OVER.fullmatch(own)]


def parsed(cells: pl.Series, pattern: str) -> np.ndarray:
    """Seconds by one format."""
    if not has_date(pattern):
        cells, pattern = "1970-01-01 " + cells, f"%Y-%m-%d {pattern}"
    if "%m" in pattern and "%d" not in pattern:
        cells, pattern = cells + " 01", f"{pattern} %d"
    if "%H" in pattern and "%M" not in pattern:
        cells, pattern = cells + " 00", f"{pattern} %M"
    stamps = cells.str.to_datetime(
        pattern, strict=False, time_unit="us", cache=not has_time(pattern)
    )
    return (stamps.dt.epoch("us") / 1e6).to_numpy(writable=True)


def read_stamps(cells: pl.Series, first_format: str, choice: int = 0) -> Stamps:
    """Cells that the first format does not fit get their own, with the same `choice` of order."""
    seconds = parsed(cells, first_format)
    [unread] = np.isnan(seconds).nonzero()
    if unread.size:  # a day may end with 24:00
        rest = cells.gather(unread)
        earlier = rest.str.replace(r"(^|[ T])24:00", "${1}23:00")
        if _PACKED.fullmatch(cells[0]):
            earlier = rest.str.replace(r"^(\d{8}\D?)24", "${1}23")
        seconds[unread] = parsed(earlier, first_format) + 3600
    for _ in range(_MOST_FORMATS):
        unread = unread[np.isnan(seconds[unread])]
        known = (
            own
            for cell in cells.gather(unread[:50])
            if (own := formats_of(cell)[choice : choice + 1])
        )
        patterns = [own for [own] in known if has_date(own) == has_date(first_format)]
        if not patterns:
            break
        seconds[unread] = parsed(cells.gather(unread), patterns[0])
        if np.isnan(seconds[unread]).all():
            break
    return Stamps(seconds, first_format)
