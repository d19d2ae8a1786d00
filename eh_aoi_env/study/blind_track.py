"""The benchmark's blind track: one set of parameters, and no knowledge of the task.

A policy is made for a stand-in network, which shares with the task only what a device knows of
itself, and is then played on the task unchanged. None of its code is ever called with a task.
"""

import math
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import on_threads
from eh_aoi_env.policies import DevicePolicy, Frozen, Params, Policy
from eh_aoi_env.seeds import Purpose
from eh_aoi_env.study.evaluation import measure
from eh_aoi_env.study.families import Family
from eh_aoi_env.study.run_settings import RunSettings
from eh_aoi_env.study.suite import Task

_STAND_IN_DEVICES = 300  # ranges that depend on D then span what suits most of the suite
_OWN_FIGURES: tuple[str, ...] = (
    "battery_capacity",
    "tx_energy",
    "min_energy",
    "max_age",
    "listen_energy",
)
_OWN_FIGURES += ("n_channels", "min_gap")
_GENERATIONS, _MEMBERS_A_RANGE, _MOST_MEMBERS = 6, 8, 32


def stand_in_for(config: NetworkConfig) -> NetworkConfig:
    return NetworkConfig(
        _STAND_IN_DEVICES, **{name: getattr(config, name) for name in _OWN_FIGURES}
    )


def probes_for(stand_in: NetworkConfig) -> list[NetworkConfig]:
    """Networks that differ from it in all that a blind policy may not read, and are no tasks."""
    troubles: dict[str, Any] = {"harvest": "markov", "channel": "rayleigh", "arrival_prob": 0.003}
    troubles |= {"ack_loss": 0.45, "mean_stay": 470, "mean_absence": 310, "weights": [1, 3] * 3}
    return [
        stand_in.replace(n_devices=6, harvest_prob=[0.01, 0.9] * 3, **troubles),
        stand_in.replace(n_devices=911, harvest_prob=0.97, channel="erasure"),
        stand_in.replace(n_devices=47),
    ]


def blind_on(policy: Any, config: NetworkConfig) -> Any:
    """What plays a task for a policy that was made for the stand-in."""
    if isinstance(policy, DevicePolicy):
        return Frozen(policy, config)
    return policy._unchanged_on(config) if isinstance(policy, Policy) else policy


def not_blind(label: str, what: str) -> InputError:
    return InputError(
        f"{label} cannot run on the blind track, because {what}; give it fixed values there, or "
        f"use the told track"
    )


def best_single_set(family: Family, held: Params, suite: tuple[Task, ...], workers: int) -> Params:
    """Differential evolution on the mean log age, over one tuning run of each of the tasks."""
    from scipy.optimize import differential_evolution  # slow to import

    n_ranges = len(family.parameters.open(held))
    known: dict[str, float] = {}

    def params_at(point: np.ndarray) -> Params:
        return family.parameters.at(
            np.clip(1.2 * point - 0.1, 0, 1), stand_in_for(suite[0].config), held
        )

    def log_age(params: Params, task: Task) -> float:
        runs = RunSettings(task.runs.n_slots, 1)
        try:
            policy = blind_on(family.build(stand_in_for(task.config), **params), task.config)
            result = measure(policy, task.config, runs, purpose=Purpose.TUNING, workers=1)
        except InputError:
            return math.log(runs.n_slots)
        return math.log(result.true_aoi.mean)

    def score(point: np.ndarray) -> float:
        params = params_at(point)
        if repr(params) not in known:
            known[repr(params)] = sum(
                on_threads(lambda task: log_age(params, task), suite, workers)
            )
        return known[repr(params)]

    members = max(min(_MEMBERS_A_RANGE, _MOST_MEMBERS // n_ranges), 1)
    best = differential_evolution(
        score,
        [(0, 1)] * n_ranges,
        maxiter=_GENERATIONS,
        popsize=members,
        tol=0,
        seed=0,
        polish=False,
    )
    return params_at(best.x)
