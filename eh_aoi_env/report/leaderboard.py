"""The benchmark's scores, ranked."""

import statistics
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from eh_aoi_env.checks import one_of
from eh_aoi_env.files import storage
from eh_aoi_env.report.forms import Table
from eh_aoi_env.report.sheet import Cell, Column, Sheet
from eh_aoi_env.report.standings import best_rows
from eh_aoi_env.report.tables import breaks_between
from eh_aoi_env.study import GROUPS, Estimate, Score, Suite, check_comparable, scores_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from eh_aoi_env.report.figures.style import OwnAxes


def _evenness(score: Score) -> list[str]:
    """Over the tasks: the worst device's age over the bound, and Jain's index."""
    worst = [(task.worst_true_aoi or 0) / task.bound for task in score.tasks.values()]
    fairness = [task.fairness or 0 for task in score.tasks.values()]
    if not all(worst):  # a task has failed, or an earlier release stored it
        return ["", ""]
    return [f"{statistics.geometric_mean(worst):.2f}", f"{statistics.fmean(fairness):.2f}"]


def _rounded(score: Estimate) -> list[str]:
    digits = 3 if score.mean < 10 else 1
    return [f"{score.mean:.{digits}f}", f"{score.low:.{digits}f} to {score.high:.{digits}f}"]


def _task_cell(score: Score, task: str) -> Cell:
    return "failed" if task in score.failures else score.tasks[task].score


def _worst_task(score: Score) -> str:
    own = _task_cell(score, score.worst_task)
    return f"{score.worst_task}: {own if isinstance(own, str) else f'{own.mean:.2f}'}"


class Leaderboard:
    """What `baselines.benchmark` returns: a `Score` for each policy, the best of each group first.

    `board["sticky"]` is one policy's, and `print(board)` shows the ranking.
    """

    def __init__(self, scores: Iterable[Score]) -> None:
        self._scores = sorted(scores, key=lambda s: (GROUPS.index(s.group), s.aggregate.mean))
        check_comparable(self._scores)
        self._suite = next((score.suite for score in self), Suite())
        self._tasks = next((list(score.tasks) for score in self), [])

    def __iter__(self) -> Iterator[Score]:
        return iter(self._scores)

    def __len__(self) -> int:
        return len(self._scores)

    def __getitem__(self, policy: str) -> Score:
        by_name = {score.policy: score for score in self}
        return by_name[one_of("policy", policy, by_name)]

    def __repr__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return self.table()._repr_html_()

    def _heading(self, measure: str) -> str:
        track = "".join(f", {track} track" for track in {score.track for score in self})
        return f"Benchmark on {self._suite}{track}: {measure}, with 95% intervals"

    def _failures(self, scores: Iterable[Score]) -> list[str]:
        notes = []
        for score in scores:
            for error in dict.fromkeys(score.failures.values()):
                where = ", ".join(name for name, own in score.failures.items() if own == error)
                notes.append(
                    f"{score.policy} failed on {where}, and counts there as never sending: {error}"
                )
        return notes

    def table(self) -> Table:
        """The ranking. Local, listening and central policies are ranked apart."""
        groups, scores = [own.group for own in self], [own.aggregate for own in self]
        ranks = [str(groups[: row + 1].count(group)) for row, group in enumerate(groups)]
        means, intervals = ([_rounded(own)[k] for own in scores] for k in range(2))
        worst, fairness = ([_evenness(own)[k] for own in self] for k in range(2))
        # The score comes early, so that a narrow screen shows it.
        columns = [
            Column("rank", "rank", ranks, is_text=True),
            Column("policy", "policy", [own.policy for own in self], is_text=True, stays=True),
            Column("score", "score", means, best=best_rows(scores, groups)),
            Column("interval", "interval", intervals),
            Column("group", "group", groups, is_text=True, stays=set(groups) != {"local"}),
            Column("worst device", "worst device", worst, is_shown=any(worst)),
            Column("fairness", "fairness", fairness, is_shown=any(fairness)),
            Column("worst task", "worst task", [_worst_task(own) for own in self], is_text=True),
        ]
        heading = self._heading(
            f"true age over its lower bound, in the geometric mean of {len(self._tasks)} tasks"
        )
        notes, breaks = self._failures(self), breaks_between(groups)
        return Table._of(Sheet(columns, heading, notes, breaks=breaks, contest="in each group"))

    def task_table(self, policies: Iterable[str] | None = None) -> Table:
        """Each task's scores for these policies, beside the best of the other local ones."""
        chosen = list(self) if policies is None else [self[name] for name in policies]
        others = [score for score in self if score.group == "local" and score not in chosen]
        names = [score.policy for score in chosen] + ["best other"] * bool(others)
        groups = [score.group for score in chosen] + ["local"] * bool(others)
        rivals = [
            min(others, key=lambda score: score.tasks[task].score.mean)
            for task in (self._tasks if others else ())
        ]
        rows = [
            [_task_cell(score, task) for score in [*chosen, *rivals[k : k + 1]]]
            for k, task in enumerate(self._tasks)
        ]
        leaders = [best_rows(row, groups) for row in rows]
        columns = [Column("task", "task", self._tasks, is_text=True, stays=True)]
        for k, (name, group) in enumerate(zip(names, groups, strict=True)):
            best = frozenset(row for row, own in enumerate(leaders) if k in own)
            title = name if group == "local" else f"{name} ({group})"
            columns.append(Column(name, title, [row[k] for row in rows], best=best))
        if others:
            columns.append(Column("which", "which", [own.policy for own in rivals], is_text=True))
        bounds = [f"{self._scores[0].tasks[task].bound:.2f}" for task in self._tasks]
        heading = self._heading("true age over its lower bound")
        sheet = Sheet(
            [*columns, Column("bound", "bound", bounds)],
            heading,
            contest="on a task among policies of the same group",
        )
        return Table._of(sheet)

    def rows(self) -> list[dict[str, Any]]:
        """A tidy row for each policy and task."""
        return [
            {"policy": score.policy, "track": score.track, "group": score.group, "task": name}
            | {"score": task.score.mean, "score_low": task.score.low, "score_high": task.score.high}
            | {"true_aoi": task.true_aoi.mean, "true_aoi_bound": task.bound, "error": task.error}
            | {"params": " ".join(f"{k}={v}" for k, v in task.params.items())}
            | self._suite.plain()
            | {"worst_true_aoi": task.worst_true_aoi, "fairness": task.fairness}
            for score in self
            for name, task in score.tasks.items()
        ]

    def to_frame(self) -> "pd.DataFrame":
        """`rows` as a pandas DataFrame."""
        import pandas as pd

        return pd.DataFrame(self.rows())

    def figure(self, *, column: bool = False, ax: "OwnAxes" = None) -> "Figure":
        """The performance profiles: for a screen, for a journal's `column`, or in your own `ax`."""
        from eh_aoi_env.report import figures  # Matplotlib is slow to import

        return figures.profiles(list(self), column=column, ax=ax)

    def save(self, path: storage.PathLike, *, overwrite: bool = False) -> None:
        """Write every run's figure as JSON, which `baselines.load_benchmark` reads."""
        storage.write_file(path, scores_text(self), overwrite=overwrite)
