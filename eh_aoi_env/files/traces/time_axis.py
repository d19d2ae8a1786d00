"""Which columns tell the time, and each row's time from them."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.files.traces.cells import comparable, is_number, texts, words_of
from eh_aoi_env.files.traces.layout import Layout
from eh_aoi_env.files.traces.numbers import as_floats, proven_mark
from eh_aoi_env.files.traces.rows import Rows
from eh_aoi_env.files.traces.stamps import (
    DAY,
    formats_of,
    has_date,
    has_time,
    in_strptime,
    parsed,
    read_stamps,
)

_PARTS = {
    "year": "year|yr|yyyy|yy|jahr",
    "month": "month|mo|mon|monat",
    "day": "day|dy|dd|tag",
    "doy": "doy|jday|yday|day[ _]?of[ _]?(the[ _])?year|julian[ _]?day",
    "hour": "hours?|hr|hh|stunde",
    "minute": "minutes?|mn|min",
    "second": "seconds?|secs?|ss",
}
_NUMERIC_TIME = re.compile(
    r"(.*[^a-z])?(time|timestamp|datetime|date|datum|zeit|epoch|unix|unixtime"
    r"|elapsed|uptime|ts|utc|hhmm|hrmn|ago|millis|micros|[mpec]st)([^a-z].*)?"
    r"|t([ _/(\[].*)?"
)
_CLOCK_WORD = re.compile(
    r"time|date|stamp|of|in|the|since|start|end|from|local|standard|solar|clock|elapsed|rel.*|abs.*"
    r"|unix|epoch|read.*|sampl.*|log.*|record.*|meas.*|test|sys.*|real|sim.*|utc"
    r"|.{1,2}[sd]?t|.|[hms]+"
)
_DURATION_WORD = re.compile(r"dur|.*dauer|sun|.*length|daylight|runtime")
_UNITS = {
    "ns": 1e-9,
    "[uμ]s|micro.*": 1e-6,
    "ms|msec|milli.*": 1e-3,
    "s|secs?|seconds?": 1,
    "min|mins|minutes?": 60,
    "h|hrs?|hours?": 3600,
    "d|days?": DAY,
}
_EXCEL_1970 = 25_569


class Axis(NamedTuple):
    seconds: np.ndarray
    source: str
    period: float = 0  # after which the stamps start again, as times of day do
    is_dated: bool = False
    is_local: bool = False  # so that summer time may show
    in_seconds: bool = True
    note: str = ""

    def steps(self) -> np.ndarray:
        """From row to row; on a clock the shorter way round, and of equal ways the forward one."""
        steps, half = np.diff(self.seconds).round(6), self.period / 2
        return half - (half - steps) % self.period if half else steps


def _part_of(name: str, names: Sequence[str]) -> str | None:
    if name in ("MM", "mm") and {"DD", "dd"} & {*names}:
        return "month" if name == "MM" or "MM" not in names else "minute"
    bare = re.sub(r" ?[(\[].*", "", comparable(name))
    return next((part for part, pattern in _PARTS.items() if re.fullmatch(pattern, bare)), None)


def time_columns(layout: Layout, among: Sequence[int], stated: bool) -> dict[str, int]:
    """Positions by their role: "stamp", "date", "clock", a part such as "hour", or "number"."""
    roles: dict[str, int] = {}
    for k in among:
        cell, name = layout.typical[k], layout.names[k] if k < len(layout.names) else ""
        is_named = bool(_NUMERIC_TIME.fullmatch(comparable(name))) and (
            k == 0 or (len(name) > 1 and name[:2].lower() not in ("t ", "t_", "t(", "t[", "t/"))
        )
        may_be_time = (
            stated or is_named or (not layout.names and k == 0 and len(layout.typical) > 1)
        )
        if (formats := formats_of(cell)) and (may_be_time or not is_number(cell) or len(cell) > 11):
            both = has_date(formats[0]) and has_time(formats[0])
            roles.setdefault("stamp" if both else "date" if has_date(formats[0]) else "clock", k)
        elif is_number(cell) and (part := _part_of(name, layout.names)):
            roles.setdefault(part, k)
        elif is_number(cell) and (
            stated or is_named or (may_be_time and re.fullmatch(r"1\d{9}(\d{3})?(\.\d+)?", cell))
        ):
            roles.setdefault("number", k)
    if "stamp" in roles:
        return {"stamp": roles["stamp"]}
    if "minute" in roles and "hour" not in roles and roles["minute"] and not stated:
        del roles["minute"]  # a minimum
    return roles


def irregularity(seconds: np.ndarray, period: float = 0) -> tuple[int, int]:
    """How many stamps are unread, and how many steps are unlike the usual one."""
    steps = np.diff(seconds[~np.isnan(seconds)])
    steps = steps % period if period else steps
    usual = np.median(steps[steps != 0][:100_000]) if steps.any() else 0
    return int(np.isnan(seconds).sum()), int((abs(steps - usual) > abs(usual) / 4).sum())


def _numbers(cells: np.ndarray, beside: Sequence[str] = ()) -> np.ndarray:
    values = as_floats(cells, proven_mark([*cells[:200], *beside]) or ".")
    return np.where(np.isinf(values), np.nan, values)


def _days(rows: Rows, roles: dict[str, int]) -> np.ndarray | None:
    """Seconds since 1970 at each row's midnight, from columns of numbers."""
    parts = {
        part: np.trunc(_numbers(rows.cells[k]).clip(-1, 1e4))
        for part, k in roles.items()
        if part in ("year", "month", "day", "doy")
    }
    if "month" not in parts and "doy" not in parts:
        return None
    month, day, doy = parts.get("month", 1), parts.get("day", 1), parts.get("doy")
    if "month" in parts and "day" not in parts and roles.keys() & {"hour", "clock"}:
        return None
    if "year" in parts:
        year = parts["year"] + 2000 * (parts["year"] < 100)
    else:  # a new one begins where the days start again
        order = doy if doy is not None else parts["month"] * 31
        year = 2000 + (np.diff(order, prepend=order[0]) < -300).cumsum()
    if doy is not None:
        month = day = 1
    months = np.nan_to_num((year - 1970) * 12 + month - 1).astype(int)
    first, following = (
        own.astype("datetime64[M]").astype("datetime64[D]").astype(int)
        for own in (months, months + 1)
    )
    exists = (year > 0) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return np.where(exists, first + (day if doy is None else doy) - 1, np.nan) * DAY


def _unit_in(name: str) -> float | None:
    sizes = (size for w in words_of(name) for own, size in _UNITS.items() if re.fullmatch(own, w))
    return next(sizes, None)


def may_be_a_duration(name: str) -> bool:
    """Such as "Sunrise" or "Time in bulk": a time of something, and not that of the row."""
    words = words_of(re.sub(r"[(\[].*", "", name))
    others = [word for word in words if not (_CLOCK_WORD.fullmatch(word) or _unit_in(word))]
    return bool(others) and ("time" in words or any(map(_DURATION_WORD.match, others)))


def _numeric_axes(values: np.ndarray, name: str) -> Iterator[Axis]:
    known = values[~np.isnan(values)]
    if not known.size:
        return
    low, high, unit = known.min(), known.max(), _unit_in(name)
    scale = next((s for s in (1, 1e3, 1e6, 1e9) if 6e8 < low / s <= high / s < 4e9), None)
    if scale:
        yield Axis(values / scale, f"{name}, as Unix time", is_dated=True)
    elif unit and re.search(r"(?<![a-z])ago\b", comparable(name)):
        yield Axis(-values * unit, f"{name}, as time before now")
    elif unit:
        yield Axis(values * unit, f"{name}, as elapsed time")
    elif (
        35_000 < low <= high < 60_000
        and (np.diff(known[:99]) <= 1).all()
        and ((known % 1).any() or "dat" in name.lower())
    ):
        yield Axis(
            ((values - _EXCEL_1970) * DAY).round(1),
            f"{name}, as a spreadsheet's days",
            0,
            True,
            True,
        )
    else:
        yield Axis(values, f"{name}, in a unit that it does not name", in_seconds=False)
        if low >= 0 and high <= 24:
            yield Axis(values * 3600, f"{name}, as hours of the day", DAY, is_local=True)
        elif low >= 0 and high <= 2400 and (known % 100 < 60).all():
            yield Axis(
                values // 100 * 3600 + values % 100 * 60, f"{name}, as HHMM", DAY, is_local=True
            )


def _stamp_axes(cells: np.ndarray, name: str, example: str) -> Iterator[Axis]:
    formats = formats_of(example)
    for choice, pattern in enumerate(formats):
        if (
            len(formats) == 1
            or not np.isnan(parsed(cells[:: len(cells) // 300 + 1], pattern)).mean() > 0.3
        ):
            is_dated, is_local = has_date(pattern), not re.search("%z|Z$|UTC|GMT", pattern)
            yield Axis(
                read_stamps(cells, pattern, choice),
                f"{name}, as {pattern}",
                0 if is_dated else DAY,
                is_dated,
                is_local,
            )
    if is_number(example):
        yield from _numeric_axes(_numbers(cells), name)


def _likeliest(axes: Iterator[Axis]) -> Axis | None:
    """The reading with the most even steps, and of equals the one that spans the shortest time."""
    own = [axis for axis in axes if not np.isnan(axis.seconds).all()]
    if len(own) < 2:
        return next(iter(own), None)
    flaws = [irregularity(axis.seconds, axis.period) for axis in own]
    own = [axis for axis, flaw in zip(own, flaws, strict=True) if flaw == min(flaws)]
    dated = sorted(
        (a for a in own if a.is_local and a.is_dated),
        key=lambda a: np.nanmax(a.seconds) - np.nanmin(a.seconds),
    )
    steps = [np.diff(axis.seconds) for axis in dated[:2]]
    if len(dated) > 1 and not np.allclose(steps[0], steps[1], equal_nan=True):
        return dated[0]._replace(
            note=f"day and month can be read either way; the time is {dated[0].source}, unless you "
            "set time_format"
        )
    return (dated or own)[0]


def read_axis(
    rows: Rows, layout: Layout, roles: dict[str, int], time_format: str | None
) -> Axis | None:
    source = " and ".join(layout.name_of(k) for k in sorted(roles.values()))
    if time_format is not None:
        columns = [rows.cells[k] for k in roles.values()]
        cells = texts(list(map(" ".join, zip(*columns, strict=True))))
        pattern = in_strptime(time_format)
        try:
            fits = not np.isnan(parsed(cells[:50], pattern)).all()
        except (ValueError, re.error) as error:
            raise InputError(
                f"the time_format {shown(time_format)} is none that strptime reads: {error}"
            ) from None
        if not fits:
            raise InputError(f"the time_format {shown(time_format)} does not fit {shown(cells[0])}")
        is_dated = has_date(pattern)
        return Axis(
            read_stamps(cells, pattern),
            f"{source}, as {time_format}",
            DAY * (not is_dated and not re.search("%[dj]", pattern)),
            is_dated,
            "%z" not in pattern,
        )

    def read(role: str) -> Axis | None:
        if role not in roles:
            return None
        cells, name = rows.cells[roles[role]], layout.name_of(roles[role])
        if role == "number":
            units = (own for own in layout.units_of(roles[role]) if len(words_of(own)) == 1)
            name += "".join(f" {own}" for own in units if _unit_in(own))
            return _likeliest(_numeric_axes(_numbers(cells, layout.typical), name))
        return _likeliest(_stamp_axes(cells, name, layout.typical[roles[role]]))

    if "stamp" in roles:
        return read("stamp")
    clock, number = read("clock"), read("number")
    if not clock and "hour" in roles:
        units = {"hour": 3600, "minute": 60, "second": 1}
        seconds = np.sum(
            [_numbers(rows.cells[roles[p]]) * u for p, u in units.items() if p in roles], axis=0
        )
        clock = Axis(seconds, source, DAY * (np.nanmax(seconds) <= DAY + 3600), is_local=True)
    if number and (number.is_dated or not (clock or roles.keys() & {"date", "month", "doy"})):
        return number
    if number and not clock and _unit_in(layout.name_of(roles["number"])) == DAY:
        return number  # which can be no time of day
    if not clock and number and np.nanmax(values := _numbers(rows.cells[roles["number"]])) <= 2400:
        clock = [*_numeric_axes(values, "time")][-1]
    if clock and not clock.period:
        return clock if clock.in_seconds else number
    offsets = clock.seconds if clock else 0
    if "date" in roles:
        k = roles["date"]
        dates = _stamp_axes(rows.cells[k], source, layout.typical[k])
        return _likeliest(axis._replace(seconds=axis.seconds + offsets) for axis in dates) or clock
    if (days := _days(rows, roles)) is not None and not np.isnan(days).all():
        return Axis(days + offsets, source, 0, True, True)
    for part, unit in (("second", 1), ("minute", 60), ("day", DAY)):
        if not clock and roles.keys() == {part}:
            values = _numbers(rows.cells[roles[part]])
            return Axis(
                values * unit, source, 60 * unit * (part != "day" and np.nanmax(values) < 60)
            )
    return clock or number
