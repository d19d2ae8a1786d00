"""The tables and figures of each kind of result, by file name. `eh-aoi report` makes them again."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from eh_aoi_cli.output import Files
from eh_aoi_cli.wishes import Wishes
from eh_aoi_env import InputError, Result
from eh_aoi_env.files import storage
from eh_aoi_env.report import (
    Leaderboard,
    Results,
    Table,
    comparison_table,
    details_table,
    plan_table,
    select,
)

_NO_WISHES = Wishes()


def table_files(table: Table, name: str = "table") -> dict[str, bytes | str]:
    return {f"{name}.md": table.markdown(), f"{name}.tex": table.latex()}


def _wishes(view: Mapping[str, Any]) -> Wishes:
    return Wishes(**view.get("wishes", {}))


def shown_results(results: Sequence[Result], view: Mapping[str, Any]) -> Results:
    wishes = _wishes(view)
    if wishes.policies and view.get("plan"):
        raise InputError("a plan's rows are measured against each other; leave --policy out")
    names = wishes.names_of(result.policy for result in results)
    return select(Results(results, view.get("grid")), wishes.policies, names=names)


def table_of(results: Sequence[Result], view: Mapping[str, Any]) -> Table:
    """`view` is what a command stores with its results, to show them in the same way again."""
    own, wishes = shown_results(results, view), _wishes(view)
    if view.get("plan"):
        table = plan_table(own, view["plan"])
    elif view.get("details"):
        table = details_table(own[0], view.get("columns"))
    elif view.get("against") is not None:
        reference = results[view["against"]]
        [against] = select(reference, names=wishes.names_of([reference.policy]))
        table = comparison_table(own, against)
    else:
        table = own.table()
    return wishes.edited(table, (result.policy for result in results))


def result_report(results: Sequence[Result], view: Mapping[str, Any], vector: str = "pdf") -> Files:
    files, own = table_files(table_of(results, view)), shown_results(results, view)
    for name, columns in results[0].details.tables.items() if results[0].details else ():
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        files[f"{name}.csv"] = storage.csv_text(rows)
    if not view.get("details"):
        from eh_aoi_env.report.figures import figure_files, plan_bars  # Matplotlib is slow

        name = "sweep" if view.get("grid") or len({r.config for r in results}) > 1 else "comparison"
        draw: Any = own.figure
        if view.get("plan"):
            name, draw = "plan", partial(plan_bars, own, view["plan"])
        files |= figure_files(name, draw, vector)
    return files


def training_report(
    folder: Path,
    results: Sequence[Result],
    view: Mapping[str, Any] | None = None,
    vector: str = "pdf",
) -> Files:
    from agents.learning_curve import learning_curve
    from agents.run_record import RunRecord
    from eh_aoi_env.report.figures import figure_files

    view = view or {}
    agent = _wishes(view).names.get(results[0].policy, results[0].policy)
    references = [own for own in shown_results(results, view) if own.policy != agent]
    draw = partial(learning_curve, RunRecord.load(folder), references)
    return table_files(table_of(results, view)) | figure_files("curve", draw, vector)


def shown_board(board: Leaderboard, wishes: Wishes) -> Leaderboard:
    return select(board, wishes.policies, names=wishes.names_of(score.policy for score in board))


def ranking_of(board: Leaderboard, wishes: Wishes) -> Table:
    return wishes.edited(shown_board(board, wishes).table(), (score.policy for score in board))


def benchmark_report(board: Leaderboard, wishes: Wishes = _NO_WISHES, vector: str = "pdf") -> Files:
    from eh_aoi_env.report.figures import figure_files

    own = shown_board(board, wishes)
    return (
        table_files(ranking_of(board, wishes))
        | table_files(own.task_table(), "tasks")
        | {"benchmark.csv": storage.csv_text(board.rows())}
        | figure_files("profile", own.figure, vector)
    )
