import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import stats

import baselines
from eh_aoi_env import InputError, NetworkConfig, evaluate, load_results, to_frame
from eh_aoi_env.study import RunSettings, measure
from tests.strategies import configs, extended, seeds

ALOHA = baselines.make("aloha", NetworkConfig(10, tx_energy=0), p=0.1)


@given(configs() | extended(configs()), seeds)
def test_details_add_up_to_the_metrics_and_change_none(config, seed):
    policy, runs = baselines.make("aloha", config, p=0.05), RunSettings(700, 1, seed % 9, seed)
    for driver in ("slot", "event"):
        result = measure(policy, config, runs, driver=driver, details=True)
        assert result.true_aoi.runs == measure(policy, config, runs, driver=driver).true_aoi.runs
        devices, shares, course = (getattr(result.details, name) for name in result.details.tables)
        if devices.presence.any() and shares.age.max() < 1024:
            means = [
                np.nansum(devices.true_aoi * devices.presence) / devices.presence.sum(),
                shares.age @ shares.share,
                np.nansum(course.true_aoi * course.devices) / course.devices.sum(),
            ]
            assert means == pytest.approx([result.true_aoi.mean] * 3)


def test_the_age_of_aloha_is_geometric():
    details = evaluate(ALOHA, details=True).details
    for share in (0.5, 0.9, 0.999):
        assert details.quantile(share) == pytest.approx(stats.geom.ppf(share, 0.1 * 0.9**9), abs=2)


def test_high_ages_are_binned_within_a_percent():
    silent = baselines.make("aloha", NetworkConfig(2), p=0)
    details = evaluate(silent, n_slots=10**6, n_runs=1, details=True).details
    assert details.quantile(0.3) == pytest.approx(300_000, rel=0.01)
    assert (details.over_time.true_aoi == details.over_time.slot + 1).all()


def test_their_memory_does_not_grow_with_the_horizon():
    def peak(n_slots):
        tracemalloc.start()
        evaluate(ALOHA, n_slots=n_slots, n_runs=4, workers=1, details=True)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    peak(10)
    assert peak(500_000) < 1.1 * peak(5000)


def test_frames():
    results = baselines.sweep([("aloha", {"p": 0.1})], {"n_devices": [2, 3]}, n_slots=99, n_runs=4)
    frame, by_run = to_frame(results), to_frame(results, by_run=True)
    assert frame["params.p"].tolist() == [0.1, 0.1]
    assert by_run.groupby("n_devices").true_aoi.mean().tolist() == pytest.approx(
        frame.true_aoi.tolist()
    )
    assert len(to_frame(results[0])) == 1


def test_the_paired_difference():
    one, other = (evaluate(baselines.make("aloha", p=p), n_slots=999) for p in (0.02, 0.03))
    expected = stats.ttest_rel(one.true_aoi.runs, other.true_aoi.runs).confidence_interval()
    ours = one.minus(other)  # Student's, but for the side to which the differences are skewed
    assert min(expected.low - ours.low, ours.high - expected.high) == pytest.approx(0, abs=1e-9)
    assert ours.high - ours.low < 1.3 * (expected.high - expected.low)
    with pytest.raises(InputError, match="needs the same runs"):
        one.minus(evaluate(baselines.make("greedy"), n_slots=999, seed=1))


def test_the_commands(cli):
    assert "99.0% quantile" in cli("evaluate greedy --slots 300 --details --out e").out
    pd.testing.assert_frame_equal(
        pd.read_csv("e/devices.csv").drop(columns="format_version"),
        load_results("e/results.json")[0].details.devices,
    )
    assert "true_aoi − greedy" in cli("compare max-age --against greedy --slots 300").out
