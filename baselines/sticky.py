"""Slot keeping, the idea behind learning MACs (Fang et al., arXiv:1009.4386)."""

from typing import Any

import numpy as np

from eh_aoi_env import DevicePolicy, Integer, WakeTimerPolicy
from eh_aoi_env.limits import MAX_TABLE_ENTRIES
from eh_aoi_env.policies import check_table_size
from eh_aoi_env.study import Family
from eh_aoi_env.timescales import natural_gap

_NEAR_THE_GAP = (lambda config: natural_gap(config) / 4, lambda config: 5 * natural_gap(config))


class Sticky(DevicePolicy):
    """Keep a slot that worked through `patience` failures in a row, then pick one at random.

    The new slot lies within two thirds of a period: probing that much faster finds the last free
    slots sooner, and probing faster still disturbs the devices that have one.
    """

    name = "sticky"
    parameters = {
        "period": Integer(1, 20_000_000, log=True, search=_NEAR_THE_GAP),
        "patience": Integer(0, 100, search=(0, 16)),
    }
    memory = {"tries_left": 0}

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        if device.acknowledged:
            memory.tries_left = params.patience + 1
        elif device.sent:
            memory.tries_left = max(memory.tries_left - 1, 0)
        if memory.tries_left:
            return params.period
        return 1 + rng.integers(0, (2 * params.period + 2) // 3)


@WakeTimerPolicy.register
class _StickyAsTable(Sticky):
    """Programs and stored sweeps also know `sticky` as the wake-timer table that it equals."""

    name, shortest_sleep = Sticky.name, 1

    @property
    def sleep_probs(self) -> np.ndarray:
        period, patience = self.params["period"], self.params["patience"]
        check_table_size("2 × (patience + 2) × period", 2 * (patience + 2) * period)
        sleeps, reach = np.zeros((patience + 2, 2, 1, period)), (2 * period + 2) // 3
        sleeps[:-1, ..., -1] = 1
        sleeps[-1, ..., :reach] = 1 / reach
        return sleeps

    def _fingerprint(self) -> str:
        too_large = 2 * (self.params["patience"] + 2) * self.params["period"] > MAX_TABLE_ENTRIES
        if too_large or self.next_turn is not Sticky.next_turn:
            return super()._fingerprint()
        return WakeTimerPolicy(self.sleep_probs, self.config)._fingerprint()


STICKY = Family.of(_StickyAsTable)
