"""Rows that record an event, such as a restart, and no reading."""

import numpy as np

from eh_aoi_env.files.traces import quantities
from eh_aoi_env.files.traces.cells import MISSING_WORDS, is_number
from eh_aoi_env.files.traces.options import TraceOptions
from eh_aoi_env.files.traces.rows import Rows
from eh_aoi_env.files.traces.time_axis import Axis


def without_events(
    rows: Rows, axis: Axis, position: int, options: TraceOptions, notes: list[str]
) -> tuple[Rows, Axis]:
    """A row without a reading, at a time when none is due, is a logger's remark and no gap."""
    cells = rows.cells[position]
    words = {*MISSING_WORDS, *map(str.lower, quantities.split_missing(options.missing)[0])} - {""}
    is_blank = (cells < "0") | (cells >= ":")
    is_blank[is_blank] = [
        not is_number(cell) and cell.lower() not in words for cell in cells[is_blank]
    ]
    if not 0 < is_blank.sum() < is_blank.size - 2:
        return rows, axis
    times = np.append(0, np.nan_to_num(axis.steps()).cumsum())
    times *= np.sign(times[-1])
    due = times[~is_blank]
    usual = np.median(np.diff(due))
    after = due.searchsorted(times[is_blank]).clip(1, due.size - 1)
    nearest = np.minimum(abs(due[after] - times[is_blank]), abs(due[after - 1] - times[is_blank]))
    is_event = is_blank.copy()
    is_exact = np.ptp(np.diff(due)) < usual / 100  # so that a little off the beat is enough
    off = abs((nearest + usual / 2) % (usual or 1) - usual / 2)
    is_event[is_blank] = (nearest < 0.75 * usual) | (is_exact & (off > usual / 50))
    # Readings of a slower sensor leave rows empty as a rule, and those are gaps.
    pace = np.median(steps := np.diff(times))
    is_slower = 0 < pace < 0.75 * usual and (abs(steps - pace) < pace / 4).mean() > 0.7
    if is_slower or not is_event.any() or np.diff(due).min() < usual / 2:
        return rows, axis
    notes.append(
        f"{is_event.sum():,} row(s) without a reading lie between the regular ones and are skipped "
        f"as events, first on line {rows.lines[is_event.argmax()]}"
    )
    return rows.only(~is_event), axis._replace(seconds=axis.seconds[~is_event])
