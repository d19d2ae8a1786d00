"""The time scales of a network, in slots."""

import numpy as np

from eh_aoi_env.config import NetworkConfig

_LONGEST_SCALE = 100_000  # stands in where devices harvest nothing


def slots_per_attempt(config: NetworkConfig) -> np.ndarray:
    """E/η for each device: the shortest mean gap between attempts that its harvest pays for."""
    cost, rate = config.tx_energies(), config.harvest_rates()
    return np.divide(cost, rate, out=np.where(cost > 0, np.inf, 0.0), where=rate > 0)


def natural_gap(config: NetworkConfig) -> float:
    """max(D, E/η) for a typical device: the time scale of searches and of learning."""
    return max(config.n_devices, min(float(np.median(slots_per_attempt(config))), _LONGEST_SCALE))


def roomy_period(config: NetworkConfig) -> int:
    """A period with slots to spare, in which a schedule forms even if devices search badly."""
    return round(1.15 * natural_gap(config)) + 1
