import math

import numpy as np
import pytest

import baselines
from eh_aoi_env import InputError, NetworkConfig, TablePolicy, evaluate


@pytest.mark.parametrize("analyse", [baselines.mean_field, baselines.paper_chains])
def test_both_are_exact_for_aloha_and_for_silence(analyse):
    config = NetworkConfig(10, battery_capacity=2, tx_energy=0, max_age=30, channel="erasure")
    rate = 0.1 * 0.9**9 * 0.9
    prediction = analyse(baselines.make("aloha", config, p=0.1))
    assert (prediction.true_aoi, prediction.throughput) == pytest.approx(
        (1 / rate, 10 * rate), rel=1e-5
    )
    assert prediction.avp == pytest.approx((1 - rate) ** 30, rel=1e-5)
    assert analyse(baselines.make("aloha", config, p=0))[:3] == pytest.approx((15.5, math.inf, 1))


@pytest.mark.parametrize("shape", [(13, 20), (3, 13, 20)])
def test_the_joint_chain_is_exact_for_one_device(shape):
    config = NetworkConfig(1, 12, 4, 1, 0.3, 20, channel={"model": "erasure", "erasure_prob": 0.4})
    policy = TablePolicy(np.random.default_rng(0).random(shape) ** 4, config)
    simulated = evaluate(policy).metrics
    predicted = baselines.mean_field(policy)._asdict()
    assert predicted == pytest.approx({name: simulated[name].mean for name in predicted}, rel=0.01)


def test_the_papers_gate_is_an_age_threshold():
    config = NetworkConfig(1, battery_capacity=2, tx_energy=0)
    policy = baselines.make("threshold", config, alpha=0.5, tau=0.6)  # T = 200 · 0.1 / 0.5
    assert baselines.paper_chains(policy).aaoi == pytest.approx(20.5, rel=1e-5)


def test_what_cannot_be_analysed_is_refused():
    with pytest.raises(InputError, match="table policy"):
        baselines.mean_field(baselines.make("sticky"))
    with pytest.raises(InputError, match="Bernoulli harvest"):
        baselines.mean_field(baselines.make("greedy", NetworkConfig(harvest="markov")))
