"""CMA-ES on the weights of `blind`, from a hand-written start."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from cmaes import CMA

from agents.legacy.general.blind_rule import CHOICES, FEATURES, BlindRule
from agents.legacy.general.networks import Trial, random_trial
from eh_aoi_env.engine import on_threads, worker_count
from eh_aoi_env.study import Latecomers

ROUNDS = 160
_POPULATION, _TRIALS, _AVERAGED_SHARE = 24, 12, 0.1
_WEIGHTS = np.resize([1, 0.3], _TRIALS)  # troubled networks vary far more, and would drown the rest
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


def _trials(rng: np.random.Generator) -> list[Trial]:
    """Half are ideal networks. In one more, some devices arrive late and all at once."""
    trials = [random_trial(rng, 0.17 * (k % 2), fewest=8) for k in range(_TRIALS)]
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


def train_blind(
    seed: int, generations: int, report: Callable[[int, np.ndarray], None]
) -> np.ndarray:
    """A generation shares its fresh networks, so the mean log age ranks it without any bound."""
    rng, means = np.random.default_rng(seed), [hand_written_start()]
    search = CMA(hand_written_start().ravel(), 0.7, seed=seed, population_size=_POPULATION)
    for generation in range(generations):
        members = [search.ask() for _ in range(_POPULATION)]
        jobs = list(itertools.product(members, _trials(rng)))
        scores = np.reshape(on_threads(_log_age, jobs, worker_count(None)), (_POPULATION, -1))
        search.tell(list(zip(members, (scores @ _WEIGHTS).tolist(), strict=True)))
        means.append(search.mean.reshape(len(CHOICES), -1).copy())
        report(generation + 1, means[-1])
    return np.mean(means[-math.ceil(_AVERAGED_SHARE * generations) :], axis=0).round(3)
