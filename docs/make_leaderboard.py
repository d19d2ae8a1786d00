"""Writes leaderboard.md, its figures and the README's results from `baselines/leaderboard`."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import baselines
from eh_aoi_env.files import storage
from eh_aoi_env.report import Leaderboard
from eh_aoi_env.study import Score

Boards = dict[tuple[str, str], Leaderboard]  # by suite and track

PAGE = Path(__file__).with_name("leaderboard.md")
README = PAGE.parent.with_name("README.md")
SUITES = {"1": "suite 1", "unseen": "the unseen suite"}
TRACKS = {
    "told": ("Each policy may be tuned for each task, or be told the task.", "any-network"),
    "blind": (
        "Each policy has one setting for all tasks. The row `blind` is the "
        "[shipped agent](pretrained.md) that is named after this track.",
        "blind",
    ),
}
BUDGETS = {
    "`any-network`": "PPO from a hand-written rule, in 1,000 rollouts of 32 networks.",
    "`blind`": "PPO from random weights and then an evolution strategy, in 1.8 billion decisions. "
    "It is the best of [three seeds](blind.md#training). Its spec and settings are the choice "
    "among about 60, most of them in shorter runs, and with suite 1 in view.",
    "`blind-v1`": "CMA-ES from a hand-written rule, in 160 generations.",
    "`adaptive`": "CMA-ES on a hand-written rule, in 160 generations of 320 runs of 60,000 slots "
    "(13 CPU-minutes). The rule is the choice between two that were tuned.",
    "all others": "The [search](policies.md#making-and-tuning) that every policy gets.",
}
README_ROWS = {
    "any-network": "learned, and told the network",
    "blind": "learned, and told nothing",
    "blind-v1": "learned from a rule, and told nothing",
    "adaptive": "our rule that is told nothing",
    "sticky": "keeps a slot that works",
    "aloha-q": "Q-learning of a slot",
    "elliptical": "the paper's scheme",
}
NEVER_TUNED = ("blind", "blind-v1", "adaptive")  # on the told track too, they have one setting
CONTESTS = {
    "`any-network`, behind a tuned baseline": ("any-network", "told"),
    "`blind`, behind a tuned baseline": ("blind", "told"),
    "`blind`, behind a baseline's one setting": ("blind", "blind"),
}


def shipped_boards() -> Boards:
    return {
        (suite, track): baselines.benchmark((), track, suite=suite)
        for suite, track in itertools.product(SUITES, TRACKS)
    }


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], align: str = "--:") -> str:
    rule = ["---", *[align] * len(header[1:])]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def _listed(names: Iterable[str]) -> str:
    *first, last = (f"`{name}`" for name in names)
    return f"{', '.join(first)} and {last}" if first else last


def _picture(suite: str, track: str) -> str:
    return f"images/profile-{'unseen-' * (suite == 'unseen')}{track}.png"


def page(boards: Boards) -> str:
    parts = [
        "# Leaderboard",
        "A score is a policy's mean age over the lower bound, so lower is better and 1 is the "
        "best possible. [The benchmark](benchmark.md) explains the suites, the tracks and how to "
        "enter. `eh-aoi benchmark` prints the ranking of one suite and one track, with your own "
        "policy in it.",
    ]
    for (suite, track), board in boards.items():
        meaning, agent = TRACKS[track]
        parts += [
            f"## {SUITES[suite].capitalize()}, the {track} track",
            meaning,
            board.table().markdown(),
            "![The share of runs that are within each factor of the bound]"
            f"({_picture(suite, track)})",
            board.task_table([agent]).markdown(),
        ]
    parts += ["## Budgets", _table(["policy", "how it was made"], BUDGETS.items(), "---")]
    return "\n\n".join(part.strip() for part in parts) + "\n"


def _best(board: Leaderboard, group: str) -> Score | None:
    return next((score for score in board if score.group == group), None)


def _scores(boards: Boards) -> list[str]:
    """The chosen rows, and any policy that leads its group on some board."""
    rows = dict(README_ROWS)
    for group, words in {
        "local": "decides alone",
        "listening": "hears every slot for free",
        "central": "one scheduler for all devices",
    }.items():
        for best in filter(None, (_best(board, group) for board in boards.values())):
            rows.setdefault(best.policy, words)
    cells, margin = {}, 0.0
    for (suite, track), board in boards.items():
        for score in board:
            if score.policy in rows and not (track == "told" and score.policy in NEVER_TUNED):
                own, mark = score.aggregate, "**" * (score is _best(board, "local"))
                cells[score.policy, suite, track] = f"{mark}{own.mean:.2f}{mark}"
                margin = max(margin, own.high - own.mean, own.mean - own.low)
    columns = itertools.product(("suite 1", "unseen"), ("tuned", "one setting"))
    table = _table(
        ["policy", *map(", ".join, columns)],
        (
            [f"`{name}`: {words}", *(cells.get((name, *key), "") for key in boards)]
            for name, words in rows.items()
        ),
    )
    return [
        table,
        "Bold marks the lowest score of a device that decides alone and does not listen. The 95% "
        f"intervals are within ±{math.ceil(100 * margin) / 100:.2f}. An empty cell does not "
        "apply, or is not measured.",
    ]


def _baselines_of(board: Leaderboard) -> list[Score]:
    return [score for score in board if score.group == "local" and score.policy in baselines.NAMES]


def _losses(board: Leaderboard, agent: str) -> str:
    rivals = _baselines_of(board)
    ratios = [
        task.true_aoi.mean / min(rival.tasks[name].true_aoi.mean for rival in rivals)
        for name, task in board[agent].tasks.items()
    ]
    lost = sum(ratio > 1 for ratio in ratios)
    return f"{lost} of {len(ratios)}" + f", up to {max(ratios):#.3g}×" * bool(lost)


def _where_baselines_win(boards: Boards) -> list[str]:
    rows = (
        [label, *(_losses(boards[suite, track], agent) for suite in SUITES)]
        for label, (agent, track) in CONTESTS.items()
    )
    notes = []
    for suite, title in SUITES.items():
        board = boards[suite, "blind"]
        agent = board["blind"]
        if close := [
            score.policy
            for score in board
            if score.group == "local"
            and score is not agent
            and score.aggregate.low <= agent.aggregate.high
        ]:
            notes.append(f"On {title}, the agent `blind` is not clearly ahead of {_listed(close)}.")
    everywhere, unseen = (
        [
            own.policy
            for own in _baselines_of(boards[suite, "told"])
            if own.policy not in NEVER_TUNED
        ]
        for suite in SUITES
    )
    if set(everywhere) - set(unseen):
        notes.append(f"Of the baselines, the unseen suite has only {_listed(unseen)} tuned.")
    return [
        "Baselines still win in places. These are the networks on which the best of those that "
        "decide alone has a lower mean age than an agent, and the largest ratio of the two ages.",
        _table(["agent", "suite 1", "unseen"], rows),
        *[" ".join(notes)] * bool(notes),
    ]


def with_results(readme: str, boards: Boards) -> str:
    results = "\n\n".join([*_scores(boards), *_where_baselines_win(boards)])
    between_marks = r"(?s)(?<=make_leaderboard.py writes\. -->\n).*(?=<!-- Up to here)"
    return re.sub(between_marks, lambda _: f"\n{results}\n\n", readme)


if __name__ == "__main__":
    from eh_aoi_env.report import figures

    shipped = shipped_boards()
    for key, own in shipped.items():
        picture = figures.encoded(own.figure(), "png")
        storage.write_file(PAGE.parent / _picture(*key), picture, overwrite=True)
    storage.write_file(PAGE, page(shipped), overwrite=True)
    storage.write_file(README, with_results(README.read_text("utf-8"), shipped), overwrite=True)
