"""Protocols that learn which slot of a repeating frame is theirs.

A device counts frames from when it was switched on. A turn in which it could not send teaches
it nothing.
"""

from typing import Any

import numpy as np

from eh_aoi_env import DevicePolicy, Integer, NetworkConfig, Real
from eh_aoi_env.timescales import natural_gap

_LONGEST_FRAME = 8000  # what a device's memory holds


def _room(config: NetworkConfig) -> int:
    """A power of two, so that similar networks share one compilation."""
    return min(1 << int(max(4 * natural_gap(config), 256) - 1).bit_length(), _LONGEST_FRAME)


_NEAR_THE_GAP = (lambda config: natural_gap(config) / 4, lambda config: 4 * natural_gap(config))
_FRAME = Integer(2, _room, log=True, search=_NEAR_THE_GAP)


def _until_slot(device: Any, memory: Any, frame: int, slot: int) -> Any:
    """Move to `slot` of the next frame, or at switch-on of the first."""
    sleep = slot + 1 if device.uptime == 0 else frame - memory.slot + slot
    memory.slot = slot
    return sleep


class AlohaQ(DevicePolicy):
    """ALOHA-Q (Chu et al., 2015): send in the slot with the highest value, ties at random.

    That value moves by `rate` towards +1 after an acknowledgement, and towards −1 without one.
    """

    name = "aloha-q"
    parameters = {"frame": _FRAME, "rate": Real(0.001, 1, log=True)}
    memory = {"slot": 0, "values": lambda config: np.zeros(_room(config))}

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        values, best = memory.values, memory.slot
        if device.sent:
            values[best] += params.rate * (2 * device.acknowledged - 1 - values[best])
        if device.uptime == 0 or (device.sent and not device.acknowledged):
            highest, ties = values[: params.frame].max(), 0
            for slot in range(params.frame):
                ties += values[slot] == highest
            best, skipped = -1, rng.integers(0, ties)
            while skipped >= 0:
                best += 1
                skipped -= values[best] == highest
        return _until_slot(device, memory, params.frame, best)


class LMac(DevicePolicy):
    """L-MAC (Fang et al., arXiv:1009.4386): draw the slot from a probability for each.

    A success puts all of it on that slot. A failure scales all by `beta`, and shares the rest
    among the other slots.
    """

    name = "l-mac"
    parameters = {"frame": _FRAME, "beta": Real(0, 1, search=(0.5, 0.995))}
    memory = {"slot": 0, "sure": False, "odds": lambda config: np.zeros(_room(config))}

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        odds, slot = memory.odds, memory.slot
        if device.uptime == 0:
            odds[: params.frame] = 1 / params.frame
        elif device.acknowledged:
            memory.sure = True  # the odds are written out only when they next change
        elif device.sent:
            share = (1 - params.beta) / (params.frame - 1)
            for k in range(params.frame):
                before = 1.0 * (k == slot) if memory.sure else odds[k]
                odds[k] = params.beta * before + share * (k != slot)
            memory.sure = False
        if not memory.sure:
            slot, drawn = 0, rng.random() - odds[0]
            while drawn > 0 and slot < params.frame - 1:
                slot += 1
                drawn -= odds[slot]
        return _until_slot(device, memory, params.frame, slot)
