"""CSMA/ECA with hysteresis (Sanabria-Russo et al., arXiv:1412.1395), without carrier sensing."""

from typing import Any

from eh_aoi_env import DevicePolicy, Integer


class Eca(DevicePolicy):
    """Keep a slot with a period of half the window, which doubles and never shrinks again.

    After `stickiness` failures in a row, each one doubles the window and draws a slot from it.
    """

    name = "eca"
    parameters = {
        "window": 16,
        "stickiness": Integer(1, 100, search=(1, 12)),
        "doublings": Integer(0, 16, search=(0, 10)),
    }
    memory = {"stage": 0, "tries_left": 0}

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        if device.acknowledged:
            memory.tries_left = params.stickiness
        elif device.sent:
            memory.tries_left = max(memory.tries_left - 1, 0)
            memory.stage = min(memory.stage + (memory.tries_left == 0), params.doublings)
        window = params.window << memory.stage
        return max(window // 2, 1) if memory.tries_left else 1 + rng.integers(0, window)
