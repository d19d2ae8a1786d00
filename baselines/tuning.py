"""The paper's exhaustive search, then local refinement, then a final on fresh seeds."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from baselines import scoring, search_space
from baselines.families import Family, Params, family
from baselines.tuned import Tuned
from eh_aoi_env.checks import InputError, one_of, suggests_keywords
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine.tally import METRICS
from eh_aoi_env.parallel_work import Crew, Progress, worker_count
from eh_aoi_env.protocol import Protocol

OBJECTIVES = ("aaoi", "true_aoi", "avp")
MAX_DEVICE_SLOTS = 1_000_000_000  # in one run; a search is thousands of runs

_REACHES = (1.0, 1.0, 0.7, 0.5, 0.5, 0.3, 0.3, 0.2)
_SURVIVORS, _ELITE, _OFFSPRING = 40, 8, 28
_FULL_EFFORT_DEVICES = 50  # larger networks vary less, and get fewer runs and a shorter grid


@dataclass
class _Candidate:
    params: Params
    scores: list[float] = field(default_factory=list)

    @property
    def score(self) -> float:
        return sum(self.scores) / len(self.scores)


class _Search:
    def __init__(self, chosen: Family, config: NetworkConfig, objective: str, seed: int) -> None:
        self.family, self.config, self.objective = chosen, config, objective
        self.seed = seed
        self._seen: set[object] = set()
        self._runs_used = 0

    def unseen(self, points: Iterable[Params]) -> list[_Candidate]:
        fresh = []
        for params in points:
            key = scoring.behaviour(self.family, self.config, params)
            if key not in self._seen:
                self._seen.add(key)
                fresh.append(_Candidate(params))
        return fresh

    def race(
        self, field_: list[_Candidate], n_runs: int, n_slots: int, crew: Crew
    ) -> list[_Candidate]:
        """Add runs on seeds not used before, and rank by the mean of all a candidate's runs."""
        runs = range(self._runs_used, self._runs_used + n_runs)
        self._runs_used += n_runs
        points = [candidate.params for candidate in field_]
        metrics = scoring.simulate(self.family, self.config, points, runs, n_slots, self.seed, crew)
        # Many points share an avp of 0; the true age breaks such ties.
        scores = metrics[..., METRICS.index(self.objective)]
        scores = scores + 1e-12 * metrics[..., METRICS.index("true_aoi")]
        for candidate, own in zip(field_, scores.tolist(), strict=True):
            candidate.scores += own
        return sorted(field_, key=lambda candidate: candidate.score)


def _restarted(candidates: list[_Candidate]) -> list[_Candidate]:
    """Without the runs that got them chosen, which flatter them."""
    return [_Candidate(candidate.params) for candidate in candidates]


def check_tunable(config: NetworkConfig, n_slots: int) -> None:
    if config.n_devices * n_slots > MAX_DEVICE_SLOTS:
        raise InputError(
            f"tuning needs devices × slots of at most {MAX_DEVICE_SLOTS:,}, not "
            f"{config.n_devices:,} × {n_slots:,}; give the parameters, or tune on fewer slots"
        )


@suggests_keywords
def tune(
    name: str,
    config: NetworkConfig | None = None,
    *,
    objective: str | None = None,
    fixed: Mapping[str, Any] | None = None,
    n_slots: int = 100_000,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Tuned:
    """Search a family's parameters, except the `fixed` ones, from nothing.

    `objective` is `aaoi` by default, and `true_aoi` for `sticky`. The runs are cold starts of
    `n_slots`, on seeds that `evaluate` never uses.
    """
    chosen, config, protocol = family(name), as_config(config), Protocol(n_slots, seed=seed)
    objective = one_of("objective", objective or chosen.objective, OBJECTIVES)
    held = chosen.checked(config, fixed or {})
    if set(chosen.searched) <= set(held):
        raise InputError(f"{name} has no parameter left to tune")
    n_slots, seed = protocol.n_slots, protocol.seed
    check_tunable(config, n_slots)

    effort = min(1.0, _FULL_EFFORT_DEVICES / config.n_devices)
    grid_slots = max(round(n_slots * effort), min(n_slots, 20 * config.n_devices))
    round_runs, final_runs = max(1, round(8 * effort)), max(4, round(96 * effort))
    search = _Search(chosen, config, objective, seed)
    ranked = search.unseen(search_space.grid(chosen, config, held))
    later_runs = (_SURVIVORS + len(_REACHES) * (_ELITE + _OFFSPRING)) * round_runs
    planned = len(ranked) * grid_slots + (later_runs + _ELITE * final_runs) * n_slots
    crew = Crew(worker_count(workers), planned * config.n_devices, progress)

    ranked = search.race(ranked, 1, grid_slots, crew)
    ranked = search.race(_restarted(ranked[:_SURVIVORS]), round_runs, n_slots, crew)
    rng = np.random.default_rng(seed)
    for reach in _REACHES:
        elite = ranked[:_ELITE]
        offspring = search.unseen(
            search_space.neighbour(config, elite[k % len(elite)].params, held, reach, rng)
            for k in range(_OFFSPRING)
        )
        ranked = search.race(elite + offspring, round_runs, n_slots, crew)
    winner = search.race(_restarted(ranked[:_ELITE]), final_runs, n_slots, crew)[0]
    if progress:
        progress(1.0)
    return Tuned(
        name, chosen.checked(config, winner.params), config, objective, held, n_slots, seed
    )
