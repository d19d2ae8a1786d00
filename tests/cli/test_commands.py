import csv
import json
import shutil
from pathlib import Path

import pytest

import baselines
from agents.loading import SHIPPED_FOLDER
from eh_aoi_env import evaluate, load_results

QUICK = "--slots 500 --runs 3"
pytestmark = pytest.mark.usefixtures("short_tuning")


@pytest.mark.draws
def test_compare_gives_one_table_in_three_forms_and_a_figure(cli, short_tuning):
    run = cli(f"compare {QUICK}")
    results = load_results("results/compare/results.json")
    assert {"sticky", "round-robin", "max-age", "ppo-wake-timer"} <= {r.policy for r in results}
    assert results[4] == evaluate(baselines.make("elliptical", n_slots=500), n_slots=500, n_runs=3)
    with open("results/compare/results.csv", encoding="utf-8") as file:
        assert [float(row["aaoi"]) for row in csv.DictReader(file)] == [
            r.aaoi.mean for r in results
        ]
    assert all(str(result.true_aoi) in run.out for result in results)
    assert "lower bound" in run.out
    assert Path("results/compare/comparison.png").read_bytes().startswith(b"\x89PNG")


def test_nothing_is_replaced_unasked(cli):
    for _ in range(2):
        cli(f"compare greedy {QUICK}")
    before = Path("results/compare-2/results.json").read_text()
    assert cli(f"compare aloha {QUICK} --out results/compare-2").code == 2
    assert Path("results/compare-2/results.json").read_text() == before
    assert cli(f"compare aloha {QUICK} --out results/compare-2 --force").code == 0


def test_json_is_strict_even_when_nothing_is_delivered(cli):
    run = cli("compare aloha --param p=0 --harvest-prob 0 --slots 50 --runs 1 --json")
    [result] = json.loads(run.out, parse_constant=pytest.fail)["results"]
    assert result["metrics"]["energy_per_delivery"]["mean"] is None


def test_parameters_go_to_the_policies_they_address(cli):
    run = cli(
        "compare aloha adra --param adra.p=0.3 --param p=0.1 --param age_threshold=9 "
        f"{QUICK} --json"
    )
    params = [result["params"] for result in json.loads(run.out)["results"]]
    assert params == [{"p": 0.1}, {"age_threshold": 9, "p": 0.3}]


def test_tuned_parameters_can_be_evaluated_again(cli):
    assert cli(f"tune adra --devices 5 --objective avp {QUICK} --out t").code == 0
    again = json.loads(cli(f"evaluate t --devices 5 {QUICK} --json").out)
    assert again["results"] == json.loads(Path("t/results.json").read_text())["results"]


def test_analytic(cli):
    document = json.loads(cli("evaluate greedy --battery-capacity 20 --analytic --json").out)
    simulated = document["results"][0]["metrics"]["aaoi"]["mean"]
    assert document["analytic"]["mean_field"]["aaoi"] == pytest.approx(simulated, rel=0.01)
    assert document["analytic"]["paper_chains"]["aaoi"] == pytest.approx(simulated, rel=0.02)


@pytest.mark.draws
def test_a_file_name_stays_text(cli):
    names = ["=1+1.json", r"[bold]$\x$.json"]
    for name in names:
        shutil.copy(SHIPPED_FOLDER / "paper-50.json", name)
    run = cli(f"compare greedy {QUICK} --out c", *names)
    assert all(name in run.out for name in names)
    assert "\n'=1+1.json," in Path("c/results.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("evaluate greedy --devices -3", "not -3"),
        ("evaluate greedy --devices 2.5", "2.5"),
        ("evaluate greedy --harvest-prob nan", "not nan"),
        ("evaluate greedy --tx-energy 100", "battery_capacity (100)"),
        ("evaluate greedy --devices 1000000", "devices × runs"),
        ("evaluate greedy --device 3", "--devices"),
        ("evaluate greedy --workers 0", "workers must be"),
        ("evaluate gredy", "Did you mean 'greedy'"),
        ("evaluate linear --param alfa=1", "Did you mean 'alpha'"),
        ("evaluate linear --param alpha", "NAME=VALUE"),
        ("evaluate greedy --scenario fading", "Did you mean 'fading-cell'"),
        ("evaluate sticky --analytic", "table policy"),
        ("evaluate pretrained:blnd", "Did you mean 'blind'"),
        ("export max-age --out policy.h", "is central"),
        ("benchmark greedy --track seen", "Allowed: told, blind"),
        ("report .", "holds neither"),
        ("evaluate missing.json", "cannot read missing.json"),
        ("evaluate junk.json", "junk.json is damaged"),
        ("compare linear agent.json --devices 7", "made for n_devices=50"),
        ("compare linear --devices 7 --out junk.json/x", "cannot write to the folder"),
        ("compare linear --devices 7 --columns aaoi", "add true_aoi and avp"),
        ("compare linear --devices 7 --rename liner=L", "Did you mean 'linear'"),
        ("compare linear --devices 7 --label a,b", "as in tab:ages"),
        ("report . --methods word", "Allowed: text, latex"),
        ("tune greedy", "no parameter left"),
        ("tune linear --out junk.json", "it is a file"),
        ("train --out junk.json", "it is a file"),
        ("train --recipe junk.json", "not valid TOML"),
        ("train --resume", "--out"),
        ("sweep greedy --grid n_devices=1,x", "not 'x'"),
        ("sweep greedy --grid n_devices=1 --scheduler foo://", "like tcp://host:8786"),
        ("sweep greedy", "--grid"),
        ("reproduce --sizes 0", "not 0"),
        ("render greedy --slots 100000", "at most 2,000 frames"),
        ("evalute", "evaluate"),
    ],
)
def test_bad_input_exits_2_with_one_line_before_any_work(cli, short_tuning, line, message):
    Path("junk.json").write_text('{"format": ')
    shutil.copy(SHIPPED_FOLDER / "paper-50.json", "agent.json")
    run = cli(line)
    assert (run.code, run.out, short_tuning) == (2, "", [])
    assert message in run.err
    assert run.err.count("\n") == 1
