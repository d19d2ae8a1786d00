"""Random networks for property tests."""

from dataclasses import dataclass

import numpy as np
from hypothesis import strategies as st

from eh_aoi_env import (
    ChannelModel,
    ChannelPlan,
    HarvestModel,
    HarvestPlan,
    NetworkConfig,
    RayleighChannel,
    TraceHarvest,
)


@dataclass(frozen=True)
class Clouds(HarvestModel, name="test-clouds"):
    def plan(self, config):
        moves = [[0.7, 0.2, 0.1], [0.1, 0.3, 0.6], [0.5, 0, 0.5]]
        return HarvestPlan([0, 1, 5], moves, [1, 1, 0, 0, 3], 3)


@dataclass(frozen=True)
class TwoAntennas(ChannelModel, name="test-two-antennas"):
    def plan(self, config):
        costs = np.arange(config.n_devices) % (config.tx_energy + 1)
        return ChannelPlan([0.9, 0.5], tx_energy=costs)


HARVESTS = [
    "bernoulli",
    {"model": "markov", "burst_length": 3},
    {"model": "markov", "burst_length": 40, "on_share": 0.5},
    TraceHarvest([0, 1, 9], 2),
    Clouds(),
]
CHANNELS = [
    "collision",
    "erasure",
    RayleighChannel(sinr_threshold_db=-5, power_control=0.5),
    TwoAntennas(),
    RayleighChannel(sic=True),
]
seeds = st.integers(0, 2**32)


@st.composite
def configs(draw, channels=("collision",), most_devices=20):
    capacity = draw(st.integers(1, 30))
    cost = draw(st.integers(0, capacity))
    return NetworkConfig(
        n_devices=draw(st.integers(1, most_devices)),
        battery_capacity=capacity,
        tx_energy=cost,
        min_energy=draw(st.integers(0, capacity - cost)),
        harvest_prob=draw(st.sampled_from([0.5, 0.3, 0.01, 1, 0]) | st.floats(0, 1)),
        max_age=draw(st.integers(1, 15)),
        harvest=draw(st.sampled_from(HARVESTS)),
        channel=draw(st.sampled_from(channels)),
    )


def _radio_fields(draw, config):
    drain = min(draw(st.sampled_from([1 / 64, 3 / 16, 1])), config.harvest_prob)
    return [
        {"n_channels": draw(st.integers(2, 4))},
        {"min_gap": draw(st.sampled_from([2, 5, 30]))},
        {"idle_drain": int(drain * 64) / 64},
        {"clock_error": draw(st.sampled_from([0.02, 0.1, 0.4]))},
    ]


@st.composite
def with_real_radios(draw, networks):
    """Any of channels, a duty cycle, drain and clocks, or none."""
    config = draw(networks)
    chosen = [fields for fields in _radio_fields(draw, config) if draw(st.booleans())]
    return config.replace(**{name: value for fields in chosen for name, value in fields.items()})


@st.composite
def extended(draw, networks):
    """Any combination of the extensions, on top of a network."""
    config, chances = draw(networks), st.sampled_from([0.02, 0.3, 0.9])
    spans, size = st.sampled_from([1, 3, 40, 500]), config.n_devices
    choices = [
        {"arrival_prob": draw(chances)},
        {"ack_loss": draw(chances | st.just(1))},
        {"mean_stay": draw(spans), "mean_absence": draw(spans)},
        {"weights": [1, *draw(st.lists(st.integers(0, 9), min_size=size - 1, max_size=size - 1))]},
        {
            "listen_energy": draw(
                st.integers(0, min(2, config.battery_capacity - config.min_energy))
            )
        },
        *_radio_fields(draw, config),
    ]
    chosen = draw(st.sets(st.integers(0, len(choices) - 1), min_size=1))
    return config.replace(**{name: value for k in chosen for name, value in choices[k].items()})
