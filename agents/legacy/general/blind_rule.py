"""What `blind` runs on a device: a choice among moves, with odds that are linear in its memory.

Its periods are 3 × 2^level, so that devices with different periods can interleave.
"""

from typing import Any

import numpy as np

from eh_aoi_env import DevicePolicy

SHORTEST_PERIOD, FIRST_LEVEL, HIGHEST_LEVEL = 3, 4, 14
SEARCHING, KEEPING, SPLITTING, SCOUTING = range(4)

CHOICES = ("yield", "leave", "slow down", "window", "split", "scout", "save energy", "relax")
YIELD, LEAVE, SLOW_DOWN, WINDOW, SPLIT, SCOUT, SAVE_ENERGY, RELAX = range(len(CHOICES))
FEATURES = (
    "bias",
    "level",
    "recent loss",
    "lasting loss",
    "failures",
    "new slot",
    "new period",
    "on trial",
    "newcomer",
    "emptiness",
    "rebuffs",
    "long period",
)


def _odds(device: Any, memory: Any, params: Any, choice: int) -> Any:
    """Two to the power of the weighted features, with straight lines between whole powers."""
    periods = device.uptime / (SHORTEST_PERIOD << memory.level)
    power = (
        params.weights[choice, 0]
        + params.weights[choice, 1] * (memory.level - 5) / 4
        + params.weights[choice, 2] * memory.recent_loss
        + params.weights[choice, 3] * memory.lasting_loss
        + params.weights[choice, 4] * memory.failures / (memory.failures + 4)
        + params.weights[choice, 5] * 2 / (memory.held + 2)
        + params.weights[choice, 6] * 8 / (memory.steady + 8)
        + params.weights[choice, 7] * memory.on_trial
        + params.weights[choice, 8] * 40 / (memory.turns + 40)
        + params.weights[choice, 9] * (1 - device.battery / device.battery_capacity)
        + params.weights[choice, 10] * memory.rebuffs / (memory.rebuffs + 4)
        + params.weights[choice, 11] * 10 / (periods + 10)
    )
    power = min(max(power + 20, 0.0), 40.0)
    return (1 << int(power)) * (1 + power - int(power)) / (1 << 20)


def _chooses(device: Any, memory: Any, params: Any, rng: Any, choice: int) -> Any:
    odds = _odds(device, memory, params, choice)
    return rng.random() * (1 + odds) < odds


def _change_level(memory: Any, step: int) -> None:
    memory.level = min(max(memory.level + step, 0), HIGHEST_LEVEL)
    memory.steady = memory.rebuffs = 0
    memory.on_trial = memory.strain = 0.0


def _is_overstrained(device: Any, memory: Any, params: Any, choice: int) -> Any:
    """Adding up, where a draw would scatter the periods of devices that fare alike."""
    memory.strain += _odds(device, memory, params, choice)
    return memory.strain >= 1


def _after_excursion(device: Any, memory: Any) -> Any:
    """An extra attempt, halfway to its next turn or anywhere before it, has been made."""
    was_splitting, memory.mode = memory.mode == SPLITTING, KEEPING
    if not device.acknowledged:
        memory.rebuffs += 1
        return memory.way_back
    if was_splitting:
        _change_level(memory, -1)
        memory.on_trial = 1.0
        return memory.way_back
    memory.held = memory.rebuffs = 0  # it moves to the slot that it found, where more may be free
    return _excursion(memory, SPLITTING, SHORTEST_PERIOD << (memory.level - 1))


def _excursion(memory: Any, mode: int, sleep: int) -> Any:
    memory.mode, memory.way_back = mode, (SHORTEST_PERIOD << memory.level) - sleep
    return sleep


def _after_success(device: Any, memory: Any, params: Any, rng: Any) -> Any:
    if memory.strain > 0:
        memory.strain = max(memory.strain - _odds(device, memory, params, RELAX), 0.0)
    memory.mode, memory.failures = KEEPING, 0
    memory.held += 1
    memory.on_trial *= 0.8
    period = SHORTEST_PERIOD << memory.level
    if memory.level > 0 and _chooses(device, memory, params, rng, SPLIT):
        return _excursion(memory, SPLITTING, period // 2)
    if memory.level > 0 and _chooses(device, memory, params, rng, SCOUT):
        return _excursion(memory, SCOUTING, rng.integers(1, period))
    return period


class BlindRule(DevicePolicy):
    """A device keeps a slot, gives up every other turn, takes a turn between two, or moves."""

    parameters = {"weights": np.zeros((len(CHOICES), len(FEATURES)))}
    memory = {
        "level": FIRST_LEVEL,
        "mode": SEARCHING,
        **dict.fromkeys(("failures", "held", "steady", "turns", "rebuffs", "way_back"), 0),
        **dict.fromkeys(("recent_loss", "lasting_loss", "on_trial", "strain"), 0.0),
    }

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        if memory.mode >= SPLITTING:
            return _after_excursion(device, memory)
        period = SHORTEST_PERIOD << memory.level
        if device.sent:
            memory.turns += 1
            memory.steady += 1
            if memory.mode == KEEPING:
                lost = 0.0 if device.acknowledged else 1.0
                memory.recent_loss += (lost - memory.recent_loss) / 5
                memory.lasting_loss += (lost - memory.lasting_loss) / 40
        if device.acknowledged:
            return _after_success(device, memory, params, rng)
        lacked_energy = device.uptime > 0 and device.has_packet
        if device.sent:
            memory.failures += 1
            if memory.mode == SEARCHING:
                if _is_overstrained(device, memory, params, SLOW_DOWN):
                    _change_level(memory, 1)
            elif _is_overstrained(device, memory, params, YIELD):
                _change_level(memory, 1)  # this sleep leads back to the turns that last worked
            elif _chooses(device, memory, params, rng, LEAVE):
                memory.mode, memory.held, memory.on_trial = SEARCHING, 0, 0.0
        elif lacked_energy and _is_overstrained(device, memory, params, SAVE_ENERGY):
            _change_level(memory, 1)
        if memory.mode == KEEPING:
            return period
        window = (SHORTEST_PERIOD << memory.level) * min(_odds(device, memory, params, WINDOW), 8.0)
        return 1 + rng.integers(0, int(window) + 2)
