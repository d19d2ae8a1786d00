"""The benchmark's scores, ranked."""

import statistics
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from eh_aoi_env.checks import one_of
from eh_aoi_env.files import storage
from eh_aoi_env.report.forms import Cell, Table
from eh_aoi_env.study import GROUPS, Score, Suite, check_comparable, scores_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def _evenness(score: Score) -> list[str]:
    """Over the tasks: the worst device's age over the bound, and Jain's index."""
    worst = [(task.worst_true_aoi or 0) / task.bound for task in score.tasks.values()]
    fairness = [task.fairness or 0 for task in score.tasks.values()]
    if not all(worst):  # a task has failed, or an earlier release stored it
        return ["", ""]
    return [f"{statistics.geometric_mean(worst):.2f}", f"{statistics.fmean(fairness):.2f}"]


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
        rows: list[list[Cell]] = []
        for group in GROUPS:
            for rank, score in enumerate((s for s in self if s.group == group), 1):
                own, worst = score.aggregate, score.worst_task
                mark = (
                    "failed" if worst in score.failures else f"{score.tasks[worst].score.mean:.2f}"
                )
                digits = 3 if own.mean < 10 else 1
                figures = f"{own.mean:.{digits}f}", f"{own.low:.{digits}f} to {own.high:.{digits}f}"
                rows.append(
                    [
                        str(rank),
                        score.policy,
                        group,
                        *figures,
                        *_evenness(score),
                        f"{worst}: {mark}",
                    ]
                )
        header = [
            "rank",
            "policy",
            "group",
            "score",
            "interval",
            "worst device",
            "fairness",
            "worst task",
        ]
        heading = self._heading(
            f"true age over its lower bound, in the geometric mean of {len(self._tasks)} tasks"
        )
        return Table(header, rows, 3, heading, self._failures(self))

    def task_table(self, policies: Iterable[str] | None = None) -> Table:
        """Each task's scores for these policies, beside the best of the other local ones."""
        chosen = list(self) if policies is None else [self[name] for name in policies]
        others = [score for score in self if score.group == "local" and score not in chosen]
        rows: list[list[Cell]] = []
        for name in self._tasks:
            own = [score.tasks[name] for score in chosen]
            rows.append(
                [
                    name,
                    f"{self._scores[0].tasks[name].bound:.2f}",
                    *("failed" if t.error else t.score for t in own),
                ]
            )
            if others:
                best = min(others, key=lambda score: score.tasks[name].score.mean)
                rows[-1] += [best.tasks[name].score, best.policy]
        header = [
            "task",
            "bound",
            *(s.policy for s in chosen),
            *["best other", "which"] * bool(others),
        ]
        return Table(header, rows, 1, self._heading("true age over its lower bound"))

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

    def figure(self, *, column: bool = False) -> "Figure":
        """The performance profiles. With `column` it has the width of a journal's column."""
        from eh_aoi_env.report import figures  # Matplotlib is slow to import

        return figures.profiles(list(self), column=column)

    def save(self, path: storage.PathLike, *, overwrite: bool = False) -> None:
        """Write every run's figure as JSON, which `baselines.load_benchmark` reads."""
        storage.write_file(path, scores_text(self), overwrite=overwrite)
