"""`eh-aoi benchmark`"""

import contextlib
from functools import partial
from pathlib import Path
from typing import Any

import baselines
from baselines.benchmarking import BENCHMARK_FILE, ranked_with
from eh_aoi_cli.compiling import compiled_side_by_side
from eh_aoi_cli.console import Bar
from eh_aoi_cli.options import OutputOptions
from eh_aoi_cli.output import (
    TABLE_FILES,
    figure_names,
    hand_over,
    new_folder,
    numbered,
    study_folder,
)
from eh_aoi_cli.own_code import name_of
from eh_aoi_cli.parsing import params_of
from eh_aoi_cli.policy_choice import (
    benchmark_entry,
    labels_of,
    own_objects,
    params_for,
    tunable_kinds,
)
from eh_aoi_cli.reports import benchmark_report
from eh_aoi_env import InputError, NetworkConfig
from eh_aoi_env.checks import one_of
from eh_aoi_env.files import folders, storage
from eh_aoi_env.report import Leaderboard
from eh_aoi_env.study import (
    STUDY_FILE,
    TRACKS,
    OtherStudyError,
    Score,
    Suite,
    scores_text,
    stand_in_for,
)

_KINDS_OF_TASK = (NetworkConfig(), NetworkConfig(ack_loss=0.1))  # with extensions and without
_FILES = (
    BENCHMARK_FILE,
    "benchmark.csv",
    *TABLE_FILES,
    "tasks.md",
    "tasks.tex",
    *figure_names("profile"),
)


def _policies(arguments: list[str], params: list[str] | None) -> dict[str, Any]:
    named = own_objects(arguments)
    kinds = tunable_kinds(arguments, named)
    given = params_for(kinds, stand_in_for(NetworkConfig(listen_energy=0)), params_of(params), None)
    entries = {
        a: (kinds[a], given[a]) if a in kinds else named[a] if a in named else benchmark_entry(a)
        for a in arguments
    }
    names = {a: name_of(own) for a, own in named.items()}
    names |= {a: a.partition(":")[2] for a in arguments if a.startswith("pretrained:")}
    return {label: entries[argument] for argument, label in labels_of(arguments, names).items()}


def _earlier_scores(arguments: list[str], track: str, suite: Suite) -> dict[str, list[Score]]:
    """The arguments that are results of the benchmark."""
    paths = {
        a: Path(a, BENCHMARK_FILE) if Path(a).is_dir() else Path(a)
        for a in arguments
        if a not in baselines.NAMES
    }
    earlier = {
        a: list(baselines.load_benchmark(p))
        for a, p in paths.items()
        if storage.holds(p, "benchmark")
    }
    for argument, scores in earlier.items():
        if other := {score.track for score in scores} - {track}:
            raise InputError(
                f"{argument} holds results of the {min(other)} track; add --track {min(other)}"
            )
        if scores and scores[0].suite != suite:
            raise InputError(
                f"{argument} holds results of {scores[0].suite}, which cannot be ranked with "
                f"those of {suite}; give the same --suite, --draw and --quick"
            )
    return earlier


def _text(board: Leaderboard, own: list[str], as_json: bool) -> str:
    if as_json:
        return scores_text(board).rstrip()
    return "\n\n".join([*([board.task_table(own)] if 0 < len(own) <= 6 else []), board.table()])


def run(
    arguments: list[str],
    track: str,
    chosen: dict[str, Any],
    alone: bool,
    output: OutputOptions,
    params: list[str] | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    earlier = _earlier_scores(arguments, one_of("track", track, TRACKS), Suite(*chosen.values()))
    others = [score for scores in earlier.values() for score in scores]
    to_play = [a for a in dict.fromkeys(arguments) if a not in earlier]
    policies = _policies(to_play, params)
    if not policies:
        board = ranked_with(
            baselines.benchmark((), track, alone=alone, **chosen), others, "earlier"
        )
        if not board:
            raise InputError("with --alone, --draw or --quick, name one or more policies")
        with new_folder(output, None, _FILES) as folder:
            hand_over(
                _text(board, [], output.json),
                folder,
                {BENCHMARK_FILE: scores_text(board)},
                partial(benchmark_report, board),
            )
        return

    def measured(**storing: Any) -> Leaderboard:
        options = {"alone": alone, "workers": workers, "scheduler": scheduler, **chosen, **storing}
        with compiled_side_by_side(to_play, _KINDS_OF_TASK, workers), Bar("Benchmark") as bar:
            board = baselines.benchmark(policies, track, progress=bar, **options)
        return ranked_with(board, others, "earlier")

    if chosen["quick"] and output.out is None:  # nothing worth keeping, or resuming
        return hand_over(_text(measured(), list(policies), output.json), None, {}, dict)
    # The default folder is the first that is empty, or holds this very benchmark to resume.
    is_free = output.out is None and not output.force
    passed_over = (OtherStudyError, folders.FolderInUseError) if is_free else ()
    for path in [output.out] if output.out else numbered("benchmark"):
        if (
            is_free
            and path.exists()
            and not ((path / STUDY_FILE).exists() or (path.is_dir() and folders.is_unused(path)))
        ):
            continue
        with contextlib.suppress(*passed_over), study_folder(path, _FILES, output.force) as folder:
            board = measured(out=path, overwrite=output.force)
            text = _text(board, list(policies), output.json)
            return hand_over(
                text, folder, {BENCHMARK_FILE: scores_text(board)}, partial(benchmark_report, board)
            )
