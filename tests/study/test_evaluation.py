import math
import tracemalloc

import numpy as np
import pytest
from scipy import stats

import baselines
from eh_aoi_env import (
    EHAoIEnv,
    Estimate,
    InputError,
    NetworkConfig,
    TraceHarvest,
    UnsettledWarning,
    evaluate,
    load_scenario,
    lower_bound,
)
from eh_aoi_env.seeds import Purpose
from eh_aoi_env.study import RunSettings, measure


def aloha(battery, age):
    return 0.02


@pytest.mark.parametrize("scenario", ["paper", "bursty-harvest", "fading-cell"])
@pytest.mark.parametrize("name", ["elliptical", "sticky", "max-age"])
def test_a_run_depends_only_on_its_seed_and_number(name, scenario):
    config = load_scenario(scenario)
    policy = baselines.make(name, config, **baselines.make(name).params)
    one, two = (evaluate(policy, config, 2000, 24, workers=workers) for workers in (1, 2))
    assert one == two
    assert evaluate(policy, config, 2000, 3).mean_battery.runs == one.mean_battery.runs[:3]
    assert evaluate(policy, config, 2000, 3, seed=1).mean_battery.runs != one.mean_battery.runs[:3]


def test_no_purpose_shares_runs_with_another():
    runs = [
        measure(aloha, NetworkConfig(), RunSettings(500, 4), purpose=p).aaoi.runs for p in Purpose
    ]
    assert len(set(np.ravel(runs))) == 4 * len(Purpose)


@pytest.mark.parametrize("scenario", ["paper", "bursty-harvest", "fading-cell"])
def test_the_harvest_does_not_depend_on_the_policy(scenario):
    quiet, busy = EHAoIEnv(scenario=scenario), EHAoIEnv(scenario=scenario)
    quiet.reset(seed=4)
    busy.reset(seed=4)
    for _ in range(200):
        quiet.step([0] * 50)
        busy.step([1] * 50)
        assert (quiet.snapshot().harvested == busy.snapshot().harvested).all()


def test_intervals_without_skew_are_student_t():
    values = [1.0, 2.0, 5.5, 6.5]
    estimate = Estimate.from_runs(values)
    assert (estimate.low, estimate.high) == pytest.approx(
        stats.t.interval(0.95, 3, 3.75, stats.sem(values))
    )
    assert math.isnan(Estimate.from_runs([1.0]).high)


def test_it_says_when_runs_have_not_settled():
    with pytest.warns(UnsettledWarning, match="has not settled"):
        assert not evaluate(baselines.make("elliptical"), n_slots=30_000).settled
    assert evaluate(aloha, n_slots=30_000).settled


def test_it_says_when_runs_cover_part_of_a_trace():
    config = NetworkConfig(harvest=TraceHarvest([1, 3], 1000))
    assert "get 50% of the mean harvest" in evaluate(aloha, config, 1000, 2).caveats[-1]
    assert "get 150%" in evaluate(aloha, config, 1000, 2, warmup=1000).caveats[-1]


def test_memory_does_not_grow_with_the_horizon():
    def peak(n_slots):
        tracemalloc.start()
        evaluate(policy, n_slots=n_slots, n_runs=4, workers=1)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    policy = baselines.make("aloha", p=0.02)
    evaluate(policy, n_slots=10)
    assert peak(200_000) < 1.1 * peak(2000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_runs": 0}, "n_runs must be a whole number"),
        ({"n_slots": 1.5}, "not 1.5"),
        ({"seed": -1}, "seed must be"),
        ({"n_slot": 5}, "Did you mean 'n_slots'"),
        ({"config": NetworkConfig(10**6)}, "devices × runs must be at most 20,000,000"),
        ({"config": NetworkConfig(max_age=10**6)}, "the limit is 20,000,000"),
        ({"policy": "greedy"}, "baselines.make"),
        ({"policy": lambda battery, age: 2}, r"\(battery=11, age=1\) must return a probability"),
        ({"policy": lambda battery, age: None}, "not None"),
        (
            {"policy": baselines.make("greedy"), "config": NetworkConfig(30)},
            "made for n_devices=50",
        ),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(InputError, match=message):
        evaluate(**{"policy": aloha} | arguments)


@pytest.mark.parametrize(
    ("fields", "aaoi", "true_aoi"),
    [
        ({}, 25.5, 25.5),
        ({"n_devices": 10}, 10.5, 10.5),
        ({"n_devices": 500}, 90.5, 250.5),
        ({"n_devices": 1, "tx_energy": 0}, 1, 1),
        ({"harvest_prob": 0}, 100.5, math.inf),
        ({"channel": {"model": "erasure", "erasure_prob": 0.5}}, 50.5, 50.5),
        # One device can pay for a tenth of the slots; the other two share the rest.
        ({"n_devices": 3, "tx_energy": 1, "harvest_prob": (0.1, 1, 1)}, 2.907407, 2.907407),
    ],
)
def test_bounds(fields, aaoi, true_aoi):
    config = NetworkConfig(**fields)
    assert lower_bound(config) == pytest.approx((aaoi, true_aoi))
    result = evaluate(baselines.make("max-age", config), config, 20_000, 4, warmup=2000)
    assert result.aaoi.mean >= 0.99 * aaoi
    assert math.isinf(true_aoi) or result.true_aoi.mean >= 0.99 * true_aoi


def test_no_bound_where_a_slot_can_deliver_several_packets():
    assert (
        lower_bound(NetworkConfig(channel={"model": "rayleigh", "sinr_threshold_db": -3})) is None
    )
