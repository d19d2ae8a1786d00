from dataclasses import dataclass

import numpy as np
import pytest

import baselines
from eh_aoi_env import (
    ChannelModel,
    ChannelPlan,
    EHAoIEnv,
    ErasureChannel,
    HarvestPlan,
    InputError,
    MarkovHarvest,
    NetworkConfig,
    RayleighChannel,
    TraceHarvest,
    evaluate,
    lower_bound,
)


def harvests(n_slots, **fields):
    env = EHAoIEnv(**fields)
    env.reset(seed=0)
    seen = []
    for _ in range(n_slots):
        env.step(np.zeros(env.config.n_devices, bool))
        seen.append(env.snapshot().harvested)
    return np.array(seen)


def unlimited(n_devices, channel):
    return NetworkConfig(n_devices, tx_energy=0, channel=channel)


def test_a_rate_for_each_device():
    rates = (0, 0.1, 0.7, 1)
    assert harvests(5000, n_devices=4, harvest_prob=rates).mean(axis=0) == pytest.approx(
        rates, abs=0.02
    )


def test_the_markov_source_has_its_mean_rate_and_burst_length():
    seen = harvests(2000, n_devices=500, harvest=MarkovHarvest(burst_length=12, on_share=0.25))
    on = seen > 0
    assert set(seen.ravel()) == {0, 2}
    assert seen.mean() == pytest.approx(0.5, rel=0.02)
    assert on[0].mean() == pytest.approx(0.25, abs=0.06)
    assert on[:-1].sum() / (on[:-1] & ~on[1:]).sum() == pytest.approx(12, rel=0.02)


def test_a_trace_is_scaled_held_and_repeated():
    seen = harvests(12, n_devices=20_000, harvest=TraceHarvest([0, 10, 50], 2))
    assert seen.mean(axis=1) == pytest.approx([0, 0, 0.25, 0.25, 1.25, 1.25] * 2, abs=0.01)


def test_aloha_age_on_the_erasure_channel():
    result = evaluate(baselines.make("aloha", unlimited(10, ErasureChannel(0.3)), p=0.1))
    assert result.true_aoi.mean == pytest.approx(1 / (0.1 * 0.9**9 * 0.7), rel=0.005)


@pytest.mark.parametrize("threshold_db", [3, -3])
@pytest.mark.parametrize("distances", [(80,), (50, 90)])
def test_rayleigh_success(distances, threshold_db):
    channel = RayleighChannel(edge_snr_db=5, sinr_threshold_db=threshold_db, distances=distances)
    snr, threshold = 10**0.5 * (np.array(distances) / 100) ** -3.0, 10 ** (threshold_db / 10)
    success = np.exp(-threshold / snr) / (1 + threshold * (snr.sum() - snr) / snr)
    result = evaluate(baselines.make("greedy", unlimited(len(distances), channel)))
    assert result.throughput.mean == pytest.approx(success.sum(), rel=0.003)
    assert result.worst_true_aoi.mean == pytest.approx(1 / success.min(), rel=0.01)


def test_energy_follows_distance():
    channel = RayleighChannel(distances=(50, 100, 200), path_loss_exponent=2, power_control=1)
    env = EHAoIEnv(n_devices=3, channel=channel)
    env.reset(seed=0)
    env.step([1, 1, 1])
    assert env.snapshot().battery.tolist() == [97, 90, 60]


def test_a_model_of_ones_own():
    @dataclass(frozen=True)
    class Pairs(ChannelModel, name="test-pairs"):
        def plan(self, config):
            return ChannelPlan(success=(1, 0.5))

    config = unlimited(2, Pairs())
    assert evaluate(baselines.make("greedy", config)).throughput.mean == pytest.approx(1, rel=0.005)
    assert NetworkConfig(**config.to_dict()) == config
    assert lower_bound(config) is None

    class Nameless(Pairs):
        pass

    with pytest.raises(InputError, match="needs a name of its own"):
        unlimited(2, Nameless())


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: MarkovHarvest(burst_length=0.5), "burst_length must be"),
        (lambda: MarkovHarvest(1, on_share=0.9), "on_share must be"),
        (lambda: MarkovHarvest(burst=3), "Did you mean 'burst_length'"),
        (lambda: TraceHarvest([1, np.nan], 1), "not nan"),
        (lambda: NetworkConfig(harvest=TraceHarvest([0, 0], 1)), "always zero"),
        (lambda: NetworkConfig(harvest="trace"), "needs the setting 'values'"),
        (lambda: HarvestPlan([0, 1], [[1, 1], [0, 1]]), "rows that sum to 1"),
        (
            lambda: NetworkConfig(channel=RayleighChannel(distances=(5, 6))),
            "2 values for 50 devices",
        ),
        (
            lambda: NetworkConfig(1, channel=RayleighChannel(distances=(300,), power_control=1)),
            "never send",
        ),
    ],
)
def test_bad_models(build, message):
    with pytest.raises(InputError, match=message):
        build()
