"""Policies that stand for other readings of the paper, so that its claims get a fair hearing."""

import itertools

import numpy as np

from baselines.catalogue import family
from baselines.tuned import Search, Tuned
from eh_aoi_env import NetworkConfig
from eh_aoi_env.seeds import Purpose
from eh_aoi_env.study import RunSettings, measure

UNCAPPED_ADRA, COARSE_THRESHOLD = "uncapped adra", "coarse threshold"
PAPER_SLOPES = {"linear": 2.0, "elliptical": 1.2}  # from the caption of its figure
SLOPE_DEVICES = 30
_ADRA_LOAD = 4.43  # p × D at the optimum that a cold start reaches (Yavascan and Uysal)
_GRID = np.linspace(0, 1, 11).round(1).tolist()


def with_papers_slope(name: str) -> str:
    return f"{name} at the paper's c"


def reading_searches(config: NetworkConfig) -> dict[str, Search]:
    """By label. The uncapped ADRA is the literature's: random access that forms no schedule."""
    p = min(round(_ADRA_LOAD / config.n_devices, 6), 0.5 if config.n_devices > 1 else 1.0)
    searches = {UNCAPPED_ADRA: Search("threshold-aloha", config, "true_aoi", {"p": p})}
    for name, c in PAPER_SLOPES.items() if config.n_devices == SLOPE_DEVICES else ():
        searches[with_papers_slope(name)] = Search(name, config, "aaoi", {"c": c})
    return searches


def coarse_threshold(config: NetworkConfig, runs: RunSettings) -> Tuned:
    """The best α and τ in steps of 0.1, on one run of a tenth of the horizon each."""
    short = RunSettings(max(runs.n_slots // 10, 1), 1, seed=runs.seed)

    def score(params: dict[str, float]) -> float:
        policy = family("threshold").build(config, **params)
        return measure(policy, config, short, purpose=Purpose.TUNING, workers=1).aaoi.mean

    grid = ({"alpha": alpha, "tau": tau} for alpha, tau in itertools.product(_GRID, _GRID))
    return Tuned("threshold", min(grid, key=score), config, "aaoi", {}, short.n_slots, runs.seed)
