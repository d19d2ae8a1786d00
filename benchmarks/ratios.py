"""Two workloads against each other."""

import statistics
import time
from collections.abc import Callable

Workload = Callable[[], float]
"""Does some work, and says how much."""

ROUNDS = 7


def rates(*contenders: Workload, rounds: int = ROUNDS) -> list[float]:
    """Median work a second. They take turns, so that a slow spell of the machine hits all."""
    seen: list[list[float]] = [[] for _ in contenders]
    for _ in range(rounds + 1):
        for own, work in zip(seen, contenders, strict=True):
            start = time.perf_counter()
            own.append(work() / (time.perf_counter() - start))
    return [statistics.median(own[1:]) for own in seen]


def report(what: str, top: float, bottom: float, target: str = "") -> None:
    print(f"{what:<58}{top / bottom:>7.2f}×  {target:<7}({top:.3g} / {bottom:.3g})", flush=True)


def race(what: str, first: Workload, second: Workload, target: str = "") -> None:
    top, bottom = rates(first, second)
    report(what, top, bottom, target)
