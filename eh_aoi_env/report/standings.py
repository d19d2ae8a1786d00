"""Which results lead, which cannot be told apart, and how to say so."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

from eh_aoi_env.engine import METRIC_ENTRIES
from eh_aoi_env.report.sheet import Cell
from eh_aoi_env.study import Estimate, Result, lower_bound

K = TypeVar("K")

UNSETTLED_MARK = "*"
UNSETTLED_NOTE = (
    f"{UNSETTLED_MARK} Not settled: the figures would change with the length of the runs."
)
# 1 where lower is better. A policy is no better for a full battery, or for never colliding.
DIRECTIONS = {
    **{name: 1 for name, own in METRIC_ENTRIES.items() if own.is_objective},
    **dict.fromkeys(("worst_true_aoi", "true_aoi_seconds"), 1),
    **dict.fromkeys(("energy_per_delivery", "joules_per_delivery"), 1),
    **dict.fromkeys(("throughput", "fairness"), -1),
}
_SCOPES = {
    "local": "the local policies, in which each device decides alone",
    "central": "the central policies, which schedule all devices",
}


def marked(result: Result) -> str:
    """The policy's name, with a mark if its runs have not settled."""
    return result.policy + ("" if result.settled else UNSETTLED_MARK)


def in_words(items: Iterable[str], last: str = "and") -> str:
    *others, final = dict.fromkeys(items)
    return f"{', '.join(others)} {last} {final}" if others else final


def ranked(results: Iterable[Result]) -> list[Result]:
    """Local policies before central ones, and each by their true age."""
    return sorted(results, key=lambda own: (own.scope == "central", own.true_aoi.mean))


def leading(figures: Mapping[K, Estimate], direction: int = 1) -> list[K]:
    """The best, and after it those whose intervals overlap with its own."""
    keys = sorted(figures, key=lambda key: direction * figures[key].mean)
    best = figures[keys[0]]
    return [
        key
        for key in keys
        if math.isfinite((own := figures[key]).mean)
        and (own.mean == best.mean or (own.low <= best.high and best.low <= own.high))
    ]


def best_rows(
    cells: Sequence[Cell], contests: Sequence[Hashable], direction: int = 1
) -> frozenset[int]:
    """The leaders among the rows of each contest. A row of None, or without a rival, is in none."""
    rivals: dict[Hashable, dict[int, Estimate]] = {}
    for row, (cell, contest) in enumerate(zip(cells, contests, strict=True)):
        if contest is not None and isinstance(cell, Estimate):
            rivals.setdefault(contest, {})[row] = cell
    return frozenset(
        row for own in rivals.values() if len(own) > 1 for row in leading(own, direction)
    )


def _alike(results: Sequence[Result]) -> list[list[Result]]:
    """Gathered by the exact value of every metric in every run."""
    groups: dict[Hashable, list[Result]] = {}
    for result in results:
        runs = tuple(own.runs for own in result.metrics.values())
        groups.setdefault((result.config, result.protocol, result.scope, runs), []).append(result)
    return list(groups.values())


def _names(results: Iterable[Result]) -> str:
    return in_words(result.policy for result in results)


def sameness(results: Sequence[Result]) -> list[str]:
    """A sentence on the rows that are one policy under several names, if there are any."""
    twins = [own for own in _alike(results) if len({result.policy for result in own}) > 1]
    twins = [own for own in twins if own[0].throughput.mean > 0]  # all failures look alike
    if not twins:
        return []
    first, *others = map(_names, twins)
    return [
        f"The rows of {first} are equal in every run: with these parameters they act as the same "
        f"policy here.{''.join(f' So do {names}.' for names in others)}"
    ]


def lead(results: Sequence[Result]) -> list[str]:
    """A sentence on the lowest true age: of the local policies, if there are any."""
    first = ranked(results)[0]
    rivals = [result for result in results if result.scope == first.scope]
    if len({(result.config, result.protocol) for result in results}) > 1:
        return []
    if not any(result.throughput.mean for result in results):
        return ["Nothing is delivered in these runs."]
    if not first.throughput.mean:
        return [f"Of {_SCOPES[first.scope]}, {_names([first])} delivers nothing."]
    groups = _alike(rivals)
    best, *close = (groups[k] for k in leading({k: g[0].true_aoi for k, g in enumerate(groups)}))
    bound = lower_bound(first.config)
    ratio = first.true_aoi.mean / bound.true_aoi if bound else 0
    distance = f"{ratio:.2f} times the lower bound" * (ratio >= 1)
    if len(groups) == 1:
        return [f"The true age of {_names(best)} is {distance}."] if distance else []
    doubt = ", but a single run gives no interval" * (first.protocol.n_runs == 1)
    if close:
        others = _names(result for group in close for result in group)
        doubt = f", but the intervals do not set {'it' if len(best) == 1 else 'them'} apart from "
        doubt += others
    return [
        f"Of {_SCOPES[first.scope]}, {_names(best)} {'has' if len(best) == 1 else 'have'} the "
        f"lowest true age{distance and f' ({distance})'}{doubt}."
    ]
