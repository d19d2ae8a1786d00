"""The tables and figures of each kind of result, by file name. `eh-aoi report` makes them again."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from eh_aoi_cli.output import Files
from eh_aoi_env import Result
from eh_aoi_env.files import storage
from eh_aoi_env.report import (
    Leaderboard,
    Results,
    Table,
    comparison_table,
    details_table,
    plan_table,
)


def table_files(table: Table, name: str = "table") -> dict[str, bytes | str]:
    return {f"{name}.md": table.markdown(), f"{name}.tex": table.latex()}


def table_of(results: Sequence[Result], view: Mapping[str, Any]) -> Table:
    """`view` is what a command stores with its results, to show them in the same way again."""
    if view.get("plan"):
        return plan_table(results, view["plan"])
    if view.get("details"):
        return details_table(results[0], view.get("columns"))
    if view.get("against") is not None:
        return comparison_table(results, results[view["against"]])
    return Results(results, view.get("grid")).table()


def result_report(results: Sequence[Result], view: Mapping[str, Any], vector: str = "pdf") -> Files:
    files = table_files(table_of(results, view))
    for name, columns in results[0].details.tables.items() if results[0].details else ():
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        files[f"{name}.csv"] = storage.csv_text(rows)
    if not view.get("details"):
        from eh_aoi_env.report.figures import figure_files, plan_bars  # Matplotlib is slow

        name = "sweep" if view.get("grid") or len({r.config for r in results}) > 1 else "comparison"
        draw: Any = Results(results, view.get("grid")).figure
        if view.get("plan"):
            name, draw = "plan", partial(plan_bars, results, view["plan"])
        files |= figure_files(name, draw, vector)
    return files


def training_report(folder: Path, results: Sequence[Result], vector: str = "pdf") -> Files:
    from agents.learning_curve import learning_curve
    from agents.run_record import RunRecord
    from eh_aoi_env.report.figures import figure_files

    draw = partial(learning_curve, RunRecord.load(folder), results[1:])
    return table_files(comparison_table(results)) | figure_files("curve", draw, vector)


def benchmark_report(board: Leaderboard, vector: str = "pdf") -> Files:
    from eh_aoi_env.report.figures import figure_files

    files = table_files(board.table()) | table_files(board.task_table(), "tasks")
    return (
        files
        | {"benchmark.csv": storage.csv_text(board.rows())}
        | figure_files("profile", board.figure, vector)
    )
