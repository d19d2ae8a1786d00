"""Baselines with plain parameters from a network's time scales, for when no search may run."""

import math

from baselines.catalogue import family
from eh_aoi_env import NetworkConfig, Policy
from eh_aoi_env.timescales import natural_gap, roomy_period

__all__ = ["untuned"]

_LONGEST_FRAME = 8000


def untuned(name: str, config: NetworkConfig) -> Policy:
    chosen, gap, period = family(name), natural_gap(config), roomy_period(config)
    threshold = math.ceil(1.5 * gap)
    plain = {
        "period": period,
        "patience": 5,
        "frame": min(period, _LONGEST_FRAME),
        "rate": 0.1,
        "beta": 0.95,
        "window": 2 * math.ceil(gap),
        "doublings": max(math.ceil(math.log2(period / 8)), 0) if name == "eca" else 1,
        "stickiness": 5,
        "age_threshold": min(threshold, config.max_age) if name == "adra" else threshold,
        "p": min((1 if name == "aloha" else 2.5) / gap, 1),
        # The gate opens for a full battery at the age of one period.
        "alpha": 0.05,
        "tau": 0.95 + 0.05 * min(period / config.max_age, 1),
        "c": 2.5 / gap,
    }
    values = {key: plain[key] for key in chosen.parameters.searched}
    return chosen.build(config, **chosen.parameters.checked(config, values))
