"""Turn specs as users would write them, and ways to play them."""

import math

import numpy as np

from eh_aoi_env import DevicePolicy, TurnSpec


class KeepOrHop(TurnSpec):
    memory = {"failures": 0}
    n_features, n_actions = 2, 2

    @staticmethod
    def observe(device, memory, features):
        memory.failures = 0 if device.acknowledged else memory.failures + device.sent
        features[0], features[1] = device.acknowledged, memory.failures / 4

    @staticmethod
    def act(device, memory, action, rng):
        return 60 if action == 0 else 1 + rng.integers(0, 40)


class KeepsOnSuccess(DevicePolicy):
    """What `keep_on_success` makes of `KeepOrHop`."""

    @staticmethod
    def next_turn(device, memory, params, rng):
        return 60 if device.acknowledged else 1 + rng.integers(0, 40)


def keep_on_success(features):
    return (features[..., 0] == 0).astype(int)


KEEP_ON_SUCCESS = [{"kind": "linear", "weight": [[50, 0], [0, 0]], "bias": [0, 25]}]


class Timed(TurnSpec):
    """Each action has its own sleep, so a reward shows which action it is for."""

    SLEEPS = (1, 4, 9, math.inf)
    n_features, n_actions = 1, 4

    @staticmethod
    def observe(device, memory, features):
        features[0] = device.uptime

    @staticmethod
    def act(device, memory, action, rng):
        return math.inf if action == 3 else (action + 1) * (action + 1)


def random_layers(kind, n_features, n_actions, width=5, seed=0):
    rng = np.random.default_rng(seed)

    def affine(rows, columns, ending=""):
        arrays = {"weight": rng.normal(size=(rows, columns)), "bias": rng.normal(size=rows)}
        return {name + ending: values / 2 for name, values in arrays.items()}

    layers = [{"kind": "linear", **affine(width, n_features)}, {"kind": "tanh"}]
    if gates := {"gru": 3, "lstm": 4}.get(kind):
        rows = gates * width
        layers += [{"kind": kind, **affine(rows, width, "_ih"), **affine(rows, width, "_hh")}]
    else:
        layers += [{"kind": "linear", **affine(width, width)}, {"kind": "relu"}]
    return [*layers, {"kind": "linear", **affine(n_actions, width)}]


def assert_alike(ours, theirs, what=""):
    """Two sets of runs could have one mean."""
    errors = [np.std(runs, ddof=1) / len(runs) ** 0.5 for runs in (ours, theirs)]
    assert abs(np.mean(ours) - np.mean(theirs)) <= 4 * np.hypot(*errors) + 1e-9, what
