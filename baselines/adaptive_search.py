"""`python -m baselines.adaptive_search` tunes `adaptive` on `RandomNetworks`, and ships the result.

It is CMA-ES on the true age, with fresh networks in each generation. It needs the extra `train`.
"""

import sys
from typing import Any

import numpy as np
from cmaes import CMA
from scipy.special import expit, logit

from baselines.adaptive import VALUES_FILE, Adaptive
from eh_aoi_env import NetworkConfig, RandomNetworks
from eh_aoi_env.engine import on_threads, worker_count
from eh_aoi_env.files import storage
from eh_aoi_env.seeds import Purpose, run_generator
from eh_aoi_env.study import RunSettings, measure

_GENERATIONS, _MEMBERS, _NETWORKS, _SLOTS = 160, 16, 20, 60_000
_SHARES = ("recall", "gap_rate", "roam")  # these lie between 0 and 1, and all others above 0
_FIRST = {
    "first_period": 40.0,
    "recall": 0.98,
    "prior_lost": 0.2,
    "prior_won": 3.0,
    "first_trust": 4.0,
    "trust": 10.0,
    "calm": 0.04,
    "lossy_calm": 0.3,
    "meekness": 0.5,
    "kept_strain": 0.08,
    "doubt": 5.0,
    "search_strain": 0.08,
    "young_strain": 0.05,
    "youth": 20.0,
    "reach": 0.5,
    "young_reach": 0.5,
    "boldness": 0.1,
    "greed": 0.4,
    "shyness": 3.0,
    "first_room": 0.4,
    "room": 1.0,
    "proof": 6.0,
    "caution": 2.0,
    "relief": 0.6,
    "gap_rate": 0.1,
    "credit": 1.0,
    "pace": 1.0,
    "thrift": 0.6,
    "second_trust": 2.0,
    "fresh_strain": 0.1,
    "roam": 0.5,
    "crowding": 0.1,
    "worry": 0.7,
}


def values_at(point: np.ndarray) -> dict[str, Any]:
    values = {
        name: expit(logit(first) + x) if name in _SHARES else first * np.exp(x)
        for (name, first), x in zip(_FIRST.items(), point, strict=True)
    }
    return {name: float(f"{value:.4g}") for name, value in values.items()}


def _log_ages(members: list[np.ndarray], config: NetworkConfig, seed: int) -> list[float]:
    runs = RunSettings(_SLOTS, 1, seed=seed)
    policies = (Adaptive(config, **values_at(point)) for point in members)
    results = (measure(own, config, runs, purpose=Purpose.TUNING, workers=1) for own in policies)
    return [np.log(result.true_aoi.mean) for result in results]


def search(generations: int = _GENERATIONS) -> dict[str, float]:
    strategy = CMA(np.zeros(len(_FIRST)), 0.4, seed=0, population_size=_MEMBERS)
    for generation in range(generations):
        members = [strategy.ask() for _ in range(_MEMBERS)]
        streams = run_generator(0, generation, Purpose.TUNING).spawn(_NETWORKS)
        jobs = [(members, RandomNetworks()(stream), generation) for stream in streams]
        ages = np.array(on_threads(lambda job: _log_ages(*job), jobs, worker_count(None)))
        behind = ages - ages.min(axis=1, keepdims=True)  # its square punishes a collapse
        strategy.tell(list(zip(members, (behind + 0.3 * behind**2).mean(axis=0), strict=True)))
        print(f"Generation {generation + 1} of {generations}", end="\r", file=sys.stderr)
    return values_at(strategy.mean)


if __name__ == "__main__":
    storage.write_file(
        VALUES_FILE, storage.json_text(search(*map(int, sys.argv[1:]))), overwrite=True
    )
