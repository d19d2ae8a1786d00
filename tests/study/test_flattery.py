"""What must hold whatever the policy, and what a result must say where it flatters."""

import logging

import numpy as np
import pytest
from hypothesis import given, settings

import baselines
from eh_aoi_env import (
    DevicePolicy,
    Estimate,
    InputError,
    Integer,
    NetworkConfig,
    RandomNetworks,
    TraceHarvest,
    UnsettledWarning,
    evaluate,
    load_results,
    lower_bound,
)
from eh_aoi_env.report import table
from tests.protocols import OnlyPredict, Restless
from tests.specs import assert_alike
from tests.strategies import CHANNELS, configs, extended, seeds

RICH = NetworkConfig(10, harvest_prob=0.05, battery_capacity=1000)


class Prompt(DevicePolicy):
    @staticmethod
    def next_turn(device, memory, params, rng):
        device.wake_on_packet = not device.has_packet
        return 1 if device.has_packet else 10**9


@pytest.mark.parametrize("through", [lambda policy: policy, OnlyPredict])
def test_a_packet_that_arrives_again_counts_for_nothing(through):
    clean = NetworkConfig(1, tx_energy=0, arrival_prob=0.05, max_age=20)
    one, other = (
        evaluate(through(Prompt(config)), config, 600, 200)
        for config in (clean, clean.replace(ack_loss=0.7))
    )
    assert other.throughput.mean == pytest.approx(0.05, rel=0.05)
    for name in ("throughput", "peak_aoi", "avp", "aaoi", "true_aoi"):
        assert_alike(one.metrics[name].runs, other.metrics[name].runs, name)


@settings(max_examples=40)
@given(extended(configs(CHANNELS, most_devices=5)), seeds)
def test_nothing_is_delivered_or_spent_that_was_not_there(config, seed):
    config, slots = config.replace(ack_loss=config.ack_loss or 0.6), 1500
    for policy in (baselines.make("greedy", config), Restless(config, longest=5, chance=0.5)):
        result = evaluate(policy, config, slots, 24, seed=seed)
        delivered, costs = (
            np.array(result.throughput.runs),
            np.array(result.energy_per_delivery.runs),
        )
        spent = np.where(delivered > 0, costs, 0) * delivered
        charges = 1 / slots + 1 / (config.mean_stay or np.inf)  # each newcomer brings one
        income = config.harvest_prob + charges * config.battery_capacity
        for rates, most in ((delivered, config.arrival_prob), (spent, income)):
            assert rates.mean() - 4 * rates.std() / 24**0.5 <= 1.01 * config.n_devices * most


def test_living_off_the_first_charge_is_said_everywhere():
    policy = baselines.make("sticky", RICH, period=168, patience=2)
    with pytest.warns(UnsettledWarning, match="took 16% of its energy from the batteries' first"):
        result = evaluate(policy, n_runs=4)
    assert not result.settled
    assert not result.to_row()["settled"]
    assert "sticky*" in table([result])
    assert "--steady" in table([result, evaluate(policy, n_runs=2)])

    lasting = evaluate(policy, n_runs=4, steady=True)
    assert lasting.settled
    assert lasting.true_aoi.low > lower_bound(RICH).true_aoi > result.true_aoi.high


def test_a_figure_below_its_bound_is_marked():
    result = evaluate(baselines.make("aloha", p=0), n_slots=20)
    assert "below the long-run bound of 25.50" in result.caveats[-1]


def test_steady_runs_stay_above_the_bound():
    networks = RandomNetworks(
        n_devices=(2, 9), harvest_prob=(0.01, 0.2), battery_attempts=(30, 90), tx_energy=(1, 4)
    )
    for config in networks.sample(6):
        period = round(0.97 * np.median(config.tx_energies() / config.harvest_rates()))
        result = evaluate(
            baselines.make("sticky", config, period=period, patience=3), n_runs=4, steady=True
        )
        assert result.stored_share < 0.01
        assert result.true_aoi.high > 0.99 * lower_bound(config).true_aoi


def test_steady_runs_count_whole_cycles_and_have_a_limit():
    daily = NetworkConfig(2, harvest=TraceHarvest([0, 1, 2], 7001))
    runs = evaluate(baselines.make("aloha", daily, p=0.01), n_runs=1, steady=True).protocol
    assert (runs.n_slots % 21_003, runs.warmup % 21_003) == (0, 0)
    with pytest.raises(InputError, match="steady runs of this network need"):
        evaluate(baselines.make("greedy", NetworkConfig(harvest_prob=1e-6)), steady=True)


def test_making_and_the_commands_take_steady(cli, short_tuning):
    config = NetworkConfig(2, harvest_prob=0.1)
    expected = {"objective": "true_aoi", "n_slots": 200_000, "warmup": 40_000}
    assert baselines.make("sticky", config, steady=True).tuned_for == expected
    assert baselines.tune("sticky", config, steady=True).tuned_for == expected
    assert cli("evaluate sticky --devices 2 --harvest-prob 0.1 --runs 2 --steady --out e").code == 0
    assert load_results("e/results.json")[0].tuned_for == expected
    assert (
        cli("sweep sticky --grid harvest_prob=0.5,0.1 --devices 2 --runs 2 --steady --out s").code
        == 0
    )
    assert {result.protocol.n_slots for result in load_results("s/results.json")} == {200_000}


def test_the_tuner_finds_the_period_of_the_harvest():
    config, runs = NetworkConfig(20, 90, harvest_prob=0.01), {"n_slots": 150_000, "warmup": 150_000}
    tuned, obvious = (
        evaluate(baselines.make("sticky", config, **runs, **given), **runs).true_aoi.mean
        for given in ({}, {"period": 1000, "patience": 2})
    )
    assert tuned < 1.02 * obvious


class Narrow(DevicePolicy):
    parameters = {"window": Integer(1, 1000, search=(2, 5)), "pause": Integer(0, 2)}

    @staticmethod
    def next_turn(device, memory, params, rng):
        return 1 + params.pause + rng.integers(0, params.window)


def test_the_tuner_says_when_it_ends_at_an_edge(caplog):
    with caplog.at_level(logging.WARNING):
        baselines.tune(Narrow, NetworkConfig(10, tx_energy=0), n_slots=500)
    [message] = caplog.messages
    assert "window of Narrow, 5, lies at the edge" in message


@pytest.mark.parametrize(("draw", "widest"), [("lognormal", 2), ("normal", 1.1)])
def test_intervals_hold_the_mean_of_skewed_runs_and_stay_narrow_for_even_ones(draw, widest):
    samples = getattr(np.random.default_rng(0), draw)(size=(2000, 32))
    truth, found = np.exp(0.5) * (draw == "lognormal"), [*map(Estimate.from_runs, samples)]
    assert np.mean([own.low <= truth <= own.high for own in found]) > 0.93
    students = 2 * 2.04 * samples.std(axis=1, ddof=1) / 32**0.5
    assert np.median([own.high - own.low for own in found] / students) < widest


def test_an_uneven_interval_is_shown_as_it_is():
    late = Estimate.from_runs([26] * 31 + [36])
    assert late.high - late.mean > 2 * (late.mean - late.low)
    assert str(late) == f"26.31 -0.64/+{late.high - late.mean:.2f}"
    assert str(Estimate.from_runs([1, 2, 3] * 10)) == "2.00 ± 0.31"
    assert Estimate.from_runs(-np.array(late.runs)).low == pytest.approx(-late.high)
