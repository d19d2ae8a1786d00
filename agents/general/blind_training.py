"""CMA-ES on the weights of `blind`, from a hand-written start."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from cmaes import CMA

from agents.general.blind_rule import CHOICES, FEATURES, BlindRule
from agents.general.networks import Trial, random_trial
from eh_aoi_env.engine import on_threads, worker_count
from eh_aoi_env.study import Latecomers


class Stage(NamedTuple):
    generations: int
    spread: float
    trouble: float
    troubled_weight: float


# Troubled networks vary far more, and would drown the ideal ones until a schedule forms reliably.
STAGES = (Stage(160, 0.7, 0.17, 0.3), Stage(70, 1.0, 0.35, 1.0))
ROUNDS = sum(stage.generations for stage in STAGES)
_POPULATION, _TRIALS, _AVERAGED_SHARE = 24, 12, 0.1
_LONGEST_IN_PERIODS = 1500  # small networks have long settled by then

_START: dict[str, dict[str, float]] = {
    "yield": {"bias": -3, "level": -3, "on trial": 8, "newcomer": 1},
    "leave": {"bias": -11, "failures": 13, "new slot": 11},
    "slow down": {"bias": -6.5, "level": -1, "newcomer": 5.5, "long period": -2},
    "window": {"bias": 0.5, "failures": -2, "long period": 1},
    "split": {
        "bias": -3,
        "level": 4,
        "recent loss": -10,
        "on trial": -6,
        "emptiness": -10,
        "rebuffs": -12,
    },
    "scout": {"bias": -7, "level": 4, "recent loss": -10, "emptiness": -10, "new slot": -4},
    "save energy": {"bias": -1, "on trial": 3},
    "relax": {"bias": -4.5, "level": 2},
}


def hand_written_start() -> np.ndarray:
    return np.array(
        [[_START[choice].get(name, 0) for name in FEATURES] for choice in CHOICES], float
    )


def _trials(rng: np.random.Generator, trouble: float) -> list[Trial]:
    """Half are ideal networks. In one of those, some devices arrive late and all at once."""
    trials = [random_trial(rng, trouble * (k % 2), fewest=8) for k in range(_TRIALS)]
    trials = [
        t._replace(n_slots=min(t.n_slots, _LONGEST_IN_PERIODS * max(t.config.n_devices, 20)))
        for t in trials
    ]
    first = trials[0]
    late = Latecomers(round(first.config.n_devices * rng.uniform(0.2, 0.7)), first.n_slots // 3)
    return [first._replace(latecomers=late), *trials[1:]]


def _log_age(job: tuple[np.ndarray, Trial]) -> float:
    weights, trial = job
    policy = BlindRule(trial.config, weights=weights.reshape(len(CHOICES), -1))
    return math.log(trial.true_age(policy))


def evolved(
    weights: np.ndarray, stage: Stage, seed: int, generations: int, report: Callable[[], None]
) -> np.ndarray:
    """A generation shares its fresh networks, so the mean log age ranks it without any bound."""
    rng, means = np.random.default_rng(seed), [weights]
    search = CMA(weights.ravel().copy(), stage.spread, seed=seed, population_size=_POPULATION)
    for _ in range(generations):
        members = [search.ask() for _ in range(_POPULATION)]
        jobs = list(itertools.product(members, _trials(rng, stage.trouble)))
        scores = np.reshape(on_threads(_log_age, jobs, worker_count(None)), (_POPULATION, -1))
        scores = scores @ np.resize([1, stage.troubled_weight], _TRIALS)
        search.tell(list(zip(members, scores.tolist(), strict=True)))
        means.append(search.mean.reshape(weights.shape).copy())
        report()
    return np.mean(means[-math.ceil(_AVERAGED_SHARE * generations) :], axis=0).round(3)


def train_blind(seed: int, generations: int, report: Callable[[int], None]) -> np.ndarray:
    weights, done = hand_written_start(), itertools.count(1)
    for position, stage in enumerate(STAGES):
        own = math.ceil(generations * stage.generations / ROUNDS)
        weights = evolved(weights, stage, seed + position, own, lambda: report(next(done)))
    return weights
