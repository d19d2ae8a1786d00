"""`benchmark`, which ranks policies among the shipped results."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from baselines.entries import entry_for
from baselines.sweeping import labelled
from eh_aoi_env.checks import flag, one_of, suggests_keywords
from eh_aoi_env.engine import Progress
from eh_aoi_env.files import storage
from eh_aoi_env.report import Leaderboard
from eh_aoi_env.study import TRACKS, Score, Study, Suite, read_scores, run_benchmark

__all__ = ["BENCHMARK_FILE", "ranked_with"]

BENCHMARK_FILE = "benchmark.json"
SHIPPED_FOLDER = Path(__file__).with_name("leaderboard")


@suggests_keywords
def benchmark(
    policies: Sequence[Any] | Mapping[str, Any] | Any = (),
    track: str = "told",
    *,
    suite: str | int = 1,
    draw: int | None = None,
    quick: bool = False,
    alone: bool = False,
    out: storage.PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Leaderboard:
    """Score policies on a fixed suite of tasks, and rank them among the shipped results.

        board = benchmark(Backoff(window=64, doublings=3))
        print(board, board["Backoff"].aggregate)

    Args:
        policies: One or more of what `sweep` takes. Without any, the shipped results are returned.
        track: On "told", a policy is made and tuned for each task. On "blind" it has one set of
            parameters for all tasks, and must not read the configuration.
        suite: 1, or "unseen" for 40 random networks on which nothing was trained or selected.
        draw: A seed for other unseen networks. No results are shipped for those.
        quick: Play three runs a task for a rough score, which is ranked with no full result.
        alone: Leave the shipped results out.
        out, overwrite, workers, scheduler, progress: As for `sweep`.
    """
    chosen, track = Suite(str(suite), draw, quick), one_of("track", track, TRACKS)
    shipped = [] if flag("alone", alone) else shipped_scores(chosen, track)
    if isinstance(policies, Sequence | Mapping) and not policies:
        return Leaderboard(shipped)
    entries = {
        name: entry_for(name, own, track, chosen) for name, own in labelled(policies).items()
    }
    study = partial(Study, out, overwrite=overwrite, workers=workers, scheduler=scheduler)
    full = shipped_scores(dataclasses.replace(chosen, quick=False), track)[:1] if quick else []
    bounds = {name: task.bound for score in full for name, task in score.tasks.items()}
    scores = run_benchmark(entries, track, chosen, bounds, study, progress)
    return ranked_with(scores, shipped, "shipped")


def shipped_scores(suite: Suite, track: str) -> list[Score]:
    if suite != Suite(suite.name):
        return []
    return read_scores(SHIPPED_FOLDER / f"{'unseen-' * (suite.name == 'unseen')}{track}.json")


def ranked_with(own: Iterable[Score], others: Iterable[Score], mark: str) -> Leaderboard:
    """One of the `others` gets the `mark` if it shares a name, but not its figures, with ours."""
    scores = {score.policy: score for score in own}
    for other in others:
        if other not in scores.values():
            name = other.policy
            while name in scores:
                name += f" ({mark})"
            scores[name] = dataclasses.replace(other, policy=name)
    return Leaderboard(scores.values())


def load_benchmark(path: storage.PathLike) -> Leaderboard:
    """Read what `eh-aoi benchmark` or `Leaderboard.save` wrote: the file, or its folder."""
    return Leaderboard(read_scores(Path(path, BENCHMARK_FILE) if Path(path).is_dir() else path))
