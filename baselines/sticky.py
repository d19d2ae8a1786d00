"""Slot keeping, the idea behind learning MACs (Fang et al., arXiv:1009.4386)."""

from typing import Any

from eh_aoi_env import DevicePolicy, Integer
from eh_aoi_env.timescales import natural_gap

_NEAR_THE_GAP = (lambda config: natural_gap(config) / 4, lambda config: 5 * natural_gap(config))


class Sticky(DevicePolicy):
    """Keep a slot that worked through `patience` failures in a row, then pick one at random.

    The new slot lies within two thirds of a period: probing that much faster finds the last free
    slots sooner, and probing faster still disturbs the devices that have one. With several
    channels, it keeps and picks a channel together with the slot.
    """

    name = "sticky"
    parameters = {
        "period": Integer(1, 20_000_000, log=True, search=_NEAR_THE_GAP),
        "patience": Integer(0, 100, search=(0, 16)),
    }
    memory = {"tries_left": 0, "channel": 0}

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        if device.acknowledged:
            memory.tries_left = params.patience + 1
        elif device.sent:
            memory.tries_left = max(memory.tries_left - 1, 0)
        if device.n_channels > 1:
            memory.channel = (
                memory.channel if memory.tries_left else rng.integers(0, device.n_channels)
            )
            device.channel = memory.channel
        if memory.tries_left:
            return params.period
        return 1 + rng.integers(0, (2 * params.period + 2) // 3)
