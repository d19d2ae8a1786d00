"""`python -m benchmarks.turns`: the speed of learning on turns, on one core of an idle machine."""

import warnings
from typing import Any

import numpy as np

import baselines
from benchmarks import workloads
from benchmarks.ratios import Workload, race
from eh_aoi_env import (
    NetworkConfig,
    NeuralPolicy,
    RandomNetworks,
    TurnEnv,
    UnsettledWarning,
    evaluate,
)
from eh_aoi_env.policies.default_spec import HOP_FAR, KEEP, DefaultSpec

ROWS, STEPS, WINDOW = 256, 2000, 120


def decisions(networks: Any, level: int) -> Workload:
    """With the default spec and reward. A device keeps a slot that has worked and else hops, with
    a period of 2^level."""
    envs = TurnEnv(networks, ROWS, DefaultSpec(level=level))
    features, _ = envs.reset(seed=0)

    def work() -> float:
        nonlocal features
        for _ in range(STEPS):
            features = envs.step(np.where(features[:, 0], KEEP, HOP_FAR))[0]
        return ROWS * STEPS

    return work


class AtBackoffsRate(DefaultSpec):
    """Its features, with sleeps that make as many turns as `backoff` without doublings."""

    @staticmethod
    def act(device: Any, memory: Any, action: int, rng: Any) -> Any:
        return 1 + rng.integers(0, WINDOW)


def lstm(units: int) -> NeuralPolicy:
    rng, gates = np.random.default_rng(0), 4 * units
    shapes = {
        "lstm": {
            "weight_ih": (gates, DefaultSpec.n_features),
            "weight_hh": (gates, units),
            "bias_ih": gates,
            "bias_hh": gates,
        },
        "linear": {"weight": (DefaultSpec.n_actions, units), "bias": DefaultSpec.n_actions},
    }
    layers = [
        {"kind": kind} | {name: rng.normal(0, 0.3, shape) for name, shape in own.items()}
        for kind, own in shapes.items()
    ]
    return NeuralPolicy(AtBackoffsRate, layers)


def runs_of(policy: Any) -> Workload:
    def work() -> float:
        evaluate(policy, n_runs=8, workers=1)
        return 1

    return work


def main() -> None:
    warnings.simplefilter("ignore", UnsettledWarning)
    cartpole = workloads.single_env("CartPole-v1")
    for name, networks, level in (
        ("D=20", NetworkConfig(20), 5),
        ("D=500", NetworkConfig(500), 9),
        ("D=500, jammed", NetworkConfig(500), 5),
        ("RandomNetworks", RandomNetworks(), 7),
    ):
        goal = "≥ 8" * isinstance(networks, NetworkConfig)
        race(
            f"TurnEnv's decisions / CartPole's steps, {name}",
            decisions(networks, level),
            cartpole,
            goal,
        )
    backoff = baselines.make("backoff", window=WINDOW, doublings=0)
    race(
        "time of evaluate: an LSTM of 16 units / backoff",
        runs_of(backoff),
        runs_of(lstm(16)),
        "≤ 15",
    )


if __name__ == "__main__":
    main()
