"""Writes leaderboard.md and its figures from the results that `eh-aoi benchmark` has shipped."""

import itertools
from pathlib import Path

import baselines
from eh_aoi_env.files import storage
from eh_aoi_env.report import figures

DOCS = Path(__file__).parent
SUITES = {"1": ("Suite 1", ""), "unseen": ("The unseen suite", "unseen-")}
TRACKS = {
    "told": ("Each policy is tuned for each task, or is told the task.", "any-network"),
    "blind": ("Each policy has one set of parameters for all tasks.", "blind"),
}
BUDGETS = {
    "`any-network`": "PPO from a hand-written rule, in 1,000 rollouts of 32 networks.",
    "`blind`": "PPO from random weights and then an evolution strategy, in 1.5 billion decisions "
    "(22 CPU-minutes), with one seed. About 30 other specs and settings were tried before it, in "
    "shorter runs and with suite 1 in view. The only other full run scored 2.04 on suite 1, and "
    "was behind it on other random networks.",
    "`blind-v1`": "CMA-ES from a hand-written rule, in 160 generations.",
    "`adaptive`": "CMA-ES on a hand-written rule, in 160 generations of 320 runs of 60,000 slots "
    "(13 CPU-minutes). One simpler rule was tuned before it.",
    "all others": "The [search](policies.md#making-and-tuning) that every policy gets.",
}

parts = [
    "# Leaderboard",
    "`eh-aoi benchmark` prints one of these tables, and ranks a policy of your own in it. "
    "[The benchmark](benchmark.md) explains the tasks, the score and how to enter. Lower is "
    "better, and 1 is the lower bound.",
]
for (suite, (title, mark)), (track, (meaning, agent)) in itertools.product(
    SUITES.items(), TRACKS.items()
):
    board, picture = (
        baselines.benchmark((), track, suite=suite),
        f"images/profile-{mark}{track}.png",
    )
    storage.write_file(DOCS / picture, figures.encoded(board.figure(), "png"), overwrite=True)
    parts += [
        f"## {title}, the {track} track",
        meaning,
        board.table().markdown(),
        f"![The share of runs that are within each factor of the bound]({picture})",
        board.task_table([agent]).markdown(),
    ]
rows = (f"| {policy} | {budget} |" for policy, budget in BUDGETS.items())
parts += ["## Budgets", "\n".join(["| policy | how it was made |", "|---|---|", *rows])]
storage.write_file(
    DOCS / "leaderboard.md", "\n\n".join(p.strip() for p in parts) + "\n", overwrite=True
)
