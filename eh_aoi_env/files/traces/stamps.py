"""Dates and times of day in their usual spellings. We name the format, and pandas reads it."""

import re

import numpy as np
import pandas as pd

from eh_aoi_env.files.traces.cells import texts

DAY = 86_400
_MOST_FORMATS = 6  # in one column: spreadsheets drop zero seconds, and zones change their names
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_PACKED = re.compile(
    r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:[0-2]\d|3[01])"
    r"(?:([:T_ -]?)((?:[01]\d|2[0-4])(?:[0-5]\d){0,2}))?(Z?)"
)
_TIME = re.compile(
    r"(?<![\d:])\d{1,2}:\d\d(:\d\d(?:[.,]\d+)?)?( ?[ap]m\b)?( ?(?:[+-]\d\d(?::?\d\d)?)$)?", re.I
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
        (rf"{_MONTH} +\d\d?( %H\S+ (?:[A-Z]+ )?)\d{{4}}", [r"%B %d\1%Y"]),
        (r"(?:19|20)\d{6}(?=[ T])", ["%Y%m%d"]),
        (r"^\d{4}-\d\d$", ["%Y-%m"]),
    )
]
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*", re.I)
_LEFT_OVER = re.compile(r"(%[A-Za-z]|[-/.:,_ ()\[\]T]|[A-Z]{1,5}|Uhr)*")
# What strftime and other dialects write, in the words of strptime.
_SHORTHANDS = {
    "%F": "%Y-%m-%d",
    "%D": "%m/%d/%y",
    "%T": "%H:%M:%S",
    "%R": "%H:%M",
    "%r": "%I:%M:%S %p",
    r"%\+": "%Y-%m-%dT%H:%M:%S.%f%z",
    r"%(\.?)[369]?f": r"\1%f",
    "%[#:]+z": "%z",
    "%[-_0](?=[a-zA-Z])": "%",
    "%e": "%d",
    "%k": "%H",
    "%l": "%I",
    "%h": "%b",
    "%P": "%p",
}
_LOOSE = ((r"(?<=%S)[.,]%f", ""), ("%B", "%b"), ("%A", "%a"))  # tried where a cell does not fit


def in_strptime(pattern: str) -> str:
    for short, full in _SHORTHANDS.items():
        pattern = re.sub(short, full, pattern)
    return pattern


def has_date(pattern: str) -> bool:
    return bool(re.search("%[YyGcxs]", pattern))


def has_time(pattern: str) -> bool:
    return bool(re.search("%[HIcXs]", pattern))


def formats_of(cell: str) -> list[str]:
    """All that may fit: 01/02/2030 has more than one. Digits alone count only as a packed date."""
    if packed := _PACKED.fullmatch(cell):
        return [f"%Y%m%d{packed[1] or ''}{'%H%M%S'[: len(packed[2] or '')]}{packed[3]}"]

    def time_format(found: re.Match[str]) -> str:
        half = (found[2] or "")[:-2] + "%p" if found[2] else ""
        zone = " " * found[3].startswith(" ") + "%z" if found[3] else ""
        seconds = ":%S" + re.sub(r"\d+", "%f", found[1][3:]) if found[1] else ""
        return f"{'%I' if half else '%H'}:%M{seconds}{half}{zone}"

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


def _replaced(cells: np.ndarray, old: str, new: str) -> np.ndarray:
    return texts([re.sub(old, new, cell, count=1) for cell in cells])


def _by_pandas(cells: np.ndarray, pattern: str) -> np.ndarray:
    own, repeats = pd.Index(cells, object), not has_time(pattern)
    stamps = pd.to_datetime(own, format=pattern, errors="coerce", utc=True, cache=repeats)
    since = stamps.tz_localize(None).to_numpy("datetime64[us]") - np.datetime64(0, "us")
    return since / np.timedelta64(1, "s")


def parsed(cells: np.ndarray, pattern: str) -> np.ndarray:
    """Seconds since 1970 by one format, and NaN where it does not fit."""
    if pattern == "%s":
        return pd.to_numeric(cells, errors="coerce").astype(float)
    if not has_date(pattern):  # a leap year has room for every day
        stem, own = ("1972 ", "%Y ") if re.search("%[djmbB]", pattern) else ("1972-01-01 ", "%F ")
        return parsed(stem + cells, in_strptime(own) + pattern) - 730 * DAY
    if "%Z" in pattern:  # as for strptime, a zone's name shifts nothing
        cells = _replaced(cells, r"[A-Z]{1,5}(?=[^A-Za-z]*$)", "UTC")
    if pattern.endswith("%z") and cells.size and re.search(r"[+-]\d\d$", cells[0]):
        cells = _replaced(cells, r"([+-]\d\d)$", r"\1:00")
    if re.match(r"%[dm](\W)%[dm]\1%Y %H", pattern):  # pandas is far quicker with the year first
        day, month = (slice(2), slice(3, 5))[:: 1 if pattern[1] == "d" else -1]
        turned = texts([f"{own[6:10]}-{own[month]}-{own[day]}{own[10:]}" for own in cells])
        unread = np.isnan(seconds := _by_pandas(turned, "%Y-%m-%d" + pattern[8:]))
        seconds[unread] = _by_pandas(cells[unread], pattern)
    else:
        seconds = _by_pandas(cells, pattern)
    if re.fullmatch(r"%Y%m%d[^%]?(%[HMS])*Z?", pattern):  # a stamp that is cut short would fit too
        seconds[np.fromiter(map(len, cells), int) != len(pattern) + 2] = np.nan
    for strict, loose in _LOOSE:
        if re.search(strict, pattern) and (unread := np.isnan(seconds)).any():
            seconds[unread] = parsed(cells[unread], re.sub(strict, loose, pattern))
    return seconds


def read_stamps(cells: np.ndarray, first_format: str, choice: int = 0) -> np.ndarray:
    """Cells that the first format does not fit get their own, with the same `choice` of order."""
    seconds = parsed(cells, first_format)
    [unread] = np.isnan(seconds).nonzero()
    if unread.size:  # a day may end with 24:00
        late = r"^(\d{8}\D?)24" if _PACKED.fullmatch(cells[0]) else r"(^|[ T])24(?=:00)"
        seconds[unread] = parsed(_replaced(cells[unread], late, r"\g<1>23"), first_format) + 3600
    for _ in range(_MOST_FORMATS):
        unread = unread[np.isnan(seconds[unread])]
        known = (
            own for cell in cells[unread[:50]] if (own := formats_of(cell)[choice : choice + 1])
        )
        patterns = [own for [own] in known if has_date(own) == has_date(first_format)]
        if not patterns:
            break
        seconds[unread] = parsed(cells[unread], patterns[0])
        if np.isnan(seconds[unread]).all():
            break
    return seconds
