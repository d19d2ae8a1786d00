"""`eh-aoi report`"""

import json
import math
from pathlib import Path

import baselines
from baselines.benchmarking import BENCHMARK_FILE
from eh_aoi_cli.console import note
from eh_aoi_cli.edits import write_keeping_edits
from eh_aoi_cli.output import Files
from eh_aoi_cli.reports import benchmark_report, result_report, table_of, training_report
from eh_aoi_env import InputError, load_results
from eh_aoi_env.checks import one_of
from eh_aoi_env.files import folders, storage
from eh_aoi_env.report import comparison_table


def _made_from(source: Path, vector: str) -> tuple[str, Files]:
    if source.is_dir():
        names = [name for name in ("results.json", BENCHMARK_FILE) if (source / name).exists()]
        if not names:
            raise InputError(
                f"{source} holds neither results.json nor {BENCHMARK_FILE}; if its command was cut "
                f"short, repeat that first"
            )
        source /= names[0]
    if storage.holds(source, "benchmark"):
        board = baselines.load_benchmark(source)
        return board.table(), benchmark_report(board, vector)
    results, folder = load_results(source), source.parent
    with storage.parsing(source):
        document = json.loads(source.read_bytes())
        view = dict(document.get("view", {}))
        if "reproduction" in document or (not view and (folder / "claims.md").exists()):
            from baselines.paper.folder import read_reproduction, report_files, verdict_table

            study = read_reproduction(folder, results, document)
            return verdict_table(study) if study.readings else "", report_files(study, vector)
        if view.get("training", not view) and (folder / "run.json").exists():
            return comparison_table(results), training_report(folder, results, vector)
        view["columns"] = {
            method: {name: math.inf if value is None else value for name, value in own.items()}
            for method, own in document.get("analytic", {}).items()
        }
        return table_of(results, view), result_report(results, view, vector)


def run(source: Path, out: Path | None, force: bool, vector: str) -> None:
    text, files = _made_from(source, one_of("format", vector, ("pdf", "svg")))
    try:
        with folders.holding(out or (source if source.is_dir() else source.parent)) as folder:
            write_keeping_edits(folder, files, force, renews=False)
    finally:
        print(text)
    note(f"Files are in {folder}")
