"""The paper's policies: a gate on energy and age, and a sending probability behind it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from baselines.tables import table_family
from eh_aoi_env import NetworkConfig, Real
from eh_aoi_env.checks import number, probability
from eh_aoi_env.policies import Params, Preset, state_grid
from eh_aoi_env.timescales import natural_gap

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


class _Alpha(Real):
    def _at(self, share: float, name: str, config: NetworkConfig, others: Params) -> float:
        """Finely near 0, where a unit of energy is worth many slots of age."""
        return float(f"{np.interp(share, (0, 0.15, 0.55, 1), (0.005, 0.02, 0.2, 1)):.4g}")


class _Tau(Real):
    def _at(self, share: float, name: str, config: NetworkConfig, others: Params) -> float:
        """By the age at which a full battery passes the gate, which is what the good region keeps.

        In α and τ that region is a ridge so narrow that a grid steps across it. The lowest shares
        are the gates that a battery passes at any age.
        """
        alpha, gap = others["alpha"], min(natural_gap(config), config.max_age / 2)
        ages = (0, gap / 2, 2 * gap, min(4 * gap, config.max_age), config.max_age)
        taus = [1 - alpha + alpha * age / config.max_age for age in ages]
        shares = (0, 0.15, 0.25, 0.7 if 4 * gap < config.max_age else 0.8, 0.95, 1)
        return round(float(np.interp(share, shares, (0, *taus))), 9)


@dataclass(frozen=True)
class _Slope(Real):
    def _within(self, name: str, value: Any, low: Any, high: Any) -> float:
        return number(name, value, low, high, above_low=True)

    def _at(self, share: float, name: str, config: NetworkConfig, others: Params) -> float:
        """The steepest slope makes p = 1 throughout, so the search holds all of `threshold`'s."""
        logs = np.log((0.5 / natural_gap(config), 1, 3, 1000))
        return float(f"{np.exp(np.interp(share, (0, 0.6, 0.8, 0.9), logs)):.4g}")


_GATE = {"alpha": _Alpha(0, 1), "tau": _Tau(0, 1)}
_SLOPED = _GATE | {"c": _Slope(0, 1e6)}

THRESHOLD = table_family(threshold, _GATE)
CONSTANT = table_family(constant, _GATE | {"p": Preset(lambda c: c.n_devices**-0.5, probability)})
LINEAR = table_family(linear, _SLOPED)
ELLIPTICAL = table_family(elliptical, _SLOPED | {"shifted": False})
