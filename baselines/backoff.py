"""Binary exponential backoff, as in Ethernet (Metcalfe and Boggs, 1976)."""

from typing import Any

from eh_aoi_env import DevicePolicy, Integer
from eh_aoi_env.timescales import natural_gap


class Backoff(DevicePolicy):
    """Sleep for a random part of a window that doubles with each failure, up to a limit."""

    name = "backoff"
    parameters = {
        "window": Integer(2, 2**24, log=True, search=(2, lambda config: 20 * natural_gap(config))),
        "doublings": Integer(0, 16, search=(0, 8)),
    }
    memory = {"stage": 0}

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        if device.acknowledged:
            memory.stage = 0
        elif device.sent:
            memory.stage = min(memory.stage + 1, params.doublings)
        return 1 + rng.integers(0, params.window << memory.stage)
