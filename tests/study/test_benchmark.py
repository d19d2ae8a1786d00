import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest

import agents
import baselines
from eh_aoi_env import DevicePolicy, InputError, Integer, evaluate, lower_bound
from eh_aoi_env.study import benchmark, tasks


class Periodic(DevicePolicy):
    parameters = {"window": Integer(1, 2000, log=True)}

    @staticmethod
    def next_turn(device, memory, params, rng):
        return 1 + rng.integers(0, params.window)


class Informed(Periodic):
    parameters = {"window": lambda config: 2 * config.n_devices}


def test_the_aggregate_is_the_geometric_mean_of_age_over_bound(short_suite):
    own = baselines.benchmark(Informed, alone=True)["Informed"]
    ratios = [
        evaluate(Informed(task.config), **vars(task.runs)).true_aoi.mean
        / lower_bound(task.config).true_aoi
        for task in tasks()
    ]
    assert own.aggregate.mean == pytest.approx(math.exp(np.log(ratios).mean()), rel=1e-3)
    assert own.aggregate.low < own.aggregate.mean < own.aggregate.high
    assert own.worst_task == tasks()[np.argmax(ratios)].name
    assert own.profile([0, 1000]).tolist() == [0, 1]


def test_a_failure_counts_against_the_policy_and_costs_no_other_task(short_suite):
    def brittle(config):
        if config.ack_loss == 0.4:
            raise RuntimeError("no such network")
        return Informed(config)

    board = baselines.benchmark({"brittle": brittle, "sound": Informed}, alone=True)
    assert board["brittle"].failures == {"lost-acks-100": "RuntimeError: no such network"}
    assert board["brittle"].aggregate.mean > board["sound"].aggregate.mean
    assert board["brittle"].tasks["paper-50"] == board["sound"].tasks["paper-50"]
    assert "brittle failed on lost-acks-100" in str(board)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (Informed, "reads the configuration for window"),
        (lambda config: Periodic(config, window=config.n_devices), "reads the configuration"),
        (lambda config: agents.pretrained(config, name="any-network"), "reads the configuration"),
        ("max-age", "central"),
    ],
)
def test_the_blind_track_refuses_what_knows_the_task(policy, message):
    with pytest.raises(InputError, match=message):
        baselines.benchmark({"own": policy}, "blind")


def test_the_blind_track_searches_one_set_for_all_tasks(short_suite):
    own = baselines.benchmark(Periodic, "blind", alone=True)["Periodic"]
    assert len({task.params["window"] for task in own.tasks.values()}) == 1
    worse = baselines.benchmark(Periodic(window=3), "blind", alone=True)["Periodic"]
    assert own.aggregate.high < worse.aggregate.low


def test_a_benchmark_resumes_and_reads_back(short_suite, cli, monkeypatch):
    line = "benchmark aloha max-age --param p=0.01 --alone --out b"
    first = cli(line)
    monkeypatch.delattr(benchmark, "evaluate_point")
    assert cli(line).out == first.out
    board = baselines.load_benchmark("b")
    assert [score.group for score in board] == ["local", "central"]
    assert str(board) in first.out
    assert len(board.to_frame()) == 2 * len(tasks())


def test_results_of_another_suite_or_track_are_refused(cli):
    baselines.benchmark((), "blind").save("b.json")
    assert "add --track blind" in cli("benchmark b.json").err
    Path("b.json").write_text(json.dumps(json.loads(Path("b.json").read_text()) | {"suite": 7}))
    with pytest.raises(InputError, match="version 7 of the suite"):
        baselines.load_benchmark("b.json")


@pytest.mark.parametrize(
    ("track", "name"), [("told", "any-network"), ("told", "sticky"), ("blind", "blind")]
)
def test_the_shipped_results_are_what_the_shipped_policies_score(track, name):
    shipped = baselines.benchmark((), track)[name].tasks
    for task in (task for task in tasks() if task.name in ("mixed-80", "short-50", "bursty-20")):
        n_slots = task.runs.n_slots
        policy = (
            baselines.make(name, task.config, n_slots=n_slots)
            if name == "sticky"
            else agents.pretrained(task.config, name=name, n_slots=n_slots)
        )
        ages = evaluate(policy, **dataclasses.asdict(task.runs)).true_aoi
        assert ages.mean == pytest.approx(shipped[task.name].true_aoi.mean, rel=0.01)
        bound = lower_bound(task.config).true_aoi
        assert shipped[task.name].bound == pytest.approx(bound, abs=0.01)
