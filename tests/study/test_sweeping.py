import csv
import json
import shutil
from pathlib import Path

import pytest

import agents
import baselines
from baselines.paper import reproduction, robustness
from eh_aoi_env import InputError, NetworkConfig, evaluate, load_results
from eh_aoi_env.policies import load_reference
from eh_aoi_env.study import sweeping
from tests import protocols

QUICK = {"n_slots": 500, "n_runs": 3}
GRID = {"n_devices": [10, 30]}


def rare(battery, age):
    return 0.01


def test_a_sweep_is_evaluate_at_each_point(short_tuning):
    results = baselines.sweep(
        ["sticky", ("aloha", {"p": 0.1}), rare, agents.pretrained], GRID, **QUICK
    )
    assert [result.policy for result in results] == ["sticky", "aloha", "rare", "pretrained"] * 2
    assert results[4] == evaluate(baselines.make("sticky", NetworkConfig(30), n_slots=500), **QUICK)


def test_a_grid_reaches_into_models():
    grid = {
        "channel": ["erasure"],
        "channel.erasure_prob": [0, 1],
        "harvest": ["bernoulli", "markov"],
    }
    rows = [result.to_row() for result in baselines.sweep([rare], grid, **QUICK)]
    assert [(row["channel.erasure_prob"], row["throughput"] > 0) for row in rows] == [
        (0, True)
    ] * 2 + [(1, False)] * 2


def test_only_missing_points_are_computed(monkeypatch):
    first = baselines.sweep(["greedy", rare], GRID, out="s", **QUICK)
    next(Path("s/points").iterdir()).unlink()
    calls, real = [], sweeping.measure
    monkeypatch.setattr(sweeping, "measure", lambda *a, **k: calls.append(1) or real(*a, **k))
    assert baselines.sweep(["greedy", rare], GRID, out="s", **QUICK) == first
    assert calls == [1]


@pytest.mark.parametrize(
    "change",
    [{"seed": 1}, {"grid": {"n_devices": [10]}}, {"policies": {"rare": lambda battery, age: 0.02}}],
)
def test_another_sweep_is_never_mixed_in(change):
    settings = {"policies": [rare], "grid": GRID, **QUICK}
    baselines.sweep(**settings, out="s")
    with pytest.raises(InputError, match="holds a different study"):
        baselines.sweep(**settings | change, out="s")
    assert baselines.sweep(**settings | change, out="s", overwrite=True) == baselines.sweep(
        **settings | change
    )


def test_a_dask_cluster_gives_identical_results():
    from distributed import LocalCluster

    shutil.copy(protocols.__file__, "my_mac.py")  # which the workers cannot import
    own = (load_reference("my_mac.py:Restless"), {"longest": 40, "chance": 0.5})
    policies = [("aloha", {"p": 0.1}), rare, agents.pretrained, own]
    with LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        remote = baselines.sweep(policies, GRID, scheduler=cluster.scheduler_address, **QUICK)
    assert remote == baselines.sweep(policies, GRID, **QUICK)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        ({"n_device": [1]}, "Did you mean 'n_devices'"),
        ({"n_devices": 5}, "a list of values"),
        ({"n_devices": [5, 0]}, "not 0"),
        ({"n_devices": range(1, 10**9)}, "at most 10,000 points"),
    ],
)
def test_bad_grids(grid, message):
    with pytest.raises(InputError, match=message):
        baselines.sweep(["greedy"], grid)


@pytest.mark.draws
def test_the_sweep_command_tunes_on_every_model(cli, short_tuning):
    line = "sweep aloha sticky --scenario fading-cell --grid devices=3,4"
    assert cli(f"{line} --grid harvest=bernoulli,markov --slots 300 --runs 2").code == 0
    assert len(load_results("results/sweep/results.json")) == len(short_tuning) == 8
    assert Path("results/sweep/sweep.png").stat().st_size > 10_000


def test_reproduce(cli, monkeypatch):
    monkeypatch.setattr(reproduction, "_HORIZON_FACTORS", (0.01, 1))
    for axis, networks in robustness.AXES.items():
        monkeypatch.setitem(robustness.AXES, axis, networks[1:2])
    run = cli("reproduce --quick --sizes 30,50 --runs 16 --out r --json")
    verdicts = {claim["text"]: claim["verdict"] for claim in json.loads(run.out)["claims"]}
    assert verdicts["At D=50 constant has an aaoi of 68.50."] == "we get their figure"
    assert verdicts["At D=30 the best c is 2.0 for linear."] == "holds"
    assert verdicts["At D=50 linear has an aaoi of 52.52."] == "a finer search does better"
    assert verdicts["Elliptical has a lower aaoi than ADRA."] == "holds"
    assert Path("r/robustness.pdf").exists()
    assert verdicts["For D ≥ 80 linear beats constant."] == "not measured"
    assert {p.stem for p in Path("r").glob("*.pdf")} == {p.stem for p in Path("r").glob("*.png")}
    with open("r/horizon.csv", encoding="utf-8") as file:
        assert {row["n_slots"] for row in csv.DictReader(file)} >= {"1000", "100000"}


def test_a_full_reproduction_tunes_and_judges_only_the_papers_network(cli):
    line = "reproduce --devices 3 --battery-capacity 12 --max-age 10 --slots 100 --runs 2 --out r"
    assert {c["verdict"] for c in json.loads(cli(line, "--json").out)["claims"]} == {
        "not judged",
        "not measured",
    }
    assert {entry.n_slots for entry in baselines.load_tuned("r/tuned.json")} == {100}
