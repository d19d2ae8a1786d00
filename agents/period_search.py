"""The period that all devices share. None could learn it alone: it pays only once most use it."""

import numpy as np

from eh_aoi_env import NetworkConfig
from eh_aoi_env.policies.learned import Moves, Network, build_agent
from eh_aoi_env.seeds import Purpose
from eh_aoi_env.study import RunSettings, measure
from eh_aoi_env.timescales import natural_gap

_FACTORS = (0.8, 0.92, 0.96, 0.98, 1, 1.02, 1.04, 1.09, 1.25, 1.6)


def first_period(config: NetworkConfig) -> int:
    """With slots to spare, so that a schedule can form before the moves are any good."""
    return round(1.15 * natural_gap(config)) + 1


def better_period(network: Network, config: NetworkConfig, period: int, runs: RunSettings) -> int:
    """Of this period and some around it, the one with the lowest true age on training seeds."""

    def true_age(own: int) -> float:
        agent = build_agent("wake-timer", network, config, Moves(own))
        return measure(agent, config, runs, purpose=Purpose.TRAINING).true_aoi.mean

    periods = np.append(np.rint(np.multiply(_FACTORS, period)), [period - 1, period + 1])
    return min(np.unique(periods.clip(1).astype(int)).tolist(), key=true_age)
