import collections

import numpy as np
import pytest

from eh_aoi_env import InputError, NetworkConfig, RandomNetworks, TurnEnv, load_scenario
from eh_aoi_env.config import EXTENSIONS
from eh_aoi_env.networks import Networks

SAMPLE = RandomNetworks().sample(1000)


def troubles(config):
    found = set(config.extensions) - {"mean_absence", "weights", "listen_energy"}
    found |= {config.harvest.name, config.channel.name} - {"bernoulli", "collision"}
    return found | ({"uneven"} if isinstance(config.harvest_prob, tuple) else set())


def test_the_default_covers_every_model_and_extension():
    counts = collections.Counter(min(len(troubles(config)), 2) for config in SAMPLE)
    assert counts[0] == pytest.approx(260, abs=40)
    assert counts[2] == pytest.approx(333, abs=50)
    assert {name for config in SAMPLE for name in config.extensions} == set(EXTENSIONS[:6])
    assert set().union(*map(troubles, SAMPLE)) >= {
        "markov",
        "trace",
        "erasure",
        "rayleigh",
        "uneven",
    }


@pytest.mark.parametrize(
    ("figure", "low", "high"),
    [
        (lambda c: c.n_devices, 3, 800),
        (lambda c: c.tx_energy, 1, 30),
        (lambda c: c.harvest_rates()[0], 0.02, 1),
        (lambda c: (c.battery_capacity - c.min_energy) / c.tx_energy, 2, 30),
        (lambda c: c.mean_stay, 500, 100_000),
        (lambda c: c.extensions.get("arrival_prob"), 0.001, 0.9),
    ],
)
def test_the_default_spans_its_ranges(figure, low, high):
    values = [value for value in map(figure, SAMPLE) if value is not None]
    assert low <= min(values) < 1.3 * low
    assert high / 1.3 < max(values) <= high


def test_a_sample_is_seeded_and_ranges_can_change():
    assert RandomNetworks().sample(5) == SAMPLE[:5] != RandomNetworks().sample(5, seed=1)
    own = RandomNetworks(
        n_devices=2000, battery_attempts=(100, 900), troubles=["churn"], trouble_counts=[0, 1]
    )
    for config in own.sample(10):
        assert (config.n_devices, troubles(config)) == (2000, {"mean_stay"})
        assert config.battery_capacity > 100 * config.tx_energy
    assert Networks(Networks(own).plain()).function == own


def test_configs_names_lists_and_functions_stand_for_networks():
    rng, small = np.random.default_rng(0), NetworkConfig(3)
    assert Networks(small)(rng) == Networks(lambda rng: small)(rng) == small
    drawn = {Networks([small, "churn"])(rng) for _ in range(20)}
    assert drawn == {small, load_scenario("churn")}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: RandomNetworks(n_devices=(9, 3)), r"n_devices must be .* not \(9, 3\)"),
        (lambda: RandomNetworks(harvest_prob=(0, 1)), "each end of harvest_prob .* not 0"),
        (lambda: RandomNetworks(n_device=3), "Did you mean 'n_devices'"),
        (lambda: RandomNetworks(troubles=["fadding"]), "Did you mean 'fading'"),
        (lambda: RandomNetworks(trouble_counts=[0]), "above 0"),
        (lambda: TurnEnv([]), "empty list"),
        (lambda: TurnEnv([3]), "not 3"),
        (lambda: TurnEnv("papr"), "Did you mean 'paper'"),
        (lambda: TurnEnv(RandomNetworks), r"RandomNetworks\(\), not the class"),
        (lambda: TurnEnv(lambda: 1), "must take a Generator"),
        (lambda: TurnEnv(lambda rng: 50).reset(), "must return a NetworkConfig, not 50"),
    ],
)
def test_bad_networks(make, message):
    with pytest.raises(InputError, match=message):
        make()
