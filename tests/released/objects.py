"""Policies of every kind that release 0.2.0 could store a sweep of."""

import warnings
from pathlib import Path

import numpy as np

import agents
import baselines
from eh_aoi_env import NetworkConfig, WakeTimerPolicy
from tests.protocols import Backoff

STORED = Path(__file__).parents[1] / "stored" / "v2"
CONFIG = NetworkConfig(3)


class Timid(WakeTimerPolicy):
    @staticmethod
    def next_turn(device, memory, params, rng):
        return 7 + device.sent


def any_sleep(rows):
    return np.zeros(len(rows), int)


def swept(out):
    with warnings.catch_warnings(action="ignore"):
        policies = {
            "blind": agents.load(STORED / "blind.json"),
            "any-network": agents.load(STORED / "any-network.json"),
            "protocol": Backoff(CONFIG, window=9, doublings=1),
            "class": (Backoff, {"window": 5, "doublings": 2}),
            "subclass": Timid(np.ones((1, 1, 1, 1)), CONFIG),
            "function": agents.from_model(any_sleep, CONFIG, setup="wake-timer", output="actions"),
            "normalised": agents.load(STORED / "normalised.zip"),
            "decisions": agents.load(STORED / "decisions.zip"),
            **{name: baselines.make(name, CONFIG) for name in ("round-robin", "max-weight")},
        }
    return baselines.sweep(policies, {"harvest_prob": [0.4]}, CONFIG, n_slots=50, n_runs=2, out=out)
