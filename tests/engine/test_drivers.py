"""The event driver against the slot driver."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import baselines
from eh_aoi_env import NetworkConfig, TablePolicy, TraceHarvest, evaluate
from eh_aoi_env.engine import METRICS, Simulator
from eh_aoi_env.interop import runner_for
from eh_aoi_env.study import RunSettings, measure
from tests.protocols import Backoff, Nosy, OnlyPredict, Restless
from tests.strategies import CHANNELS, configs, extended, seeds

DRIVERS = ("slot", "event", "fastest")


def runs_of(policy, config, driver, run):
    result = measure(policy, config, run, driver=driver, workers=1)
    return np.array([result.metrics[name].runs for name in METRICS])


def assert_same_distribution(policy, run):
    """In each metric's mean, and in how far the runs scatter."""
    stepped, jumped = (
        runs_of(policy, policy.config, driver, replace(run, seed=run.seed + k))
        for k, driver in enumerate(DRIVERS[:2])
    )
    for name, first, second in zip(METRICS, stepped, jumped, strict=True):
        first, second = np.minimum(first, 1e6), np.minimum(second, 1e6)
        centre = np.median([first, second])
        for one, other in ((first, second), (abs(first - centre), abs(second - centre))):
            error = np.sqrt((one.var() + other.var()) / run.n_runs)
            assert abs(one.mean() - other.mean()) <= 5 * error + 1e-9, name


def random_table(config, seed, kind):
    rng = np.random.default_rng(seed)
    shape = (config.battery_capacity + 1, config.max_age)
    shape = (3, *shape) if rng.random() < 0.3 else shape
    if kind == "sure":
        table = rng.random(shape) < rng.uniform(0.05, 0.7)
    else:
        table = rng.choice([0, 0.1, 0.5, 1], shape) * (0.08 if kind == "rare" else 1)
    battery, age = np.indices(shape[-2:])
    first_battery, first_age = rng.integers(shape[-2:]) * rng.integers(2, size=2)
    return TablePolicy(table * (battery >= first_battery) * (age >= first_age), config)


def with_sure_harvest(config, seed):
    """Whole units in every slot, so that the harvest is the same whoever draws it."""
    rng = np.random.default_rng(seed)
    trace = TraceHarvest(rng.permutation([0, 0, 0, 1, 1, 4]), int(rng.integers(1, 80)))
    rates = tuple(rng.choice([0, 1, 1, 1], config.n_devices))
    rates = (1, *rates[1:]) if config.idle_drain else rates
    return config.replace(harvest=trace if rng.random() < 0.7 else "bernoulli", harvest_prob=rates)


@settings(max_examples=80)
@given(configs(CHANNELS), seeds, st.sampled_from([0, 3, 40, 3000]), st.integers(0, 90))
def test_they_play_the_same_run_where_the_harvest_is_certain(config, seed, longest, warmup):
    config, run = with_sure_harvest(config, seed), RunSettings(4000, 2, warmup, seed)
    policy = random_table(config, seed, "sure")
    if longest:
        policy = Restless(config, longest=longest, chance=0.3)
    stepped, *others = (runs_of(policy, config, driver, run) for driver in DRIVERS)
    for other in others:
        np.testing.assert_array_equal(other, stepped)


@settings(max_examples=80)
@given(
    configs(CHANNELS, most_devices=6),
    seeds,
    st.sampled_from(["sure", "rare", "mixed", "restless", "backoff"]),
)
def test_they_agree_in_distribution(config, seed, kind):
    if kind == "restless":
        policy = Restless(config, longest=1 + seed % 60, chance=0.5)
    elif kind == "backoff":
        policy = Backoff(config, window=2 + seed % 30, doublings=seed % 3)
    else:
        policy = random_table(config, seed, kind)
    assert_same_distribution(policy, RunSettings(1500, 200, 5, seed))


def any_policy(config, seed, kind):
    if kind == "turns":
        return (Nosy if config.can_listen else Restless)(config, longest=1 + seed % 40, chance=0.3)
    return random_table(config, seed, kind)


@settings(max_examples=60)
@given(
    extended(configs(CHANNELS, most_devices=5)), seeds, st.sampled_from(["turns", "sure", "rare"])
)
def test_they_agree_in_distribution_with_any_extensions(config, seed, kind):
    assert_same_distribution(any_policy(config, seed, kind), RunSettings(1000, 200, 5, seed))


@settings(max_examples=60)
@given(extended(configs(CHANNELS)), seeds, st.sampled_from(["turns", "sure"]))
def test_they_play_the_same_extended_run_where_harvest_and_packets_are_certain(config, seed, kind):
    config = with_sure_harvest(config, seed).replace(arrival_prob=1)
    policy, run = any_policy(config, seed, kind), RunSettings(2000, 2, seed % 50, seed)
    stepped, *others = (runs_of(policy, config, driver, run) for driver in DRIVERS)
    for other in others:
        np.testing.assert_array_equal(other, stepped)


@settings(max_examples=20)
@given(extended(configs(CHANNELS, most_devices=5)), seeds)
def test_the_observation_holds_all_that_a_protocol_is_shown(config, seed):
    config = config.replace(n_channels=1, clock_error=0)  # `predict` draws and infers those
    policy = (Nosy if config.can_listen else Restless)(config, longest=9, chance=0)
    run = RunSettings(150, 2, 0, seed)
    through_predict = runs_of(OnlyPredict(policy), config, "slot", run)
    np.testing.assert_array_equal(through_predict, runs_of(policy, config, "slot", run))


@settings(max_examples=20)
@given(seeds, st.sampled_from(["rare", "mixed"]), st.sampled_from([0.5, 0.9, 0.1]))
def test_they_agree_to_a_fraction_of_a_percent_for_one_device(seed, kind, harvest_prob):
    config = NetworkConfig(1, 3, 1 + seed % 2, 0, harvest_prob, 2 + seed % 7)
    assert_same_distribution(random_table(config, seed, kind), RunSettings(100_000, 100, 0, seed))


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("name", ["linear", "sticky"])
def test_pauses_never_change_a_run(name, driver):
    def metrics(stops):
        simulator = Simulator(policy.config, 2, driver)
        simulator.start(np.random.default_rng(0).spawn(2))
        play = runner_for(policy, policy.config).player(simulator)
        for stop in stops:
            play(stop, 3000)
        return simulator.metrics().tolist()

    policy = baselines.make(name)
    assert metrics([3000]) == metrics([1, 2, 64, 65, 700, 3000]) == metrics(range(1, 3001))


@pytest.mark.parametrize(("p", "stepping"), [(1.0, True), (0.01, False)])
def test_the_engine_steps_only_where_many_devices_send(p, stepping):
    policy = baselines.make("aloha", NetworkConfig(100, tx_energy=0), p=p)
    simulator = Simulator(policy.config, 1)
    simulator.start([np.random.default_rng(0)])
    runner_for(policy, policy.config).player(simulator)(1000, 1000)
    assert simulator.state.clocks["stepping"][0] == stepping


def test_a_large_network_plays_the_same_run_on_both():
    config = NetworkConfig(2500, harvest_prob=1)
    policy, run = Backoff(config, window=2000, doublings=2), RunSettings(6000, 1)
    np.testing.assert_array_equal(*(runs_of(policy, config, d, run) for d in DRIVERS[:2]))


def test_tiny_probabilities_are_resolved():
    p = 2**-22
    result = evaluate(lambda battery, age: p, NetworkConfig(1000), 200_000, 32)
    assert result.throughput.mean == pytest.approx(1000 * p, rel=0.1)
