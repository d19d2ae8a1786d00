"""The order of a comparison, its bold figures and the sentences under it."""

import dataclasses
import re

import pytest

import baselines
from eh_aoi_env import Estimate, NetworkConfig, evaluate, report
from eh_aoi_env.report import figures


def words(results):
    return " ".join(report.table(results).split())


def bold(table, column):
    head, _, *rows = (line.split(" | ") for line in table.markdown().splitlines() if "|" in line)
    return [row[0][2:] for row in rows if row[head.index(column)].startswith("**")]


def test_the_bound_is_first_and_central_policies_stand_apart(made_up):
    results = [made_up("c", 9), made_up("x", 4, scope="central"), made_up("a", 5), made_up("b", 7)]
    table = report.table(results)
    parts = [re.findall(r"^\w+", part, re.M) for part in table.split("\n\n")[1:4]]
    assert parts == [["policy", "lower"], ["a", "b", "c"], ["x"]]
    assert [result.policy for result in results] == ["c", "x", "a", "b"]
    assert "a has the lowest true age (1.67 times the lower bound)." in words(results)
    assert bold(table, "true_aoi") == bold(table, "throughput") == ["a"]
    labels = figures.comparison(results).axes[0].get_yticklabels()
    assert [label.get_text() for label in labels] == ["a", "b", "c", "x"]


def test_a_lead_within_the_intervals_is_not_claimed(made_up):
    results = [made_up("a", 5), made_up("b", 5.1), made_up("c", 9)]
    assert "but the intervals do not set it apart from b." in words(results)
    assert bold(report.table(results), "true_aoi") == ["a", "b"]
    single = [made_up(name, age, n_runs=1) for name, age in (("a", 5), ("b", 6))]
    assert "but a single run gives no interval" in words(single)


def test_the_sentences_suit_what_was_compared(made_up):
    central = [made_up(name, age, scope="central") for name, age in (("x", 4), ("y", 5))]
    assert "Of the central policies" in words(central)
    assert "lowest" not in words(central[:1])
    assert "Not settled" not in words(central)
    assert "times the lower bound" not in words([made_up("early", 2), made_up("b", 5)])
    silent = {"throughput": Estimate.from_runs([0] * 4)}
    failed = [made_up(name, 1000, **silent) for name in "ab"]
    assert "Nothing is delivered" in words(failed)
    assert "same policy" not in words(failed)
    assert "a delivers nothing" in words([failed[0], *central])


def test_only_identical_runs_make_the_same_policy(made_up):
    config, gate = NetworkConfig(5), {"alpha": 0.5, "tau": 0.5}
    policies = [
        baselines.make("threshold", config, **gate),
        baselines.make("constant", config, p=1, **gate),
        baselines.make("constant", config, p=0.9, **gate),
    ]
    results = [evaluate(policy, n_slots=500, n_runs=2) for policy in policies]
    results[2] = dataclasses.replace(results[2], policy="other")
    assert "The rows of threshold and constant are equal in every run" in words(results)
    close = [made_up("a", 5), made_up("b", 5 + 1e-9)]
    assert str(close[0].true_aoi) == str(close[1].true_aoi)
    assert "same policy" not in words(close)


def test_a_sweep_marks_the_best_on_each_network(made_up):
    ages = {(5, "a"): 5, (5, "b"): 7, (6, "a"): 9, (6, "b"): 8}
    results = [
        made_up(name, age, config=NetworkConfig(size, tx_energy=0))
        for (size, name), age in ages.items()
    ]
    rows = [line for line in report.table(results).markdown().splitlines() if "**" in line]
    assert [row[:10] for row in rows] == ["| 5 | a | ", "| 6 | b | "]


@pytest.mark.parametrize("track", ["told", "blind"])
def test_the_leaderboard_shows_each_score_early_and_rounded_once(track):
    board = baselines.benchmark((), track)
    rows = [line.split(" | ") for line in board.table().markdown().splitlines() if line[:2] == "| "]
    assert [row[2].strip("*") for row in rows[1:]] == [
        f"{score.aggregate.mean:.{3 if score.aggregate.mean < 10 else 1}f}" for score in board
    ]
