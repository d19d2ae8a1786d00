"""Writes leaderboard.md and its figures from the results that `eh-aoi benchmark` has shipped."""

from pathlib import Path

import baselines
from eh_aoi_env.files import storage
from eh_aoi_env.report import figures

DOCS = Path(__file__).parent
TRACKS = {
    "told": ("Each policy is tuned for each task, or is told the task.", "any-network"),
    "blind": ("Each policy has one set of parameters for all tasks.", "blind"),
}

parts = [
    "# Leaderboard",
    "`eh-aoi benchmark` prints these results, and ranks a policy of your own among them. "
    "[The benchmark](benchmark.md) explains the tasks and the score. Lower is better, and 1 is the "
    "lower bound.",
]
for track, (meaning, agent) in TRACKS.items():
    board, picture = baselines.benchmark((), track), f"images/profile-{track}.png"
    storage.write_file(DOCS / picture, figures.encoded(board.figure(), "png"), overwrite=True)
    parts += [
        f"## The {track} track",
        meaning,
        board.table().markdown(),
        f"![The share of runs that are within each factor of the bound]({picture})",
        board.task_table([agent]).markdown(),
    ]
storage.write_file(
    DOCS / "leaderboard.md", "\n\n".join(p.strip() for p in parts) + "\n", overwrite=True
)
