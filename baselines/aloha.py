"""Slotted ALOHA, with an age threshold (ADRA) and without."""

import numpy as np

from baselines.tables import table_family
from eh_aoi_env import Integer, NetworkConfig, Real
from eh_aoi_env.policies import state_grid
from eh_aoi_env.timescales import natural_gap


def adra(config: NetworkConfig, age_threshold: int, p: float) -> np.ndarray:
    battery, age = state_grid(config)
    return np.ones(battery.shape) * (age >= age_threshold) * p


def aloha(config: NetworkConfig, p: float) -> np.ndarray:
    return adra(config, 1, p)


def greedy(config: NetworkConfig) -> np.ndarray:
    return aloha(config, 1.0)


_P = Real(0, 1, log=True, search=(lambda config: 0.5 / natural_gap(config), 1))
_AGE = Integer(
    1,
    lambda config: config.max_age,
    log=True,
    search=(
        lambda config: min(natural_gap(config), config.max_age) / 4,
        lambda config: 5 * natural_gap(config),
    ),
)

GREEDY = table_family(greedy, {})
ALOHA = table_family(aloha, {"p": _P})
ADRA = table_family(adra, {"age_threshold": _AGE, "p": _P})
