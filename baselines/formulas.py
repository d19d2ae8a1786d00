"""The fixed policies as tables p[battery, age − 1], and slot keeping as a table of sleeps."""

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.policies.base import check_table_size
from eh_aoi_env.policies.table import state_grid

_ROUNDING = 1e-12  # the gate is often met with equality, which must pass


def _share(amount: np.ndarray, span: int) -> np.ndarray:
    """amount / span within [0, 1]. Where the span is empty, only a full battery can send."""
    return np.clip(amount / span, 0, 1) if span else np.ones(amount.shape)


def threshold(config: NetworkConfig, alpha: float, tau: float) -> np.ndarray:
    """The paper's gate: (1 − α) · energy + α · age ≥ τ, both normalised."""
    battery, age = state_grid(config)
    energy = _share(battery - config.min_energy, config.battery_capacity - config.min_energy)
    return ((1 - alpha) * energy + alpha * age / config.max_age >= tau - _ROUNDING).astype(float)


def constant(config: NetworkConfig, alpha: float, tau: float, p: float) -> np.ndarray:
    return threshold(config, alpha, tau) * p


def _charge(config: NetworkConfig, shifted: bool) -> np.ndarray:
    battery, _ = state_grid(config)
    usable = config.battery_capacity - config.min_energy - config.tx_energy
    return _share(battery - config.min_energy - shifted * config.tx_energy, usable)


def linear(config: NetworkConfig, alpha: float, tau: float, c: float) -> np.ndarray:
    return threshold(config, alpha, tau) * np.minimum(c * _charge(config, shifted=True), 1)


def elliptical(
    config: NetworkConfig, alpha: float, tau: float, c: float, shifted: bool
) -> np.ndarray:
    curve = 1 - np.sqrt(1 - _charge(config, shifted) ** 2)
    return threshold(config, alpha, tau) * np.minimum(c * curve, 1)


def adra(config: NetworkConfig, age_threshold: int, p: float) -> np.ndarray:
    battery, age = state_grid(config)
    return np.ones(battery.shape) * (age >= age_threshold) * p


def aloha(config: NetworkConfig, p: float) -> np.ndarray:
    return adra(config, 1, p)


def greedy(config: NetworkConfig) -> np.ndarray:
    return aloha(config, 1.0)


def sticky(period: int, patience: int) -> np.ndarray:
    """Keep a slot that worked through `patience` failures in a row, then pick one at random.

    The new slot lies within two thirds of a period: probing that much faster finds the last free
    slots sooner, and probing faster still disturbs the devices that have one.
    """
    check_table_size("2 × (patience + 2) × period", 2 * (patience + 2) * period)
    sleeps = np.zeros((patience + 2, 1, 1, period))
    sleeps[:-1, ..., -1] = 1
    reach = -(-2 * period // 3)
    sleeps[-1, ..., :reach] = 1 / reach
    return sleeps
