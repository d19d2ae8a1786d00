"""Files that each version of a format wrote must open whole in every later release."""

import json
import shutil
import sys
import warnings
from pathlib import Path

import gymnasium as gym
import pytest

import agents
import baselines
from agents.run_record import RunRecord
from eh_aoi_env import (
    ModelWarning,
    NetworkConfig,
    WakeTimerPolicy,
    evaluate,
    load_results,
    load_scenario,
    save_results,
)
from eh_aoi_env.study import sweeping, tasks
from tests.protocols import Backoff
from tests.released import objects
from tests.released.test_promises import recorded
from tests.specs import KeepOrHop, assert_alike

STORED = Path(__file__).parents[1] / "stored" / "v1"


def rounded(document):
    """Intervals are worked out on loading, and SciPy's versions differ in their last digits."""
    return json.loads(json.dumps(document), parse_float=lambda text: f"{float(text):.7g}")


def stored(name):
    return json.loads((STORED / name).read_text("utf-8"))


def assert_could_have_given(policy, result, metric):
    runs = evaluate(policy, **vars(result.protocol) | {"n_runs": 400}).metrics[metric].runs
    assert min(runs) <= result.metrics[metric].mean <= max(runs)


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
    assert_could_have_given(tuned.policy(), result, "aaoi")


def test_an_agent_its_recipe_and_its_run():
    agent, record = agents.load(STORED / "run"), RunRecord.load(STORED / "run")
    assert agent.network.to_dict() == stored("run/agent.json")["network"]
    assert agents.Recipe.load(STORED / "recipe.toml").steps == record.recipe.steps == 4000
    assert_could_have_given(agent, load_results(STORED / "run/results.json")[0], "true_aoi")
    shutil.copytree(STORED / "run", "run")
    assert agents.train(out="run", resume=True).params == agent.params


def test_a_sweep_resumes_without_computing(monkeypatch):
    shutil.copytree(STORED / "sweep", "sweep")
    monkeypatch.delattr(sweeping, "measure")
    [result] = baselines.sweep(["greedy"], {"n_devices": [3]}, n_slots=200, n_runs=2, out="sweep")
    assert result.config.n_devices == 3


def test_a_sweep_of_policy_objects_resumes_without_computing(monkeypatch):
    shutil.copytree(STORED / "sweep-of-objects", "sweep")
    monkeypatch.delattr(sweeping, "measure")
    config = NetworkConfig(10)
    [sticky] = [
        row for row in recorded("scores") if (row["name"], row["n_devices"]) == ("sticky", 10)
    ]
    [gate] = [
        row for row in recorded("scores") if (row["name"], row["n_devices"]) == ("elliptical", 10)
    ]
    policies = {
        "sticky": baselines.make("sticky", config, **sticky["params"]),
        "elliptical": baselines.make("elliptical", config, **gate["params"]),
        "max-age": baselines.make("max-age", config),
        "agent": agents.load(STORED / "paper-10-agent.json"),
        "named": ("sticky", {"period": 20, "patience": 1}),
    }
    grid = {"harvest_prob": [0.4]}
    results = baselines.sweep(policies, grid, config, n_slots=200, n_runs=2, out="sweep")
    assert [result.policy for result in results] == list(policies)


def test_a_saved_gymnasium_spec():
    spec = gym.envs.registration.EnvSpec.from_json((STORED / "env-spec.json").read_text("utf-8"))
    env = gym.make(spec)
    env.reset(seed=0)
    assert env.step(0)[4]["channel"] == "delivery"
    spec.additional_wrappers = ()
    assert gym.make_vec(spec, 2).reset(seed=0)[0].shape[0] == 2


def test_tuned_parameters_of_a_users_protocol():
    [tuned] = baselines.load_tuned(STORED.parent / "v2" / "tuned.json")
    assert (
        tuned.to_dict() == json.loads((STORED.parent / "v2/tuned.json").read_text())["entries"][0]
    )
    assert isinstance(tuned.policy(), Backoff)


def test_zips_without_a_record():
    with pytest.warns(ModelWarning, match="is read as each-slot"):
        agent = agents.load(STORED / "each-slot.zip", NetworkConfig(3))
    assert (agent.setup, agent.scope) == ("each-slot", "local")
    zipped, stored_agent = (
        agents.load(STORED / "central-run" / name) for name in ("best.zip", "agent.json")
    )
    assert evaluate(zipped, n_slots=50).metrics == evaluate(stored_agent, n_slots=50).metrics


def test_an_unfinished_central_training_goes_on_with_its_mlp():
    shutil.copytree(STORED / "central-run", "run")
    assert agents.train(out="run", resume=True).network.head == "bernoulli"
    assert len(RunRecord.load(Path("run")).curve) == 2


def test_a_shared_agent_its_run_and_a_zips_record():
    folder = STORED.parent / "v2"
    assert RunRecord.load(folder / "shared-run").recipe.policy == "shared"
    assert evaluate(agents.load(folder / "shared-run"), n_slots=50).collision_rate.mean == 0
    with pytest.warns(ModelWarning, match="normalised"):
        assert agents.load(folder / "normalised.zip").config == NetworkConfig(3, harvest_prob=0.3)


def test_results_with_extensions_and_details():
    path = STORED.parent / "v2/results.json"
    [result] = load_results(path)
    assert rounded(result.to_dict()) == rounded(json.loads(path.read_text("utf-8"))["results"][0])
    assert (result.config.ack_loss, result.told, len(result.details.devices)) == (0.1, ("D",), 3)
    assert result.tuned_for["n_slots"] == 20


def test_stored_figures_that_counted_resent_packets_do_not_pass_unmarked(caplog):
    shutil.copytree(STORED.parent / "v2/sweep", "sweep")
    policies, config = [("sticky", {"period": 9, "patience": 1})], NetworkConfig(3)
    [result] = baselines.sweep(
        policies, {"ack_loss": [0.1]}, config, n_slots=20, n_runs=2, out="sweep"
    )
    assert "corrects their figures" in caplog.text
    assert not any("resent" in caveat for caveat in result.caveats)
    assert "resent packets" in load_results(STORED.parent / "v2/results.json")[0].caveats[-1]


def test_an_unfinished_training_of_moves_and_its_recipe():
    folder = STORED.parent / "v2"
    assert agents.Recipe.load(folder / "recipe.toml").policy is None
    assert agents.Recipe.load(STORED / "recipe.toml").policy == "mlp"
    shutil.copytree(folder / "moves-run", "run")
    assert agents.load("run").params["period"] > 1
    agents.train(out="run", recipe=folder / "recipe.toml", resume=True)
    assert len(RunRecord.load(Path("run")).curve) == 2


def test_the_general_agents_and_a_benchmark():
    folder = STORED.parent / "v2"
    [stored_score] = baselines.load_benchmark(folder / "benchmark.json")
    [task] = (task for task in tasks() if task.name == "short-50")
    told = agents.load(folder / "any-network.json")._for_runs(task.runs.n_slots, 0)
    assert told.params == stored_score.tasks[task.name].params
    assert evaluate(told, **vars(task.runs)).true_aoi.mean == pytest.approx(
        stored_score.tasks[task.name].true_aoi.mean, rel=0.1
    )
    assert evaluate(agents.load(folder / "blind.json"), n_runs=2).true_aoi.mean < 40


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it holds that Python's bytecode")
def test_a_sweep_of_every_kind_of_policy_resumes_without_computing(monkeypatch):
    shutil.copytree(objects.STORED / "sweep-of-objects", "sweep")
    monkeypatch.delattr(sweeping, "measure")
    assert len(objects.swept("sweep")) == 10


def test_a_sweep_of_a_central_agent_resumes_without_computing(monkeypatch):
    shutil.copytree(objects.STORED / "sweep-of-central-agent", "sweep")
    monkeypatch.delattr(sweeping, "measure")
    agent, grid = agents.load(STORED / "central-run"), {"harvest_prob": [0.4]}
    assert baselines.sweep([agent], grid, agent.config, n_slots=20, n_runs=2, out="sweep")


def test_a_saved_spec_of_an_extended_network():
    spec = gym.envs.registration.EnvSpec.from_json((objects.STORED / "env-spec.json").read_text())
    assert gym.make(spec).unwrapped.config == NetworkConfig(3, ack_loss=0.1)


def test_default_training_still_gives_a_wake_timer():
    agent = agents.train(NetworkConfig(4), steps=1, checks=1, validation_slots=200)
    assert isinstance(agent, agents.Agent)
    assert isinstance(agent, WakeTimerPolicy)
    assert (agent.setup, agent.scope, agent.deterministic) == ("wake-timer", "local", False)
    assert agent.sleeps.period == agent.params["period"]
    assert agent.sleep_probs.shape == (10, 2, 1, agent.sleeps.longest)
    assert agent.network.n_outputs == agent.sleeps.n_actions == 4
    assert agent.record["seed"] == 0


V3 = STORED.parent / "v3"


@pytest.mark.parametrize("name", ["across-networks", "one-network"])
def test_an_unfinished_training_on_turns_and_its_agent(name):
    shutil.copytree(V3 / name, "run")
    agent, stored_agent = agents.load("run"), json.loads((V3 / name / "agent.json").read_text())
    assert agent.network.to_dict() == stored_agent["network"]
    assert agents.load("run/best.zip")._fingerprint() == agent._fingerprint()
    expected = json.loads((V3 / "ages.json").read_text())[name]  # so the spec is as it was
    assert_alike(evaluate(agent, n_slots=1000).true_aoi.runs, expected)
    agents.train(out="run", recipe=V3 / "recipe.toml", resume=True)
    assert len(RunRecord.load(Path("run")).curve) == 2


def test_a_users_spec_in_a_zip_and_in_an_agent():
    with warnings.catch_warnings(action="ignore"):  # of another Python's digest
        paths = (V3 / "own-spec.zip", V3 / "own-spec.json")
        zipped, plain = (agents.load(path, turn_spec=KeepOrHop) for path in paths)
    assert zipped.network.to_dict() == plain.network.to_dict()


def test_results_and_a_sweep_with_groups(monkeypatch):
    [result] = load_results(V3 / "results.json")
    [then] = json.loads((V3 / "results.json").read_text("utf-8"))["results"]
    assert rounded(result.to_dict()) == rounded(then)
    assert [group.group_size for group in result.groups.values()] == [1, 2]
    shutil.copytree(V3 / "sweep", "sweep")
    monkeypatch.delattr(sweeping, "measure")
    assert baselines.sweep(["greedy"], {"n_devices": [3]}, n_slots=20, n_runs=2, out="sweep")


def test_a_benchmark_of_drawn_networks():
    [score] = baselines.load_benchmark(V3 / "benchmark.json")
    assert (score.suite.name, score.suite.draw, score.suite.quick) == ("unseen", 3, True)
    assert len(score.tasks) == 40
    assert all(task.worst_true_aoi >= task.true_aoi.mean for task in score.tasks.values())


def test_a_general_agent_with_23_inputs():
    params = agents.load(V3 / "any-network.json", NetworkConfig(70, ack_loss=0.1)).params
    assert (params["period"], params["most_trust"]) == (70, pytest.approx(118.0, rel=0.02))
