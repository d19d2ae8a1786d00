"""The search for a family's parameters: a scan, differential evolution, and a final.

Its effort depends on the number of open ranges and on the network, and never on the family.
"""

import bisect
import logging
import math
import statistics
from collections.abc import Iterator
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import Progress, counter, worker_count
from eh_aoi_env.policies import Params
from eh_aoi_env.study.families import Family
from eh_aoi_env.study.racing import Candidate, Race, afresh, ranked
from eh_aoi_env.study.run_settings import RunSettings
from eh_aoi_env.timescales import natural_gap, slowest_scale

MAX_DEVICE_SLOTS = 1_000_000_000  # in one run; a search is about a thousand runs

_LONGEST_RUN, _LONGEST_IN_SCALES = 1_000_000, 100
_MOST_RANGES = 10  # beyond these, the effort stays the same
_ROUNDS, _GENERATIONS = 4, 3
_FINALISTS, _FINAL_RUNS = 27, (4, 12, 36)  # a third goes on from one round to the next
_FULL_EFFORT_DEVICES = 50  # larger networks vary less
_TIE = 0.001  # scores this close, relative to their size, are not worth telling apart
_ROOM, _STEPS = (1, 1.01, 1.03, 1.07, 1.15), 2**20

log = logging.getLogger(__name__)


def check_tunable(config: NetworkConfig, n_slots: int) -> None:
    if config.n_devices * n_slots > MAX_DEVICE_SLOTS:
        raise InputError(
            f"tuning needs devices × slots of at most {MAX_DEVICE_SLOTS:,}, not "
            f"{config.n_devices:,} × {n_slots:,}; give the parameters, or tune on fewer slots"
        )


def tuning_horizon(config: NetworkConfig, runs: RunSettings) -> RunSettings:
    """The runs to tune for: these, or a shorter likeness where a search would take too long."""
    wanted = max(_LONGEST_RUN, round(_LONGEST_IN_SCALES * slowest_scale(config)))
    longest = max(RunSettings.n_slots, min(wanted, MAX_DEVICE_SLOTS // config.n_devices))
    share = min(longest / (runs.n_slots + runs.warmup), 1)
    warmup = min(round(runs.warmup * share), longest - 1)
    return RunSettings(min(runs.n_slots, longest - warmup), warmup=warmup)


def search(
    family: Family,
    config: NetworkConfig,
    objective: str,
    held: Params,
    runs: RunSettings,
    workers: int | None,
    progress: Progress | None,
) -> Params:
    """`held`, and the best values found for the other parameters."""
    n_slots, n_ranges = runs.warmup + runs.n_slots, len(family.parameters.open(held))
    check_tunable(config, n_slots)
    counted = min(n_ranges, _MOST_RANGES)
    n_scanned, population = 256 * counted - 192, 6 * counted + 4
    share = min(_FULL_EFFORT_DEVICES / config.n_devices, 1) / 16
    glance = min(max(round(n_slots * share), round(10 * natural_gap(config))), n_slots)
    full_runs = population * (3 + _ROUNDS * (_GENERATIONS + 2)) + 3 * _FINALISTS * _FINAL_RUNS[0]
    played = counter(n_scanned * glance + full_runs * n_slots, progress)
    race = Race(family, config, objective, held, runs, worker_count(workers), played)
    rng = np.random.default_rng(runs.seed)

    scan = map(race.candidate, _evenly_spread(n_scanned, n_ranges, rng))
    promising = afresh(race.run(scan, 1, glance))[: 3 * population]
    tried = race.run(promising, 1, n_slots)
    obvious = (own for best in tried[:2] for own in _at_time_scales(race, best))
    tried = ranked([*tried, *race.run((own for own in obvious if not own.scores), 1, n_slots)])
    for _ in range(_ROUNDS):
        best = tried[:population]
        if best[len(best) // 2].score <= best[0].score * (1 + _TIE):
            break
        tried = ranked([*tried, *_evolved(race, best, n_slots, rng)])
    winner = _final(race, tried[:_FINALISTS], n_slots)
    if progress:
        progress(1.0)
    _note_edges(family, config, held, winner.params)
    return winner.params


def _at_time_scales(race: Race, candidate: Candidate) -> Iterator[Candidate]:
    """The candidate with one whole number at the network's own period, or a little above it.

    A period is good only within a few per cent of that, which a scan easily steps across.
    """
    declared, gap = race.family.parameters, natural_gap(race.config)
    for axis, name in enumerate(declared.open(race.held)):

        def moved(position: float, axis: int = axis) -> np.ndarray:
            return np.where(np.arange(candidate.point.size) == axis, position, candidate.point)

        def value_at(position: float, name: str = name) -> Any:
            return race.params_at(moved(position))[name]

        if type(value_at(0)) is int and value_at(0) < gap < value_at(1):
            for factor in _ROOM:
                step = bisect.bisect_left(
                    range(_STEPS), factor * gap, key=lambda k: value_at(k / _STEPS)
                )
                yield race.candidate(moved(step / _STEPS))


def _note_edges(family: Family, config: NetworkConfig, held: Params, best: Params) -> None:
    for name in family.parameters.at_edges(config, held, best):
        log.warning(
            "The best %s of %s, %s, lies at the edge of the range that was searched. Try values "
            "beyond it by hand.",
            name,
            family.name,
            best[name],
        )


def _evenly_spread(count: int, dimensions: int, rng: np.random.Generator) -> np.ndarray:
    """Points of the unit cube from Roberts's (2018) sequence, which leaves no large hole."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    steps = ratio ** -np.arange(1.0, dimensions + 1)
    return (rng.random(dimensions) + np.arange(count)[:, None] * steps) % 1


def _evolved(
    race: Race, parents: list[Candidate], n_slots: int, rng: np.random.Generator
) -> list[Candidate]:
    """All that a few generations try. The parents run again, so that luck wears off."""
    from scipy.optimize import differential_evolution  # slow to import

    tried, n_ranges = race.run(parents, 1, n_slots), parents[0].point.size

    def scores(points: np.ndarray) -> np.ndarray:
        generation = [race.candidate(point) for point in points.T]
        tried.extend(race.run((c for c in generation if not c.scores), 1, n_slots))
        return np.array([candidate.score for candidate in generation])

    fillers = rng.random((max(5 - len(parents), 0), n_ranges))  # SciPy needs five
    differential_evolution(
        scores,
        [(0, 1)] * n_ranges,
        strategy="currenttobest1bin",
        maxiter=_GENERATIONS,
        tol=0,
        recombination=0.9,
        seed=rng,
        polish=False,
        init=np.array([*(parent.point for parent in parents), *fillers]),
        updating="deferred",
        vectorized=True,
    )
    return tried


def _final(race: Race, finalists: list[Candidate], n_slots: int) -> Candidate:
    """On fresh runs, but no more of them than it takes to tell scores apart."""
    left = race.run(afresh(finalists), 2, n_slots)
    for most_runs in _FINAL_RUNS:
        going_on = max(len(left) // 3, 1)
        spread = statistics.fmean(statistics.variance(c.scores) for c in left[: 2 * going_on])
        wanted = math.ceil(spread / (_TIE * left[0].score) ** 2) - len(left[0].scores)
        if wanted > 0 and len(left) > 1:
            left = race.run(left, min(wanted, most_runs), n_slots)
        left = left[:going_on]
    return left[0]
