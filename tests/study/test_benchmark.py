import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest
import torch
from stable_baselines3 import PPO

import agents
import baselines
from eh_aoi_env import DevicePolicy, InputError, Integer, evaluate, lower_bound
from eh_aoi_env.files import storage
from eh_aoi_env.networks import TROUBLES
from eh_aoi_env.report import Leaderboard
from eh_aoi_env.study import Suite, benchmark, tasks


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
    monkeypatch.delattr(benchmark, "measure")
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


def test_no_code_of_a_blind_policy_sees_a_task(short_suite):
    seen = set()

    class Spy(DevicePolicy):
        parameters = {"window": lambda config: seen.add(config) or 40}

        @property
        def next_turn(self):
            seen.add(self.config)
            return Periodic.next_turn

        def check_fits(self, config):
            seen.add(config)

    board = baselines.benchmark({"spy": Spy, "plain": Periodic(window=40)}, "blind", alone=True)
    assert board["spy"].tasks == board["plain"].tasks
    assert seen
    assert not seen & {task.config for task in tasks()}


def test_a_predict_that_claims_to_be_local_is_not_blind():
    class Counts(Periodic):
        scope = "local"

        def predict(self, observation, *others, **more):
            return super().predict(observation, *others, **more)

    with pytest.raises(InputError, match="rows of all devices"):
        baselines.benchmark(Counts(window=9), "blind")


@pytest.mark.parametrize("activation", [torch.nn.Tanh, torch.nn.GELU])
def test_a_local_model_plays_other_batteries_and_arrivals(activation, short_suite, monkeypatch):
    chosen = tuple(task for task in tasks() if task.name in ("scarce-50", "arrivals-50"))
    monkeypatch.setattr(Suite, "tasks", lambda *_: chosen)
    envs = agents.SlotVecEnv(n_devices=3, n_networks=1)
    model = PPO("MlpPolicy", envs, policy_kwargs={"net_arch": [4], "activation_fn": activation})
    for track in ("told", "blind"):
        assert not baselines.benchmark({"own": model}, track, alone=True)["own"].failures


def test_the_unseen_networks_are_fixed_and_a_draw_gives_others():
    def digest(suite):
        return storage.digest([(task.name, vars(task.runs)) for task in suite.tasks()])

    assert digest(Suite("unseen")) == "fa27ae3b9796b914937d080e"
    assert len({digest(Suite("unseen", draw)) for draw in (None, 0, 1)}) == 3
    assert {word for word in TROUBLES for task in Suite("unseen").tasks() if word in task.name} == {
        *TROUBLES
    }


def test_quick_results_are_kept_apart(cli):
    line = "benchmark backoff --param window=3000 --param doublings=0 --quick"
    table = cli(line).out
    assert "suite 1, quick runs" in table
    assert "sticky" not in table
    assert not Path("results").exists()
    cli(line, "--out", "rough")
    assert "suite 1, quick runs, which cannot be ranked" in cli("benchmark rough").err
    with pytest.raises(InputError, match=r"one is of suite 1.*the other of suite 1"):
        Leaderboard([*baselines.load_benchmark("rough"), *baselines.benchmark()])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--suite 2", "unknown suite '2'"),
        ("--draw 3", "suite 1 is fixed"),
        ("--suite unseen --draw -1", "-1"),
        ("--suite unseen --quick", "nothing may be selected"),
    ],
)
def test_suites_that_do_not_exist(flags, message, cli):
    assert message in cli(f"benchmark greedy {flags}").err
