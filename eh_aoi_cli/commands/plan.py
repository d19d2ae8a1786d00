"""`eh-aoi plan`"""

import shlex
from functools import partial
from pathlib import Path

from baselines.planning import plan
from eh_aoi_cli.console import Bar
from eh_aoi_cli.options import OutputOptions
from eh_aoi_cli.output import (
    RESULT_FILES,
    figure_names,
    hand_over,
    new_folder,
    result_files,
    results_json,
)
from eh_aoi_cli.reports import result_report, table_of
from eh_aoi_env import Result, load_deployment


def _export_hint(best: Result, file: Path) -> str:
    words = ["eh-aoi", "export", best.policy, f"--scenario={file}"]
    words += [f"--param={name}={value}" for name, value in best.params.items()]
    return f"To export the winner:\n  {shlex.join([*words, '--out=policy.h'])}"


def run(file: Path, output: OutputOptions, seed: int, workers: int | None) -> None:
    deployment = load_deployment(file)
    with new_folder(output, "plan", (*RESULT_FILES, *figure_names("plan"))) as folder:
        with Bar("Planning") as bar:
            results, found = plan(deployment, seed, workers, bar)
        view = {"plan": found}
        text = f"{table_of(results, view)}\n\n{_export_hint(results[0], file)}"
        text = results_json(results, view=view) if output.json else text
        hand_over(
            text, folder, result_files(results, view=view), partial(result_report, results, view)
        )
