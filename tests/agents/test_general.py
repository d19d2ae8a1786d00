"""The two agents for every network."""

import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import agents
import baselines
from agents.legacy.general import blind_training
from agents.legacy.general.blind_rule import BlindRule
from agents.legacy.general.command import main as train_general
from agents.loading import GENERAL_NAMES, SHIPPED_FOLDER, SHIPPED_NAMES
from agents.task import Task
from eh_aoi_env import (
    Estimate,
    InputError,
    ModelWarning,
    NetworkConfig,
    RandomNetworks,
    TraceHarvest,
    evaluate,
    lower_bound,
)
from eh_aoi_env.report import figures

pytestmark = pytest.mark.filterwarnings("error::eh_aoi_env.ModelWarning")


@pytest.mark.parametrize("name", SHIPPED_NAMES)
def test_an_agent_is_small_local_and_stored_whole(name):
    config = NetworkConfig(17, ack_loss=0.1)
    agent = agents.pretrained(config, name=name)
    agent.save("copy.json")
    result = evaluate(agent, n_slots=500)
    assert result.scope == "local"
    assert evaluate(agents.load("copy.json", config), n_slots=500).metrics == result.metrics
    assert (SHIPPED_FOLDER / f"{name}.json").stat().st_size < 100_000


@pytest.mark.parametrize("name", GENERAL_NAMES)
def test_an_agent_scores_the_same_through_predict(name):
    config, n_slots = NetworkConfig(12, arrival_prob=0.2), 1000
    agent, envs = agents.pretrained(config, name=name), gym.make_vec("EHAoI-v0", 64, config=config)
    observations, _ = envs.reset(seed=0)
    state, ages = None, np.zeros(64)
    for _ in range(n_slots):
        ages += observations[:, 1 :: observations.shape[1] // 12].mean(axis=1) * config.max_age
        actions, state = agent.predict(observations, state)
        observations = envs.step(actions)[0]
    by_hand, ours = Estimate.from_runs(ages / n_slots), evaluate(agent, n_slots=n_slots).aaoi
    assert max(by_hand.low, ours.low) < min(by_hand.high, ours.high)


def test_pretrained_falls_back_and_says_when_a_network_is_unlike_its_training():
    assert agents.pretrained(NetworkConfig(55)).name == "any-network"
    assert agents.pretrained(NetworkConfig(50)).setup == "wake-timer"
    with pytest.warns(ModelWarning, match="outside the range.*number of devices"):
        agents.pretrained(NetworkConfig(5000))
    daily = NetworkConfig(harvest=TraceHarvest([1, 3], 500))
    agents.pretrained(daily)
    with pytest.warns(ModelWarning, match="'daily'"):
        agents.pretrained(daily, name="any-network-v1")
    with pytest.raises(InputError, match="Did you mean 'blind'"):
        agents.pretrained(name="blnd")


@pytest.mark.parametrize("size", [14, 65, 170])
def test_both_agents_on_sizes_outside_the_suite(size):
    config = NetworkConfig(size)
    told, blind = (evaluate(agents.pretrained(config, name=n), n_runs=8) for n in GENERAL_NAMES)
    assert told.true_aoi.mean < 1.15 * lower_bound(config).true_aoi
    assert blind.true_aoi.mean < 2 * lower_bound(config).true_aoi


def test_blind_is_the_same_rule_on_every_network():
    one, other = (
        agents.pretrained(NetworkConfig(size, harvest_prob=rate), name="blind")
        for size, rate in ((5, 0.1), (400, 0.9))
    )
    assert one._fingerprint() == other._fingerprint()
    assert evaluate(one, n_slots=10).told == ()


def test_blind_was_trained_by_the_shipped_recipe_on_all_of_random_networks():
    record, recipe = (
        agents.pretrained(name="blind").record,
        agents.Recipe.load(SHIPPED_FOLDER / "blind.toml"),
    )
    assert RandomNetworks(**record["task"]["networks"]["random"]) == RandomNetworks()
    assert agents.Recipe(**record["recipe"]) == Task.of("random", None, None).completed(recipe)


def test_the_released_agents_keep_versioned_names():
    for name in GENERAL_NAMES:
        then = agents.load(Path(__file__).parents[1] / "stored" / "v2" / f"{name}.json")
        assert agents.pretrained(name=f"{name}-v1")._fingerprint() == then._fingerprint()


def test_the_first_blind_agent_settles_again_after_the_network_doubles():
    config = NetworkConfig(60)
    figure = figures.doubling(
        {"blind": agents.pretrained(config, name="blind-v1")}, config, 60_000, 4
    )
    ages = figure.axes[0].lines[0].get_ydata()
    middle = len(ages) // 2
    assert ages[middle - 10 : middle].mean() < 2 * 15.5
    assert 30.5 < ages[-10:].mean() < min(2 * 30.5, ages[middle:].max())


def test_the_leaderboard_has_the_agents_ahead_of_the_published_protocols():
    told, blind = (baselines.benchmark((), track) for track in ("told", "blind"))
    for board, name in ((told, "any-network"), (blind, "blind")):
        ours = (*SHIPPED_NAMES, "adaptive")
        rivals = [s for s in board if s.group == "local" and s.policy not in ours]
        assert len(rivals) >= 8
        assert all(board[name].aggregate.high < rival.aggregate.low for rival in rivals)


def test_blind_beats_every_single_setting_on_the_unseen_networks():
    first, *others = baselines.benchmark((), "blind", suite="unseen")
    assert first.policy == "blind"
    assert first.aggregate.high < min(other.aggregate.low for other in others)


@pytest.mark.parametrize("name", GENERAL_NAMES)
def test_the_training_command(name, monkeypatch):
    monkeypatch.setattr(blind_training, "_LONGEST_IN_PERIODS", 5)
    for rounds in "01":
        train_general([name, f"{rounds}.json", "--rounds", rounds])
    start, trained = (json.loads(Path(f"{rounds}.json").read_text()) for rounds in "01")
    weights = "weights" if name == "blind" else "network"
    assert start[weights] != trained[weights]
    assert isinstance(agents.load("1.json"), BlindRule) == (name == "blind")
