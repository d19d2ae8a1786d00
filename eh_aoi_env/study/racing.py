"""Members of a family, scored side by side on the tuning seeds."""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS
from eh_aoi_env.interop import Runner, runner_for
from eh_aoi_env.policies import Params
from eh_aoi_env.seeds import Purpose, run_generator
from eh_aoi_env.study.families import Family
from eh_aoi_env.study.playing import RunBatch, batches, play_all
from eh_aoi_env.study.run_settings import RunSettings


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
class Race:
    family: Family
    config: NetworkConfig
    objective: str
    held: Params
    runs: RunSettings
    workers: int
    played: Callable[[float], None]
    _runs_used: int = 0
    _by_behaviour: dict[str, Candidate] = field(default_factory=dict)

    def params_at(self, point: np.ndarray) -> Params:
        """Each end of a range gets a wide margin, since the best value is often one of them."""
        return self.family.parameters.at(np.clip(1.2 * point - 0.1, 0, 1), self.config, self.held)

    def candidate(self, point: np.ndarray) -> Candidate:
        """The same one for all points that act alike, as many do."""
        params = self.params_at(point)
        behaviour = self.family.behaviour(self.config, params)
        return self._by_behaviour.setdefault(behaviour, Candidate(point.copy(), params))

    def run(self, candidates: Iterable[Candidate], n_runs: int, n_slots: int) -> list[Candidate]:
        """Add runs on seeds not used before, and rank by the mean of all a candidate's runs.

        `n_slots` include the warm-up, which keeps its share of a shorter run.
        """
        distinct, first = list(dict.fromkeys(candidates)), self._runs_used
        self._runs_used += n_runs
        warmup = n_slots * self.runs.warmup // (self.runs.warmup + self.runs.n_slots)
        if not distinct:
            return []

        def play(job: tuple[Candidate, range]) -> np.ndarray:
            candidate, runs = job
            generators = [run_generator(self.runs.seed, first + k, Purpose.TUNING) for k in runs]
            run_batch = RunBatch(self._runner(candidate), self.config, len(runs))
            return run_batch.metrics(generators, warmup, [n_slots], self.played)[0, 0]

        typical, parts = self._runner(distinct[0]), -(-4 * self.workers // len(distinct))
        jobs = list(itertools.product(distinct, batches(typical, self.config, n_runs, parts)))
        outcomes = play_all(typical, play, jobs, self.workers)
        for (candidate, _), metrics in zip(jobs, outcomes, strict=True):
            ties = 1e-12 * metrics[:, METRICS.index("true_aoi")]  # many points share an avp of 0
            candidate.scores += (self._scores(metrics, n_slots) + ties).tolist()
        return ranked(distinct)

    def _scores(self, metrics: np.ndarray, n_slots: int) -> np.ndarray:
        scores = metrics[:, METRICS.index(self.objective)]
        if self.objective != "peak_aoi":
            return scores
        # Peaks are counted at deliveries, so serving one device and starving the rest would win.
        starved = metrics[:, METRICS.index("worst_true_aoi")] > n_slots / 4
        return np.where(
            starved | np.isinf(scores), n_slots + metrics[:, METRICS.index("true_aoi")], scores
        )

    def _runner(self, candidate: Candidate) -> Runner:
        return runner_for(self.family.build(self.config, **candidate.params), self.config)
