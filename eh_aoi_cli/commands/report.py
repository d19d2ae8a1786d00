"""`eh-aoi report`"""

import json
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import baselines
from baselines.benchmarking import BENCHMARK_FILE
from eh_aoi_cli.console import note
from eh_aoi_cli.edits import write_keeping_edits
from eh_aoi_cli.options import TableOptions
from eh_aoi_cli.output import Files
from eh_aoi_cli.reports import (
    benchmark_report,
    ranking_of,
    result_report,
    shown_board,
    shown_results,
    table_of,
    training_report,
)
from eh_aoi_cli.wishes import Wishes
from eh_aoi_env import InputError, load_results
from eh_aoi_env.checks import one_of
from eh_aoi_env.files import folders, storage
from eh_aoi_env.report import Leaderboard, Results, methods


class _Report(NamedTuple):
    shown: Results | Leaderboard
    text: str
    files: Callable[[str], Files]  # of the figures' format


def _file_in(source: Path) -> Path:
    if not source.is_dir():
        return source
    names = [name for name in ("results.json", BENCHMARK_FILE) if (source / name).exists()]
    if not names:
        raise InputError(
            f"{source} holds neither results.json nor {BENCHMARK_FILE}; if its command was cut "
            f"short, repeat that first"
        )
    return source / names[0]


def _made_from(source: Path, wishes: Wishes) -> _Report:
    if storage.holds(source, "benchmark"):
        board = baselines.load_benchmark(source)
        files = partial(benchmark_report, board, wishes)
        return _Report(shown_board(board, wishes), ranking_of(board, wishes), files)
    results, folder = load_results(source), source.parent
    document = json.loads(source.read_bytes())
    stored = dict(document.get("view", {}))
    view = stored | {"wishes": wishes.on_top_of(stored.get("wishes", {})).stored()}
    view["columns"] = {
        method: {name: math.inf if value is None else value for name, value in own.items()}
        for method, own in document.get("analytic", {}).items()
    }
    shown = shown_results(results, view)
    is_reproduction = "reproduction" in document or (not stored and (folder / "claims.md").exists())
    if is_reproduction and not wishes.stored():  # wishes are for its sweep over the sizes
        from baselines.paper.folder import read_reproduction, report_files, verdict_table

        study = read_reproduction(folder, results, document)
        text = verdict_table(study) if study.readings else ""
        return _Report(shown, text, partial(report_files, study))
    if stored.get("training", not stored) and (folder / "run.json").exists():
        return _Report(
            shown, table_of(results, view), partial(training_report, folder, results, view)
        )
    return _Report(shown, table_of(results, view), partial(result_report, results, view))


def run(
    source: Path,
    out: Path | None,
    force: bool,
    vector: str,
    table: TableOptions,
    policies: list[str] | None,
    form: str | None,
) -> None:
    one_of("format", vector, ("pdf", "svg"))
    if form is not None:
        one_of("form of --methods", form, ("text", "latex"))
        if out:
            raise InputError("--methods only prints; in place of --out, add > FILE")
    wishes, file = Wishes.of(table, policies), _file_in(source)
    with storage.parsing(file):
        report = _made_from(file, wishes)
        files = {} if form else report.files(vector)
    if form:
        return print(methods(report.shown, latex=form == "latex"))
    try:
        with folders.holding(out or file.parent) as folder:
            write_keeping_edits(folder, files, force, renews=False)
    finally:
        print(report.text)
    note(f"Files are in {folder}")
