"""Figures from an independent simulator, from closed forms and from the literature."""

import pytest

import baselines
from benchmarks import numpy_simulator
from eh_aoi_env import NetworkConfig, evaluate, lower_bound

FIXED = [
    ("aloha", 50, {"p": 0}, 100.5, 0, 1, 50000.5, 0),
    ("greedy", 10, {}, 22.89, 0.18, 0.000, 22.9, 0.315),
    ("greedy", 50, {}, 86.64, 0.09, 0.440, 237.8, 0.203),
    ("constant", 50, {"alpha": 0.3, "tau": 0.85}, 68.84, 0.20, 0.048, 79.0, 0.365),
    ("adra", 50, {"age_threshold": 74, "p": 0.05}, 68.11, 0.14, 0.098, 89.7, 0.369),
    ("threshold", 50, {"alpha": 0.05, "tau": 0.9707}, 43.22, 0.81, 0.003, 44.4, 0.591),
    ("linear", 100, {"alpha": 1, "tau": 0.35, "c": 0.02}, 85.81, 0.06, 0.422, 231.3, 0.368),
]


@pytest.mark.parametrize(
    ("name", "size", "params", "aaoi", "spread", "avp", "true", "throughput"), FIXED
)
def test_fixed_parameters(name, size, params, aaoi, spread, avp, true, throughput):
    result = evaluate(baselines.make(name, NetworkConfig(size), **params))
    assert result.aaoi.mean == pytest.approx(aaoi, abs=spread)  # 3.3 standard errors
    assert result.avp.mean == pytest.approx(avp, abs=0.002)
    assert result.true_aoi.mean == pytest.approx(true, rel=0.015)
    assert result.throughput.mean == pytest.approx(throughput, rel=0.015)


@pytest.mark.parametrize(
    ("n_slots", "aaoi"), [(10**3, 67.6), (10**4, 59.6), (10**5, 44.0), (10**6, 40.9)]
)
def test_the_elliptical_policy_by_horizon(n_slots, aaoi):
    policy = baselines.make("elliptical", alpha=0.05, tau=0.9698, c=1.5)
    result = evaluate(policy, n_slots=n_slots, n_runs=16 if n_slots == 10**6 else 64)
    assert result.aaoi.mean == pytest.approx(aaoi, rel=0.05)


@pytest.mark.parametrize(("size", "p"), [(1, 0.3), (10, 0.1), (50, 0.01)])
def test_classical_aloha(size, p):
    result = evaluate(baselines.make("aloha", NetworkConfig(size, tx_energy=0, min_energy=0), p=p))
    assert result.true_aoi.mean == pytest.approx(1 / (p * (1 - p) ** (size - 1)), rel=0.005)


def test_the_exact_unit_battery_chain():
    config = NetworkConfig(5, battery_capacity=1, tx_energy=1, min_energy=0, harvest_prob=0.3)
    result = evaluate(baselines.make("aloha", config, p=0.2), n_runs=128)
    assert result.true_aoi.mean == pytest.approx(11.848, abs=0.015)


def test_threshold_aloha_nears_its_published_optimum():
    config = NetworkConfig(500, battery_capacity=1, tx_energy=0, min_energy=0, max_age=100_000)
    policy = baselines.make("adra", config, age_threshold=1085, p=4.43 / 500)
    result = evaluate(policy, n_slots=10**6, n_runs=2, warmup=10**5)
    assert result.true_aoi.mean / 500 == pytest.approx(1.43, abs=0.02)


def test_the_shipped_parameters_reach_the_papers_figures():
    assert evaluate(baselines.make("constant")).aaoi.mean == pytest.approx(68.50, rel=0.02)
    assert evaluate(baselines.make("linear")).aaoi.mean <= 52.52
    assert evaluate(baselines.make("elliptical")).aaoi.mean <= 44.3
    assert evaluate(baselines.make("adra")).aaoi.mean <= 68.3


@pytest.mark.parametrize("size", [10, 30, 50, 100])
def test_slot_keeping_is_near_the_bound(size):
    config = NetworkConfig(size)
    assert (
        evaluate(baselines.make("sticky", config)).true_aoi.mean
        <= 1.06 * lower_bound(config).true_aoi
    )


@pytest.mark.parametrize(("name", "size", "params", "aaoi"), [FIXED[k][:4] for k in (2, 3, 4, 6)])
def test_the_mean_field_is_within_two_percent(name, size, params, aaoi):
    policy = baselines.make(name, NetworkConfig(size), **params)
    assert baselines.mean_field(policy).aaoi == pytest.approx(aaoi, rel=0.02)


def test_the_benchmarks_yardstick_simulates_the_same_network():
    policy = baselines.make("adra", age_threshold=74, p=0.05)
    ours = evaluate(policy, n_slots=2000, n_runs=256).metrics
    theirs = numpy_simulator.simulate(policy, 2000)
    assert theirs == pytest.approx({name: ours[name].mean for name in theirs}, rel=0.05)
