"""Policies on every task of the suite. A failure on one task costs that task, and no other."""

import dataclasses
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

from eh_aoi_env.checks import InputError
from eh_aoi_env.engine import Progress
from eh_aoi_env.study.bounds import lower_bound
from eh_aoi_env.study.resumable import Document, Job, Study
from eh_aoi_env.study.scores import Score, TaskScore
from eh_aoi_env.study.suite import SUITE_VERSION, Task, tasks
from eh_aoi_env.study.sweeping import Prepared, evaluate_point


class Entry(NamedTuple):
    """`prepared` is as for a `Contender`."""

    prepared: Callable[[Task], Prepared]
    listens: bool


def suite_for(listens: bool) -> tuple[Task, ...]:
    """Those who listen do so for free, which is why they are ranked apart."""
    changes = {"listen_energy": 0} if listens else {}
    return tuple(task._replace(config=task.config.replace(**changes)) for task in tasks())


def _failure(error: Exception) -> Document:
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return {"error": " ".join(f"{kind}{error}".split())[:400]}


def _played(label: str, policy: Any, task: Task) -> Document:
    try:
        result = evaluate_point(label, policy, task.config, task.runs)
    except Exception as error:  # whatever a user's code raises
        return _failure(error)
    return {"ages": result["metrics"]["true_aoi"]["runs"]} | {
        k: result[k] for k in ("params", "scope")
    }


def _task_score(task: Task, point: Document) -> TaskScore:
    bound = lower_bound(task.config)
    assert bound
    never_sending = [(task.runs.n_slots + 1) / 2] * task.runs.n_runs
    ages = tuple(round(age, 4) for age in point.get("ages", never_sending))
    return TaskScore(ages, round(bound.true_aoi, 2), point.get("params", {}), point.get("error"))


def run_benchmark(
    entries: Mapping[str, Entry],
    track: str,
    open_study: Callable[..., Study],
    progress: Progress | None,
) -> list[Score]:
    jobs: dict[str, Job] = {}
    marks, code = [], {}
    for label, entry in entries.items():
        errors = []
        for task in sorted(suite_for(entry.listens), key=lambda task: -task.config.n_devices):
            try:
                own = entry.prepared(task)
            except Exception as error:
                errors.append(error)
                jobs[f"{task.name} {label}"] = partial(dict, _failure(error))
            else:
                jobs[f"{task.name} {label}"] = partial(_played, label, own.policy, task)
                marks.append([label, task.name, own.mark])
                if identity := own.code(task.config):
                    code[f"{task.name} {label}"] = identity
        if len(errors) == len(tasks()):
            raise errors[0]
    runs = dataclasses.asdict(tasks()[0].runs)
    description = {"suite": SUITE_VERSION, "track": track, "policies": marks, "protocol": runs}
    with open_study(description, code) as study:
        points = study.run(jobs, progress)
    scores = []
    for label, entry in entries.items():
        by_task = {task.name: points[f"{task.name} {label}"] for task in tasks()}
        is_central = any(point.get("scope") == "central" for point in by_task.values())
        group = "central" if is_central else "listening" if entry.listens else "local"
        scores.append(
            Score(label, track, group, {t.name: _task_score(t, by_task[t.name]) for t in tasks()})
        )
    return scores
