"""This checkout against an earlier commit: `python -m benchmarks.release [COMMIT] [--reproduce]`.

Each side runs in a process of its own, and the two take turns.
"""

import argparse
import contextlib
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

FIRST_RELEASE = "e73474e"
CHECKOUT = Path(__file__).parents[1]

_TIMER = """
import contextlib, io, sys, tempfile, time, warnings
import baselines
from eh_aoi_cli.main import run
from eh_aoi_env import NetworkConfig, evaluate
warnings.simplefilter("ignore")
def score(name, size, **params):
    evaluate(baselines.make(name, NetworkConfig(size), **params))
def reproduce():
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stderr(io.StringIO()):
        assert run(["reproduce", "--out", folder]) == 0
for line in sys.stdin:
    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        eval(line)
    print(time.perf_counter() - start, flush=True)
"""

# (the call, rounds, the goal)
_CASES = [
    ("score('sticky', 50)", 15, 2),
    ("score('sticky', 500)", 5, 10),
    ("score('sticky', 5000, period=5400, patience=5)", 3, 50),
    ("score('elliptical', 50)", 7, 1.5),
    ("score('linear', 500, alpha=1, tau=0.35, c=0.003)", 5, 6),
    ("score('greedy', 100)", 7, 0.5),
    ("score('max-age', 50)", 7, None),
    ("baselines.tune('elliptical', NetworkConfig(80, harvest_prob=0.2))", 1, 4),
]


@contextlib.contextmanager
def timer_in(tree: Path) -> Iterator[Callable[[str], float]]:
    with subprocess.Popen(
        [sys.executable, "-c", _TIMER],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def seconds(call: str) -> float:
            assert process.stdin
            assert process.stdout
            print(call, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        for name in ("sticky", "greedy", "max-age"):  # compiles
            seconds(f"score({name!r}, 5)")
        yield seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=FIRST_RELEASE)
    parser.add_argument("--reproduce", action="store_true", help="add it: about 20 minutes")
    options = parser.parse_args()
    archive = subprocess.run(
        ["git", "archive", options.commit], cwd=CHECKOUT, check=True, stdout=subprocess.PIPE
    )
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        with timer_in(Path(folder)) as earlier, timer_in(CHECKOUT) as now:
            for call, rounds, goal in _CASES + [("reproduce()", 1, 4)] * options.reproduce:
                pairs = [(earlier(call), now(call)) for _ in range(rounds)]
                before, after = map(statistics.median, zip(*pairs, strict=True))
                aim = f"≥ {goal}" if goal else ""
                print(
                    f"{call:<68}{before / after:>7.2f}×  {aim:<6}({before:.3g} s / {after:.3g} s)",
                    flush=True,
                )


if __name__ == "__main__":
    main()
