"""The period that all devices share. None could learn it alone: it pays only once most use it."""

import dataclasses
from collections.abc import Callable

import numpy as np

from eh_aoi_env import Policy
from eh_aoi_env.seeds import Purpose
from eh_aoi_env.study import RunSettings, measure

_FACTORS = (0.8, 0.92, 0.96, 0.98, 1, 1.02, 1.04, 1.09, 1.25, 1.6)


def better_period(
    agent_with: Callable[[int], Policy], period: int, runs: RunSettings, finalists: int | None = 4
) -> int:
    """Of this period and some around it, the one with the lowest true age on training seeds.

    Two runs pick the `finalists`, and only those get all `runs`.
    """

    def true_age(own: int, n_runs: int) -> float:
        agent, settings = agent_with(own), dataclasses.replace(runs, n_runs=n_runs)
        return measure(agent, agent.config, settings, purpose=Purpose.TRAINING).true_aoi.mean

    around = np.append(np.rint(np.multiply(_FACTORS, period)), [period - 1, period + 1])
    periods = np.unique(around.clip(1).astype(int)).tolist()
    if finalists:
        periods = sorted(periods, key=lambda own: true_age(own, 2))[:finalists]
    return min(periods, key=lambda own: true_age(own, runs.n_runs))
