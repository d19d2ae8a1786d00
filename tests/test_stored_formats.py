"""Files that version 1 of each format wrote must open whole in every later release."""

import json
import shutil
from pathlib import Path

import pytest

import agents
import baselines
from agents.run_record import RunRecord
from baselines import sweeping
from eh_aoi_env import evaluate, load_results, load_scenario, save_results

STORED = Path(__file__).parent / "stored" / "v1"


def stored(name):
    return json.loads((STORED / name).read_text("utf-8"))


def test_results_and_their_scenario():
    [result] = load_results(STORED / "results.json")
    assert result.config == load_scenario(STORED / "scenario.toml")
    save_results([result], "again.json")
    [again], [original] = (
        json.loads(Path("again.json").read_text())["results"],
        stored("results.json")["results"],
    )
    assert (again["config"], again["params"]) == (original["config"], original["params"])
    for name, estimate in original["metrics"].items():
        assert again["metrics"][name]["runs"] == estimate["runs"]


def test_tuned_parameters_give_the_results_stored_with_them():
    [tuned], [result] = (
        baselines.load_tuned(STORED / "tuned.json"),
        load_results(STORED / "results.json"),
    )
    assert tuned.to_dict() == stored("tuned.json")["entries"][0]
    assert evaluate(tuned.policy(), **vars(result.protocol)).aaoi.runs == pytest.approx(
        result.aaoi.runs
    )


def test_an_agent_its_recipe_and_its_run():
    agent, record = agents.load(STORED / "run"), RunRecord.load(STORED / "run")
    assert agent.network.to_dict() == stored("run/agent.json")["network"]
    assert agents.Recipe.load(STORED / "recipe.toml").steps == record.recipe.steps == 4000
    result = evaluate(agent, n_slots=200, n_runs=2)
    assert result.true_aoi.runs == pytest.approx(
        stored("run/results.json")["results"][0]["metrics"]["true_aoi"]["runs"]
    )
    shutil.copytree(STORED / "run", "run")
    assert agents.train(out="run", resume=True).params == agent.params


def test_a_sweep_resumes_without_computing(monkeypatch):
    shutil.copytree(STORED / "sweep", "sweep")
    monkeypatch.delattr(sweeping, "measure")
    [result] = baselines.sweep(["greedy"], {"n_devices": [3]}, n_slots=200, n_runs=2, out="sweep")
    assert result.config.n_devices == 3
