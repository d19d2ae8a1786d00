"""Members of a family, scored side by side on the tuning seeds."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS
from eh_aoi_env.policies import Params, Runner, runner_for
from eh_aoi_env.seeds import Purpose, run_generator
from eh_aoi_env.study.families import Family
from eh_aoi_env.study.playing import Rig, batches, play_all


@dataclass(eq=False)
class Candidate:
    """`point` has a share from 0 to 1 for each open range, and `scores` a value for each run."""

    point: np.ndarray
    params: Params
    scores: list[float] = field(default_factory=list)

    @property
    def score(self) -> float:
        return sum(self.scores) / len(self.scores)


def ranked(candidates: Iterable[Candidate]) -> list[Candidate]:
    return sorted(dict.fromkeys(candidates), key=lambda candidate: candidate.score)


def afresh(candidates: list[Candidate]) -> list[Candidate]:
    """Without the runs that got them chosen, which flatter them."""
    for candidate in candidates:
        candidate.scores = []
    return candidates


@dataclass
class Contest:
    family: Family
    config: NetworkConfig
    objective: str
    held: Params
    seed: int
    workers: int
    played: Callable[[float], None]
    _runs_used: int = 0
    _by_behaviour: dict[str, Candidate] = field(default_factory=dict)

    def candidate(self, point: np.ndarray) -> Candidate:
        """The same one for all points that act alike, as many do.

        Each end of a range gets a wide margin, since the best value is often one of them.
        """
        shares = np.clip(1.2 * point - 0.1, 0, 1)
        params = self.family.parameters.at(shares, self.config, self.held)
        behaviour = self.family.behaviour(self.config, params)
        return self._by_behaviour.setdefault(behaviour, Candidate(point.copy(), params))

    def race(self, candidates: Iterable[Candidate], n_runs: int, n_slots: int) -> list[Candidate]:
        """Add runs on seeds not used before, and rank by the mean of all a candidate's runs."""
        entrants, first = list(dict.fromkeys(candidates)), self._runs_used
        self._runs_used += n_runs
        if not entrants:
            return []

        def play(job: tuple[Candidate, range]) -> np.ndarray:
            candidate, runs = job
            generators = [run_generator(self.seed, first + k, Purpose.TUNING) for k in runs]
            rig = Rig(self._runner(candidate), self.config, len(runs))
            return rig.metrics(generators, 0, [n_slots], self.played)[0]

        typical, parts = self._runner(entrants[0]), -(-4 * self.workers // len(entrants))
        jobs = list(itertools.product(entrants, batches(typical, self.config, n_runs, parts)))
        outcomes = play_all(typical, play, jobs, self.workers)
        for (candidate, _), metrics in zip(jobs, outcomes, strict=True):
            ties = 1e-12 * metrics[:, METRICS.index("true_aoi")]  # many points share an avp of 0
            candidate.scores += (metrics[:, METRICS.index(self.objective)] + ties).tolist()
        return ranked(entrants)

    def _runner(self, candidate: Candidate) -> Runner:
        return runner_for(self.family.build(self.config, **candidate.params), self.config)
