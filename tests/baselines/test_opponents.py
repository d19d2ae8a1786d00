"""The published protocols and schedulers, against independent prototypes."""

import json

import pytest

import baselines
from eh_aoi_env import NetworkConfig, evaluate, load_scenario, lower_bound


def unlimited(size, **fields):
    return NetworkConfig(size, tx_energy=0, min_energy=0, **fields)


def test_backoff():
    result = evaluate(baselines.make("backoff", window=64, doublings=3))
    assert (result.aaoi.mean, result.true_aoi.mean) == pytest.approx((78.9, 287), rel=0.01)


@pytest.mark.parametrize(
    ("name", "params", "age"), [("aloha-q", {"rate": 0.1}, 27.1), ("l-mac", {"beta": 0.95}, 27.4)]
)
def test_learning_a_slot_of_a_frame(name, params, age):
    policy = baselines.make(name, unlimited(50), frame=51, **params)
    assert evaluate(policy).true_aoi.mean == pytest.approx(age, rel=0.03)


@pytest.mark.parametrize(
    ("name", "size", "most"),
    [("aloha-q", 50, 28), ("l-mac", 50, 28.5), ("threshold-aloha", 100, 153)],
)
def test_the_shipped_parameters_are_strong(name, size, most):
    assert evaluate(baselines.make(name, NetworkConfig(size))).true_aoi.mean <= most


def test_threshold_aloha_is_adra_without_the_cap():
    config = unlimited(20, max_age=5000)
    one, other = (
        evaluate(baselines.make(name, config, age_threshold=30, p=0.1), n_runs=8).true_aoi.mean
        for name in ("adra", "threshold-aloha")
    )
    assert one == pytest.approx(other, rel=0.01)


@pytest.mark.parametrize("size", [50, 200])
def test_sat_nears_half_of_e(size):
    result = evaluate(baselines.make("sat", unlimited(size, listen_energy=0)), n_runs=2)
    assert result.true_aoi.mean == pytest.approx(1.36 * size, rel=0.02)
    assert result.told == ("D", "channel")


def test_max_weight_is_max_age_among_equals_and_better_with_weights():
    def ages(config):
        policies = (baselines.make(name, config) for name in ("max-weight", "max-age"))
        return [evaluate(policy, n_slots=5000, n_runs=2).weighted_aoi.mean for policy in policies]

    assert len(set(ages(NetworkConfig(30, channel="erasure")))) == 1
    weighted, blind = ages(load_scenario("priorities"))
    assert weighted < 0.85 * blind


def test_the_index_nears_the_bound_under_bursty_harvest():
    config = load_scenario("bursty-harvest")
    assert lower_bound(config).true_aoi == pytest.approx(62, abs=1)
    assert evaluate(baselines.make("index", config), n_runs=4).true_aoi.mean < 72


def test_a_short_run_gets_parameters_of_its_own(cli):
    [result] = json.loads(cli("compare sticky --slots 2000 --json").out)["results"]
    assert result["metrics"]["true_aoi"]["mean"] <= 38.5
    assert result["tuned_for"] == {"objective": "true_aoi", "n_slots": 2000, "warmup": 0}
    assert "true_aoi, 2,000 slots" in cli("compare sticky --slots 2000").out


def test_the_cache_tells_horizons_apart(short_tuning):
    for runs in [{"n_slots": 200}, {"n_slots": 200, "warmup": 50}, {"n_slots": 100}] * 2:
        assert baselines.make("aloha", **runs).tuned_for.items() >= runs.items()
    assert len(short_tuning) == 3


def test_tuning_the_peak_age_starves_nobody():
    config = unlimited(10)
    tuned = baselines.tune("backoff", config, objective="peak_aoi", n_slots=3000)
    assert evaluate(tuned.policy(), n_slots=3000).worst_true_aoi.mean < 900


@pytest.mark.parametrize(("arrival_prob", "age"), [(0.05, 78.8), (0.005, 203.9)])
def test_sat_follows_the_rate_of_arrivals(arrival_prob, age):
    config = unlimited(50, listen_energy=0, arrival_prob=arrival_prob)
    assert evaluate(baselines.make("sat", config), n_runs=2).true_aoi.mean == pytest.approx(
        age, rel=0.03
    )


def test_max_weight_counts_what_a_packet_has_waited():
    policy = baselines.make("max-weight", unlimited(50, arrival_prob=0.05))
    assert evaluate(policy, n_slots=20_000, n_runs=2).true_aoi.mean == pytest.approx(30.8, rel=0.03)


@pytest.mark.parametrize(("size", "factor"), [(50, 3.7), (200, 2.1)])
def test_eca(size, factor):
    policy = baselines.make("eca", NetworkConfig(size), stickiness=2, doublings=6)
    assert evaluate(policy, n_runs=8).true_aoi.mean == pytest.approx(
        factor * (size + 1) / 2, rel=0.15
    )


def test_aloha_qt_nearly_fills_the_channel():
    policy = baselines.make("aloha-qt", unlimited(10, listen_energy=0))
    result = evaluate(policy, n_slots=5000, warmup=5000, n_runs=2)
    assert result.throughput.mean == pytest.approx(0.94, abs=0.04)


@pytest.mark.parametrize("size", [10, 200])
def test_adaptive_finds_the_period_of_any_size(size):
    result = evaluate(baselines.make("adaptive", NetworkConfig(size)), n_runs=4)
    assert result.true_aoi.mean < 1.7 * lower_bound(result.config).true_aoi
    assert result.told == ()
