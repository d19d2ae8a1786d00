"""The `TurnSpec`s that we ship. Stored weights depend on them, so a change needs a new version."""

from typing import Any

import numpy as np

from eh_aoi_env.policies.default_spec import DefaultSpec
from eh_aoi_env.policies.turn_spec import TurnSpec
from eh_aoi_env.timescales import roomy_period
from eh_aoi_env.view import DeviceView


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
