"""The `TurnSpec`s that we ship. Stored weights depend on them, so a change needs a new version."""

from typing import Any

import numpy as np

from eh_aoi_env.policies.turn_spec import TurnSpec
from eh_aoi_env.timescales import roomy_period
from eh_aoi_env.view import DeviceView

SHORTEST_PERIOD, FIRST_LEVEL, HIGHEST_LEVEL = 5, 3, 14
KEEP, HOP_FAR, HOP_NEAR, HALVE, HALVE_TO_OTHER, DOUBLE, HALVE_AND_HOP, GO_BACK, WAIT = range(9)


def _share(count: float, half_at: float) -> float:
    return count / (count + half_at)


class DefaultSpec(TurnSpec):
    """It is told nothing. Periods are 5 × 2^level, so that unequal periods can interleave."""

    name, version = "default", 1
    n_features, n_actions = 20, 9
    memory = {
        "level": FIRST_LEVEL,
        "mean_level": float(FIRST_LEVEL),
        **dict.fromkeys(("successes", "failures", "turns", "steady", "worked_at"), 0),
        **dict.fromkeys(("outcome", "earlier_outcome"), 0),  # 1 for a success, −1 for a failure
        **dict.fromkeys(("kept_rate", "probe_rate"), 0.5),  # of success, on old and on new slots
    }

    @staticmethod
    def observe(device: DeviceView, memory: Any, features: np.ndarray) -> None:
        features[0], features[1] = memory.outcome, memory.earlier_outcome
        if device.sent:
            if memory.successes:
                memory.kept_rate += (device.acknowledged - memory.kept_rate) / 12
            else:
                memory.probe_rate += (device.acknowledged - memory.probe_rate) / 6
            memory.earlier_outcome, memory.outcome = memory.outcome, 2 * device.acknowledged - 1
            memory.successes += device.acknowledged
            memory.failures = 0 if device.acknowledged else memory.failures + 1
            memory.worked_at = device.uptime if device.acknowledged else memory.worked_at
        memory.mean_level += (memory.level - memory.mean_level) / 32
        memory.turns += 1
        memory.steady += 1
        period = SHORTEST_PERIOD << memory.level
        features[2], features[3] = device.acknowledged, device.sent and not device.acknowledged
        features[4], features[5] = not device.has_packet, device.has_packet and not device.can_send
        features[6], features[7] = (memory.level - 4) / 3, memory.level - memory.mean_level
        features[8], features[9] = _share(memory.successes, 4), memory.successes > 0
        features[10], features[11] = 2 * _share(memory.failures, 3), memory.worked_at > 0
        features[12], features[13] = 2 * memory.kept_rate - 1, 2 * memory.probe_rate - 1
        features[14] = 2 * _share(device.true_age, 3 * period)
        features[15] = 2 * device.battery / device.battery_capacity - 1
        features[16] = _share(device.battery, 3 * device.tx_energy + 1)
        features[17], features[18] = _share(memory.steady, 8), _share(memory.turns, 16)
        features[19] = _share(device.uptime, 30 * period)

    @staticmethod
    def act(device: DeviceView, memory: Any, action: int, rng: Any) -> float:
        before = SHORTEST_PERIOD << memory.level
        if action == KEEP or (action == WAIT and device.can_send):
            return before
        if HALVE <= action <= HALVE_AND_HOP:
            memory.level = min(
                max(memory.level + (-1 if action == DOUBLE else 1), 0), HIGHEST_LEVEL
            )
            memory.steady = 0
        period = SHORTEST_PERIOD << memory.level
        if action == HALVE:
            return period
        if action == HALVE_TO_OTHER:
            return before
        memory.successes = 0
        if action == DOUBLE:
            return period
        if action == GO_BACK and memory.worked_at:
            sleep = period - (device.uptime - memory.worked_at) % period
            memory.worked_at = 0  # only once, or two devices could go back to one slot for ever
            return sleep
        if action == WAIT:
            device.wake_on_packet = not device.has_packet
            if device.has_packet:
                device.wake_at_battery = device.tx_energy + device.min_energy
            return 64 * period
        return 1 + rng.integers(0, period // 2 if action == HOP_NEAR else 2 * period)


class OnePeriodSpec(TurnSpec):
    """For one known network, whose devices are all told the same period.

    A device sees only its failures in a row; one that sees a lack of energy can learn to give up a
    good slot for it. It keeps its slot, or sleeps for up to 0.4, 0.8 or 2 periods.
    """

    name, version = "one-period", 1
    n_features, n_actions = 10, 4
    memory = {"period": roomy_period, "failures": 9}  # a newcomer has no slot that ever worked

    @staticmethod
    def observe(device: DeviceView, memory: Any, features: np.ndarray) -> None:
        memory.failures = 0 if device.acknowledged else min(memory.failures + device.sent, 9)
        for k in range(10):
            features[k] = memory.failures >= k

    @staticmethod
    def act(device: DeviceView, memory: Any, action: int, rng: Any) -> float:
        if action == 0:
            return memory.period
        fifths = 10 if action == 3 else 2 * action
        return 1 + rng.integers(0, max((fifths * memory.period + 2) // 5, 2))


OUR_SPECS = {spec.name: spec for spec in (DefaultSpec, OnePeriodSpec)}
