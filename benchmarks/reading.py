"""`python -m benchmarks.reading`: the trace reader against `pandas.read_csv`, on made-up files."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.ratios import rates, report
from benchmarks.workloads import PRINT_PEAK_MEMORY
from eh_aoi_env import read_trace

_ROWS_A_MEGABYTE = 27_000


def write_log(path: Path, megabytes: int) -> Path:
    rng, rows = np.random.default_rng(0), megabytes * _ROWS_A_MEGABYTE
    times = np.datetime64("2030-01-01", "ms") + np.arange(rows) * np.timedelta64(10, "s")
    columns = {name: (900 * rng.random(rows)).round(1) for name in ("GHI", "DNI", "DHI")}
    pd.DataFrame({"time": times, **columns}).to_csv(path, index=False)
    return path


def peak_memory(path: Path) -> float:
    script = (
        f"import sys, eh_aoi_env; eh_aoi_env.read_trace(sys.argv[1], 'GHI')\n{PRINT_PEAK_MEMORY}"
    )
    return float(subprocess.check_output([sys.executable, "-c", script, path]))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (write_log(Path(folder, f"{size}.csv"), size) for size in (40, 160))
        theirs, ours, quarter = rates(
            lambda: len(pd.read_csv(large)),
            lambda: len(read_trace(large, "GHI")),
            lambda: len(read_trace(small, "GHI")),
            rounds=3,
        )
        size = large.stat().st_size / 1e6
        report(f"time of read_trace / pandas.read_csv, {size:.0f} MB", theirs, ours, "≤ 3")
        report("time a row, that file / a quarter of it", quarter, ours, "≤ 1.5")
        report("peak memory, the same", peak_memory(large), peak_memory(small), "≤ 4")


if __name__ == "__main__":
    main()
