"""Where tuning looks: a grid for each family, and steps around a good point.

The gate's good region is a narrow ridge along which a full battery passes at one age. So the
search moves in α and that age, as well as in α and τ.
"""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from baselines.families import MAX_C, MAX_PATIENCE, Family, Params
from eh_aoi_env.bounds import natural_gap
from eh_aoi_env.config import NetworkConfig

_ALPHAS = (0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.85, 1.0)


def _whole(values: Iterable[float]) -> list[int]:
    return sorted({max(1, round(value)) for value in values})


def _pass_ages(config: NetworkConfig, count: int) -> list[int]:
    gap = natural_gap(config)
    near_gap = np.geomspace(gap / 2, 4 * gap, count).clip(max=config.max_age)
    return _whole([*near_gap, *np.linspace(1, config.max_age, count // 3)])


def _tau(config: NetworkConfig, alpha: float, pass_age: float) -> float:
    return round(min(max(1 - alpha + alpha * pass_age / config.max_age, 0), 1), 9)


def _gates(config: NetworkConfig) -> list[tuple[float, float]]:
    on_ridge = [(a, _tau(config, a, age - 0.5)) for a in _ALPHAS for age in _pass_ages(config, 20)]
    energy_led = [(a, t / 10) for a in (0.0, *_ALPHAS[2:]) for t in range(11) if t / 10 <= 1 - a]
    return on_ridge + energy_led


def _small_to_one(config: NetworkConfig, count: int) -> list[float]:
    lowest = 0.7 / natural_gap(config)
    return [float(f"{value:.3g}") for value in np.geomspace(lowest, 1, count)]


def grid(family: Family, config: NetworkConfig, fixed: Params) -> list[Params]:
    points: Iterable[tuple[float, ...]]
    if "c" in family.searched:
        # The steepest slope makes p = 1 throughout, so the grid holds all of `threshold`'s.
        slopes = [*_small_to_one(config, 6), 1.5, 1000.0]
        points = [(*gate, c) for gate in _gates(config) for c in slopes]
    elif "alpha" in family.searched:
        points = _gates(config)
    elif family.name == "adra":
        points = itertools.product(_pass_ages(config, 60), _small_to_one(config, 30))
    elif family.name == "aloha":
        points = [(p,) for p in _small_to_one(config, 40)]
    else:
        stretches = [*np.linspace(0.96, 1.2, 25), *np.geomspace(0.25, 5, 25)]
        points = itertools.product(
            _whole(natural_gap(config) * np.array(stretches)), (0, 1, 2, 4, 8)
        )
    return [dict(zip(family.searched, point, strict=True)) | fixed for point in points]


def neighbour(
    config: NetworkConfig, params: Params, fixed: Params, reach: float, rng: np.random.Generator
) -> Params:
    """A random point near `params`; `reach` 1 is about one step of the grid."""

    def scaled(value: float, spread: float, high: float) -> float:
        return float(f"{min(value * math.exp(rng.normal(0, spread * reach)), high):.4g}")

    def stepped(value: int, spread: float, low: int, high: float) -> int:
        return int(np.clip(round(value + rng.normal(0, max(spread * reach, 0.7))), low, high))

    moved = dict(params)
    if "alpha" in params:
        alpha, tau = params["alpha"], params["tau"]
        moved["alpha"] = fixed.get("alpha", scaled(alpha or 0.005, 0.5, 1))
        pass_age = (tau - 1 + alpha) / alpha * config.max_age if alpha else 0
        if pass_age >= 1:
            pass_age += rng.normal(0, reach * max(0.08 * pass_age, 2))
            moved["tau"] = _tau(config, moved["alpha"], pass_age)
        else:
            moved["tau"] = round(float(np.clip(tau + rng.normal(0, 0.06 * reach), 0, 1)), 6)
    if "c" in params:
        moved["c"] = scaled(params["c"], 0.5, MAX_C)
    if "p" in params:
        moved["p"] = scaled(params["p"], 0.3, 1)
    if "age_threshold" in params:
        age = params["age_threshold"]
        moved["age_threshold"] = stepped(age, 0.06 * age, 1, config.max_age)
    if "period" in params:
        moved["period"] = stepped(params["period"], 0.03 * params["period"], 1, math.inf)
        moved["patience"] = stepped(params["patience"], 1.5, 0, MAX_PATIENCE)
    return moved | fixed
