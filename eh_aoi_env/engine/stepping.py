"""One slot at a time, for the faces and for policies that decide in Python."""

import numpy as np
from numba import float32, uint64

from eh_aoi_env.engine import state as at
from eh_aoi_env.engine.dice import uniform
from eh_aoi_env.engine.jit import inlined, kernel
from eh_aoi_env.engine.rules import can_send, play_slot
from eh_aoi_env.engine.state import State
from eh_aoi_env.engine.tally import measure_network, true_age

FEATURES = 4


@kernel
def play_actions(s: State, actions: bytes) -> None:
    for net in range(s.nets.shape[1]):
        for device in range(s.n_devices):
            action = actions[uint64(net * s.n_devices + device)]
            s.flags[at.WANT, uint64(net * s.stride + device)] = action
    play_slot(s)


@kernel
def observe(s: State, observations: np.ndarray, allowed: np.ndarray) -> None:
    """Fill flat arrays with each device's four features, and with whether it may send."""
    capacity, max_age = float32(s.capacity), float32(s.max_age)
    for net in range(s.nets.shape[1]):
        for device in range(s.n_devices):
            cell, row = uint64(net * s.stride + device), net * s.n_devices + device
            observations[uint64(FEATURES * row)] = float32(s.cells[at.BATTERY, cell]) / capacity
            observations[uint64(FEATURES * row + 1)] = float32(s.cells[at.AGE, cell]) / max_age
            observations[uint64(FEATURES * row + 2)] = s.flags[at.OUTCOME, cell] == at.ACKED
            observations[uint64(FEATURES * row + 3)] = s.flags[at.OUTCOME, cell] == at.FAILED
            allowed[uint64(row)] = can_send(s, cell)


@inlined
def _mean_age(s: State, net: int, uncapped: bool) -> float:
    total = 0
    for device in range(s.n_devices):
        cell = uint64(net * s.stride + device)
        total += true_age(s, net, cell) if uncapped else s.cells[at.AGE, cell]
    return total / s.n_devices


@kernel
def mean_ages(s: State, uncapped: bool, out: np.ndarray) -> None:
    for net in range(s.nets.shape[1]):
        out[net] = _mean_age(s, net, uncapped)


@kernel
def step_and_report(
    s: State,
    actions: bytes,
    observations: np.ndarray,
    allowed: np.ndarray,
    uncapped: bool,
    metrics: np.ndarray,
) -> tuple[int, float]:
    """All that a single environment needs, in one call: status and mean age."""
    play_actions(s, actions)
    observe(s, observations, allowed)
    measure_network(s, 0, metrics)
    return s.nets[at.STATUS, 0], _mean_age(s, 0, uncapped)


@kernel
def roll_policy_dice(s: State, out: np.ndarray) -> None:
    for net in range(s.nets.shape[1]):
        for device in range(s.n_devices):
            out[net, device] = uniform(s.cells, at.POLICY_DICE, net * s.stride + device)
