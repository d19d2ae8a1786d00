"""The period that all devices share. None could learn it alone: it pays only once most use it."""

from collections.abc import Callable

import numpy as np

from eh_aoi_env import Policy
from eh_aoi_env.seeds import Purpose
from eh_aoi_env.study import RunSettings, measure

_FACTORS = (0.8, 0.92, 0.96, 0.98, 1, 1.02, 1.04, 1.09, 1.25, 1.6)


def better_period(agent_with: Callable[[int], Policy], period: int, runs: RunSettings) -> int:
    """Of this period and some around it, the one with the lowest true age on training seeds."""

    def true_age(own: int) -> float:
        agent = agent_with(own)
        return measure(agent, agent.config, runs, purpose=Purpose.TRAINING).true_aoi.mean

    periods = np.append(np.rint(np.multiply(_FACTORS, period)), [period - 1, period + 1])
    return min(np.unique(periods.clip(1).astype(int)).tolist(), key=true_age)
