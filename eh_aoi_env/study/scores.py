"""A policy's scores on the benchmark, their aggregate, and their stored form."""

import dataclasses
import functools
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from eh_aoi_env.checks import InputError, number, number_array, one_of, shown
from eh_aoi_env.files import storage
from eh_aoi_env.study.estimates import Estimate
from eh_aoi_env.study.suite import SUITE_VERSION, TRACKS, tasks

BENCHMARK_VERSION = 1


@dataclass(frozen=True)
class TaskScore:
    """A policy on one task. If it failed there, `error` says why and it counts as never sending."""

    ages: tuple[float, ...] = field(repr=False)  # each run's true_aoi
    bound: float
    params: dict[str, Any]
    error: str | None = None

    @property
    def true_aoi(self) -> Estimate:
        return Estimate.from_runs(self.ages)

    @property
    def score(self) -> Estimate:
        """The true age over its lower bound."""
        return Estimate.from_runs(np.divide(self.ages, self.bound))

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        ages = tuple(number_array("a task's ages", stored["ages"], 1e-9).tolist())
        return cls(
            ages, number("bound", stored["bound"], 1, 1e9), dict(stored["params"]), stored["error"]
        )


@dataclass(frozen=True)
class Score:
    """A policy on one track of the benchmark. Lower is better, and 1 is the lower bound.

    Attributes:
        policy: Its name.
        track: "told" or "blind".
        group: "local", "listening" or "central". Each group is ranked apart.
        tasks: Its `TaskScore` for each task, by the task's name.
    """

    policy: str
    track: str
    group: str
    tasks: dict[str, TaskScore] = field(repr=False)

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
        return max(self.tasks, key=lambda name: self.tasks[name].score.mean)

    @property
    def failures(self) -> dict[str, str]:
        return {name: task.error for name, task in self.tasks.items() if task.error}

    def profile(self, limits: Sequence[float] | np.ndarray) -> np.ndarray:
        """The performance profile: the share of all runs that score at most each limit."""
        scores = np.sort([run for task in self.tasks.values() for run in task.score.runs])
        return scores.searchsorted(limits, side="right") / scores.size

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        own = {task.name: TaskScore.from_dict(stored["tasks"][task.name]) for task in tasks()}
        if any(len(own[task.name].ages) != task.runs.n_runs for task in tasks()):
            raise InputError(f"{stored['policy']} lacks some of the suite's runs")
        group = one_of("group", stored["group"], GROUPS)
        return cls(str(stored["policy"]), one_of("track", stored["track"], TRACKS), group, own)


GROUPS = ("local", "listening", "central")


def scores_text(scores: Iterable[Score]) -> str:
    stored = [
        dataclasses.asdict(score)
        | {"aggregate": {k: v for k, v in score.aggregate.to_dict().items() if k != "runs"}}
        for score in scores
    ]
    content = {"suite": SUITE_VERSION, "scores": stored}
    return (
        json.dumps(storage.stamped("benchmark", BENCHMARK_VERSION, content), allow_nan=False) + "\n"
    )


def read_scores(path: storage.PathLike) -> list[Score]:
    with storage.open_document(path, "benchmark", BENCHMARK_VERSION) as document:
        if document["suite"] != SUITE_VERSION:
            raise InputError(
                f"{path} holds results from version {shown(document['suite'])} of the suite, which "
                f"cannot be ranked with those of version {SUITE_VERSION}; run the benchmark again"
            )
        return [Score.from_dict(stored) for stored in document["scores"]]
