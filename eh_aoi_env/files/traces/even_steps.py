"""From readings and their spacing to a `Trace` at even steps, or to the gap that forbids it."""

import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.files.traces import filling, quantities
from eh_aoi_env.files.traces.cells import is_number
from eh_aoi_env.files.traces.options import TraceOptions
from eh_aoi_env.files.traces.spacing import Spacing
from eh_aoi_env.files.traces.time_axis import Axis
from eh_aoi_env.files.traces.trace import Gap, GapError, Trace, duration

_HOW_TO_GO_ON = "correct the file, or set gaps to 'zero', 'interpolate', 'hold' or 'skip'"
_MOST_GAPS = 1000


def evenly(
    values: np.ndarray,
    cells: np.ndarray,
    lines: np.ndarray,
    name: str,
    axis: Axis | None,
    spacing: Spacing | None,
    options: TraceOptions,
    notes: list[str],
) -> Trace:
    steps, usual, _ = spacing or (np.ones(values.size - 1), 1.0, False)
    in_seconds = bool(axis and axis.in_seconds)
    new_step = (
        options.step
        if spacing and (in_seconds or (options.step and _is_uneven(steps, usual).any()))
        else None
    )
    if not new_step:
        _check_even(steps, usual, lines, in_seconds, notes)
    unknown, absent = np.isnan(values), filling.absent_after(steps, usual, new_step or 0)
    if unknown.all():
        raise InputError("the column holds no readings; choose another one")
    if options.gaps == "error":
        _refuse_gaps(unknown, absent, cells, lines)
    if count := int(unknown.sum() + absent.sum()):
        notes.insert(0, f"{count:,} missing readings are handled by the rule {options.gaps!r}")
    is_counter = options.convert == "differences"
    rule = (
        "interpolate" if is_counter and options.gaps == "zero" else options.gaps
    )  # it went on counting
    even, lasting = filling.filled(values, np.append(steps, usual), absent, rule)
    if is_counter:
        even, lasting = (
            quantities.differences(
                even, lasting if new_step else np.full(even.size, usual), usual, notes
            ),
            lasting[:-1],
        )
    if new_step:
        even = filling.resampled(even, lasting, new_step)
    first = (
        axis.seconds[-1 if spacing and spacing.is_reversed else 0]
        if axis and axis.is_dated
        else np.nan
    )
    start = None if np.isnan(first) else np.datetime64(int(first), "s")
    step = options.step or (float(f"{usual:.6g}") if in_seconds else None)
    return Trace(
        even, name, axis and axis.source, step, start, _gaps(unknown, absent, lines), tuple(notes)
    )


def _is_uneven(steps: np.ndarray, usual: float) -> np.ndarray:
    return steps < 0.5 * usual * (1 - 1e-9)


def _check_even(
    steps: np.ndarray, usual: float, lines: np.ndarray, in_seconds: bool, notes: list[str]
) -> None:
    for row in _is_uneven(steps, usual).nonzero()[0][:1]:
        raise InputError(
            f"line {lines[row + 1]}: the steps are uneven, {duration(steps[row], in_seconds)} "
            f"here and "
            f"{duration(usual, in_seconds)} as a rule; set step to resample them, or time to false "
            f"to take the rows as they come"
        )
    if count := int(((abs(steps - usual) > usual / 4) & (steps < 1.5 * usual)).sum()):
        notes.append(
            f"{count:,} steps are uneven, but count as {duration(usual, in_seconds)} each; set "
            f"step to resample them"
        )


def _refuse_gaps(
    unknown: np.ndarray, absent: np.ndarray, cells: np.ndarray, lines: np.ndarray
) -> None:
    for row in unknown.nonzero()[0][:1].tolist():
        cell = cells[row]
        what = f"{cell!r} is a missing-value code" if cell else "the reading is empty"
        also = "; if it is a real reading, list the real codes in missing" * is_number(cell)
        raise GapError(f"line {lines[row]}: {what}; {_HOW_TO_GO_ON}{also}")
    for row in absent.nonzero()[0][:1].tolist():
        raise GapError(
            f"line {lines[row + 1]}: the time stamps skip {absent[row]:,} row(s) before it, which "
            f"is a gap; {_HOW_TO_GO_ON}"
        )


def _gaps(unknown: np.ndarray, absent: np.ndarray, lines: np.ndarray) -> tuple[Gap, ...]:
    starts, ends = (
        np.diff(unknown, prepend=False, append=False)
        .nonzero()[0]
        .reshape(-1, 2)[:_MOST_GAPS]
        .T.tolist()
    )
    gaps = [Gap(int(lines[start]), end - start) for start, end in zip(starts, ends, strict=True)]
    gaps += [
        Gap(int(lines[row + 1]), int(absent[row]))
        for row in absent.nonzero()[0][:_MOST_GAPS].tolist()
    ]
    return tuple(sorted(gaps)[:_MOST_GAPS])
