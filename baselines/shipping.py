"""`python -m baselines.shipping [TUNED.json | NAME...]` keeps the shipped parameters.

Without an argument it runs the searches whose winners are wanted and missing. With a file, it takes
in that file's winners, and with baselines' names it tunes their shipped entries again. Searches are
noisy, so a shipped entry gives way only to one that is clearly better: no new search weakens an
opponent or moves published figures for nothing.
"""

import itertools
import sys
from collections.abc import Iterable, Iterator
from typing import Any

from baselines.catalogue import NAMES
from baselines.making import SHIPPED_FILE, find_or_tune, shipped
from baselines.paper import SIZES
from baselines.paper.readings import reading_searches
from baselines.paper.robustness import robustness_searches
from baselines.tuned import Search, Tuned, load_tuned, save_tuned
from baselines.tuning import tune
from eh_aoi_env import Estimate, NetworkConfig
from eh_aoi_env.engine import as_finished, on_threads, worker_count
from eh_aoi_env.seeds import Purpose
from eh_aoi_env.study import RunSettings, measure, tasks

_CLEARLY = 0.005  # of the score, beyond the two intervals
_RUNS = 64
_OPPONENTS = ("backoff", "aloha-q", "l-mac", "threshold-aloha", "eca")
_ON_THE_LEADERBOARD = ("sticky", *_OPPONENTS, "elliptical", "adra", "aloha")


def _score(entry: Tuned) -> Estimate:
    runs = RunSettings(entry.n_slots, _RUNS, entry.warmup)
    result = measure(entry.policy(), entry.config, runs, purpose=Purpose.SELECTION)
    return result.metrics[entry.objective]


def merged(held: Iterable[Tuned], challengers: Iterable[Tuned]) -> list[Tuned]:
    entries = {entry.search: entry for entry in held}
    for new in challengers:
        old = entries.get(new.search)
        if old is None or (old != new and _score(new).high < _score(old).low * (1 - _CLEARLY)):
            entries[new.search] = new
    return list(entries.values())


def _wanted() -> Iterator[tuple[Search, RunSettings]]:
    """Beyond those that a full `eh-aoi reproduce` makes."""
    searches = list(robustness_searches(NetworkConfig()))
    for config in map(NetworkConfig, SIZES):
        searches += [Search(name, config, "true_aoi", {}) for name in _OPPONENTS]
        searches += reading_searches(config).values()
    yield from ((search, RunSettings()) for search in searches)
    for name, task in itertools.product(_ON_THE_LEADERBOARD, tasks()):
        yield Search(name, task.config, "true_aoi", {}), task.runs


def _missing_winners() -> Iterator[Tuned]:
    def winner(job: tuple[Search, RunSettings]) -> Tuned:
        return find_or_tune(*job[0], job[1], workers=1)

    winners = dict(as_finished(winner, list(_wanted()), worker_count(None)))
    return (winners[position] for position in sorted(winners))


def _tuned_again(names: list[str]) -> list[Tuned]:
    def again(old: Tuned) -> Tuned:
        runs: dict[str, Any] = {"n_slots": old.n_slots, "warmup": old.warmup, "workers": 1}
        return tune(old.name, old.config, objective=old.objective, fixed=old.fixed, **runs)

    held = [entry for entry in shipped() if entry.name in names]
    return on_threads(again, held, worker_count(None))


def _challengers(arguments: list[str]) -> Iterable[Tuned]:
    if not arguments:
        return _missing_winners()
    return _tuned_again(arguments) if arguments[0] in NAMES else load_tuned(arguments[0])


if __name__ == "__main__":
    save_tuned(merged(shipped(), _challengers(sys.argv[1:])), SHIPPED_FILE, overwrite=True)
