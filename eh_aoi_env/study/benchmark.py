"""Policies on every task of the suite. A failure on one task costs that task, and no other."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from eh_aoi_env.checks import InputError
from eh_aoi_env.engine import Progress
from eh_aoi_env.study.bounds import lower_bound
from eh_aoi_env.study.evaluation import measure
from eh_aoi_env.study.resumable import Document, Job, Study
from eh_aoi_env.study.scores import Score, TaskScore
from eh_aoi_env.study.suite import Suite, Task
from eh_aoi_env.study.sweeping import Prepared, Unmade

_BESIDE = ("worst_true_aoi", "fairness")


class Entry(NamedTuple):
    """`prepared` is as for a `Contender`."""

    prepared: Callable[[Task], Prepared]
    listens: bool


def _failure(error: Exception) -> Document:
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return {"error": " ".join(f"{kind}{error}".split())[:400]}


def _played(policy: Any, task: Task) -> Document:
    try:
        policy = policy.make() if isinstance(policy, Unmade) else policy
        result = measure(policy, task.config, task.runs, workers=1)
    except Exception as error:  # whatever a user's code raises
        return _failure(error)
    own = {"ages": list(result.true_aoi.runs), "params": result.params, "scope": result.scope}
    return own | {name: round(result.metrics[name].mean, 4) for name in _BESIDE}


def _bound_of(task: Task) -> float:
    bound = lower_bound(task.config)
    assert bound
    return round(bound.true_aoi, 2)


def _task_score(task: Task, point: Document, bound: float | None) -> TaskScore:
    never_sending = [(task.runs.n_slots + 1) / 2] * task.runs.n_runs
    ages = tuple(round(age, 4) for age in point.get("ages", never_sending))
    beside = [point.get(name) for name in _BESIDE]
    return TaskScore(
        ages, bound or _bound_of(task), point.get("params", {}), point.get("error"), *beside
    )


def run_benchmark(
    entries: Mapping[str, Entry],
    track: str,
    suite: Suite,
    known_bounds: Mapping[str, float],
    open_study: Callable[..., Study],
    progress: Progress | None,
) -> list[Score]:
    """`known_bounds` save their working out, which would be most of a quick run."""
    jobs: dict[str, Job] = {}
    tasks = suite.tasks()
    marks, code = [], {}
    for label, entry in entries.items():
        errors = []
        for task in sorted(suite.tasks(entry.listens), key=lambda task: -task.config.n_devices):
            try:
                own = entry.prepared(task)
            except Exception as error:
                errors.append(error)
                jobs[f"{task.name} {label}"] = partial(dict, _failure(error))
            else:
                jobs[f"{task.name} {label}"] = partial(_played, own.policy, task)
                marks.append([label, task.name, own.mark])
                if identity := own.code(task.config):
                    code[f"{task.name} {label}"] = identity
        if len(errors) == len(tasks):
            raise errors[0]
    runs = dataclasses.asdict(tasks[0].runs)
    description = suite.plain() | {"track": track, "policies": marks, "protocol": runs}
    with open_study(description, code) as study:
        points = study.run(jobs, progress)
    scores = []
    for label, entry in entries.items():
        by_task = {task.name: points[f"{task.name} {label}"] for task in tasks}
        is_central = any(point.get("scope") == "central" for point in by_task.values())
        group = "central" if is_central else "listening" if entry.listens else "local"
        own_tasks = {
            t.name: _task_score(t, by_task[t.name], known_bounds.get(t.name)) for t in tasks
        }
        scores.append(Score(label, track, group, own_tasks, suite))
    return scores
