"""ALOHA-QT (de Alfaro, Zhang and Garcia-Luna-Aceves, 2020), which listens to every slot."""

import math
from typing import Any

import numpy as np

from eh_aoi_env import DevicePolicy

_LEVELS = 9
_SCHEDULES = 2**_LEVELS - 1
_FIRST_WEIGHT, _SURE = 0.25, 0.95


def _due(level: int, slot: int) -> int:
    """Of the schedules with the period 2^level, the one that has this slot."""
    return (1 << level) - 1 + slot % (1 << level)


def _learn(device: Any, memory: Any, params: Any, rng: Any) -> None:
    weights, lost = memory.weights, 0.0
    is_good = device.acknowledged if device.sent else device.heard_idle
    gives_up = device.sent and rng.random() < params.relinquish
    for level in range(_LEVELS):
        due = _due(level, device.uptime - 1)
        factor = math.exp((params.reward if is_good else -params.penalty) * rng.random())
        weight = 0.0 if gives_up else min(weights[due] * factor, 1.0)
        weights[due], lost = weight, lost + weights[due] - weight
    total = 0.0
    for k in range(_SCHEDULES if lost > 0 else 0):
        total += weights[k]
    for k in range(_SCHEDULES if lost > 0 and total < _FIRST_WEIGHT * _SCHEDULES else 0):
        weights[k] = min(weights[k] + 2 * rng.random() * lost / _SCHEDULES, 1.0)


class AlohaQT(DevicePolicy):
    """Keep a weight for each schedule "slot mod 2^m = k", and send when a heavy one is due.

    Due weights grow after an idle slot or an own success, and shrink otherwise. What they lose is
    spread over all at random.
    """

    name = "aloha-qt"
    parameters = {"reward": 0.2, "penalty": 0.5, "relinquish": 0.02}
    memory = {"weights": np.zeros(_SCHEDULES)}

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        weights, heaviest = memory.weights, 0.0
        for level in range(_LEVELS if device.uptime == 0 else 0):
            for slot in range(1 << level):
                weights[_due(level, slot)] = _FIRST_WEIGHT * (1 - 0.1 * rng.random()) / 1.2**level
        if device.sent or device.heard_idle or device.heard_delivery or device.heard_collision:
            _learn(device, memory, params, rng)
        for level in range(_LEVELS):
            heaviest = max(heaviest, weights[_due(level, device.uptime)])
        device.will_send, device.will_listen = heaviest > _SURE or heaviest == weights.max(), True
        return 1
