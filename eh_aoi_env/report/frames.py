"""Results as pandas DataFrames."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from eh_aoi_env.checks import InputError, flag, shown
from eh_aoi_env.study import Result

if TYPE_CHECKING:
    import pandas as pd


def listed(results: Result | Iterable[Result]) -> list[Result]:
    own = list(results) if isinstance(results, Iterable) else [results]
    if not all(isinstance(result, Result) for result in own):
        raise InputError(f"give what evaluate, sweep or load_results returns, not {shown(results)}")
    return own


def to_frame(results: Result | Iterable[Result], *, by_run: bool = False) -> "pd.DataFrame":
    """A tidy pandas DataFrame with a row for each result, or with `by_run` for each of its runs.

    The columns are the network's fields, each metric with the ends of its interval, the bounds, the
    settings of the runs, and each parameter as in `params.window`.
    """
    import pandas as pd

    rows = []
    for result in listed(results):
        row = result.to_row() | {f"params.{name}": value for name, value in result.params.items()}
        if not flag("by_run", by_run):
            rows.append(row)
            continue
        metrics = result.metrics
        row = {
            k: v
            for k, v in row.items()
            if k.removesuffix("_low").removesuffix("_high") not in metrics
        }
        for run in range(result.protocol.n_runs):
            rows.append(row | {"run": run} | {name: own.runs[run] for name, own in metrics.items()})
    return pd.DataFrame(rows)
