import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import baselines
from eh_aoi_env import NetworkConfig, evaluate, load_scenario, lower_bound
from tests.strategies import configs, extended, seeds

networks = configs(("collision", "erasure", "rayleigh"), most_devices=6).filter(
    lambda config: np.min(config.harvest_prob) >= 0.2  # so that the runs below are long ones
)


@settings(max_examples=60)
@given(networks | extended(networks), seeds, st.integers(1, 12))
def test_no_policy_is_below_a_bound_in_the_long_run(config, seed, period):
    bounds = lower_bound(config).by_metric()
    rivals = {"index": {}, "max-age": {}, "greedy": {}, "sticky": {"period": period, "patience": 2}}
    for name, params in rivals.items():
        result = evaluate(baselines.make(name, config, **params), config, 20_000, 6, 2000, seed)
        for metric, bound in bounds.items():
            own = result.metrics[metric]
            assert own.mean + 2 * (own.high - own.mean) >= 0.995 * bound, (name, metric)


@pytest.mark.parametrize(
    ("scenario", "within"), [("priorities", 1.03), ("churn", 1.02), ("scarce-energy", 1.01)]
)
def test_the_index_shows_that_a_bound_is_tight(scenario, within):
    config = load_scenario(scenario)
    age = evaluate(baselines.make("index", config), n_runs=4).weighted_aoi.mean
    assert 0.995 <= age / lower_bound(config).weighted_aoi <= within


def test_rare_packets_bound_the_age():
    assert lower_bound(NetworkConfig(arrival_prob=0.005)).true_aoi == pytest.approx(200)
