"""`load_trace` and `read_trace`: a file's column as numbers, with nothing guessed in silence."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.files import storage
from eh_aoi_env.files.text_files import read_text
from eh_aoi_env.files.traces.options import TraceOptions
from eh_aoi_env.files.traces.trace import Trace, TraceWarning
from eh_aoi_env.limits import MAX_TRACE_BYTES

_MOST_NOTES = 5


def load_trace(path: storage.PathLike, column: str | int | None = None, **options: Any) -> Trace:
    """A recorded harvest from a text table, with its time step and all that was understood.

        harvest = load_trace("roof.csv", "GHI", gaps="interpolate").harvest(slot_seconds=2)

    Whatever is changed, passed over or assumed gives a `TraceWarning`. All options are detected or
    off unless you give them.

    Args:
        path: The file.
        column: A name in any letter case, or a position from 0.
        **options: These keywords.

            - `gaps`: What to do with missing readings and rows: "error", "zero", "interpolate",
              "hold" (the last value) or "skip".
            - `missing`: Words that mean "missing", and codes in place of the default ones.
            - `time`: The column or columns that tell the time, or False to ignore it.
            - `time_format`: How they do, in the codes of `strptime`, as in "%d.%m.%Y %H:%M".
            - `step`: Resample to this many seconds, or to a time such as "15min". For a file that
              tells no time, it states the time between the rows.
            - `where`: Keep the rows with these cells, as in {"entity_id": "sensor.lux"}.
            - `convert`: "differences" for a counter, "decibels" for values in dB, or "none".
            - `header`: The number of the line that has the names, or 0 if none has.
            - `delimiter`, `decimal`, `encoding`: The file's spelling.
    """
    return _loaded(path, TraceOptions(column, **options))


def read_trace(
    path: storage.PathLike,
    column: str | int | None = None,
    *,
    gaps: str = "error",
    missing: Sequence[float | str] | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **options: Any,
) -> np.ndarray:
    """The values of `load_trace` alone, as a 1-D float array. It takes the same arguments."""
    own = TraceOptions(column, gaps, missing, delimiter, decimal, encoding, **options)
    return _loaded(path, own).values


def _loaded(path: storage.PathLike, options: TraceOptions) -> Trace:
    text = read_text(path, MAX_TRACE_BYTES, options.encoding)
    from eh_aoi_env.files.traces.understanding import trace_in  # pandas is slow to import

    try:
        trace = trace_in(text, options)
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    notes = list(trace.notes[:_MOST_NOTES])
    if len(trace.notes) > _MOST_NOTES:
        notes.append(f"and {len(trace.notes) - _MOST_NOTES:,} more notes like these")
    for note in notes:
        warnings.warn(f"{path}: {note}", TraceWarning, stacklevel=3)
    return trace
