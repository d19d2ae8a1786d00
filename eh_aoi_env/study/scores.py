"""A policy's scores on the benchmark, their aggregate, and their stored form."""

import dataclasses
import functools
import itertools
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from eh_aoi_env.checks import InputError, number, number_array, one_of, shown
from eh_aoi_env.files import storage
from eh_aoi_env.study.estimates import Estimate
from eh_aoi_env.study.suite import SUITES, TRACKS, Suite

BENCHMARK_VERSION = 2


@dataclass(frozen=True)
class TaskScore:
    """A policy on one task. If it failed there, `error` says why and it counts as never sending.

    Attributes:
        ages: Each run's `true_aoi`.
        bound: The task's lower bound.
        params: The policy's parameters on this task.
        worst_true_aoi, fairness: Means over the runs. Results of release 0.2.0 have None.
    """

    ages: tuple[float, ...] = field(repr=False)
    bound: float
    params: dict[str, Any]
    error: str | None = None
    worst_true_aoi: float | None = field(default=None, compare=False)
    fairness: float | None = field(default=None, compare=False)

    @property
    def true_aoi(self) -> Estimate:
        """The true age, in slots."""
        return Estimate.from_runs(self.ages)

    @property
    def score(self) -> Estimate:
        """The true age over its lower bound."""
        return Estimate.from_runs(np.divide(self.ages, self.bound))

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        ages = tuple(number_array("a task's ages", stored["ages"], 1e-9).tolist())
        beside = (
            None if stored.get(name) is None else number(name, stored[name], 0, 1e10)
            for name in ("worst_true_aoi", "fairness")
        )
        bound = number("bound", stored["bound"], 1, 1e9)
        return cls(ages, bound, dict(stored["params"]), stored["error"], *beside)


@dataclass(frozen=True)
class Score:
    """A policy on one track of the benchmark. Lower is better, and 1 is the lower bound.

    Attributes:
        policy: Its name.
        track: "told" or "blind".
        group: "local", "listening" or "central". Each group is ranked apart.
        tasks: Its `TaskScore` for each task, by the task's name.
        suite: The `name` and the `draw` of the suite, and whether its runs were `quick`.
    """

    policy: str
    track: str
    group: str
    tasks: dict[str, TaskScore] = field(repr=False)
    suite: Suite = field(default=Suite(), repr=False)

    @functools.cached_property
    def aggregate(self) -> Estimate:
        """The geometric mean over the tasks, with a 95% interval for this very suite.

        Run k has the same seed in all tasks, so the interval is over each k's mean relative score.
        """
        scores = np.array([task.score.runs for task in self.tasks.values()])
        means = scores.mean(axis=1, keepdims=True)
        whole, relative = (
            float(np.exp(np.log(means).mean())),
            Estimate.from_runs((scores / means).mean(axis=0)),
        )
        return Estimate(whole, whole * relative.low, whole * relative.high, ())

    @property
    def worst_task(self) -> str:
        """The name of the task with the highest score."""
        return max(self.tasks, key=lambda name: self.tasks[name].score.mean)

    @property
    def failures(self) -> dict[str, str]:
        """By the task's name, why the policy failed there."""
        return {name: task.error for name, task in self.tasks.items() if task.error}

    def profile(self, limits: Sequence[float] | np.ndarray) -> np.ndarray:
        """The performance profile: the share of all runs that score at most each limit."""
        scores = np.sort([run for task in self.tasks.values() for run in task.score.runs])
        return scores.searchsorted(limits, side="right") / scores.size

    @classmethod
    def from_dict(cls, stored: dict[str, Any], suite: Suite | None = None) -> Self:
        suite, policy = suite or Suite(), str(stored["policy"])
        own = {str(name): TaskScore.from_dict(task) for name, task in stored["tasks"].items()}
        if [len(task.ages) for task in own.values()] != [t.runs.n_runs for t in suite.tasks()]:
            raise InputError(f"{policy} lacks some of the suite's runs")
        group = one_of("group", stored["group"], GROUPS)
        return cls(policy, one_of("track", stored["track"], TRACKS), group, own, suite)


GROUPS = ("local", "listening", "central")


def check_comparable(scores: Sequence[Score]) -> None:
    for first, other in itertools.pairwise(scores):
        both = f"{first.policy} and {other.policy} cannot be ranked together"
        if first.track != other.track:
            raise InputError(f"{both}: they are of the {first.track} and the {other.track} track")
        if first.suite != other.suite:
            raise InputError(f"{both}: one is of {first.suite}, and the other of {other.suite}")
        if first.tasks.keys() != other.tasks.keys():  # another NumPy may draw other networks
            raise InputError(f"{both}: their tasks differ; run the benchmark again for both")


def scores_text(scores: Iterable[Score]) -> str:
    scores = list(scores)
    stored = [
        {k: v for k, v in dataclasses.asdict(score).items() if k != "suite"}
        | {"aggregate": {k: v for k, v in score.aggregate.to_dict().items() if k != "runs"}}
        for score in scores
    ]
    content = (scores[0].suite if scores else Suite()).plain() | {"scores": stored}
    return (
        json.dumps(storage.stamped("benchmark", BENCHMARK_VERSION, content), allow_nan=False) + "\n"
    )


def read_scores(path: storage.PathLike) -> list[Score]:
    with storage.open_document(path, "benchmark", BENCHMARK_VERSION) as document:
        names = {Suite(name).plain()["suite"]: name for name in SUITES}
        if document["suite"] not in names:
            raise InputError(
                f"{path} holds results from version {shown(document['suite'])} of the suite, and "
                f"this release has {' and '.join(map(str, names))}; run the benchmark again"
            )
        suite = Suite(names[document["suite"]], document.get("draw"), document.get("quick", False))
        return [Score.from_dict(stored, suite) for stored in document["scores"]]
