"""What `any-network` runs on a device. A neural network sets its parameters from the network's."""

import math
from typing import Any

from eh_aoi_env import DevicePolicy


def _coprime(stride: int, period: int) -> int:
    """The next stride that visits every slot of the period before it repeats one."""
    while True:
        one, other = stride, period
        while other:
            one, other = other, one % other
        if one == 1:
            return stride
        stride += 1


def _search_step(device: Any, memory: Any, params: Any, rng: Any) -> Any:
    """A steady stride never tries a failed slot twice, and needs no list of them."""
    if memory.stride == 0 or rng.random() < params.restlessness:
        overdue = device.true_age / (device.true_age + 4.0 * params.period)
        crowded = params.crowded_for / (params.crowded_for + device.uptime)
        window = params.young_window + overdue * (params.old_window - params.young_window)
        window += crowded * crowded * params.crowded_window
        memory.stride = _coprime(1 + rng.integers(0, int(window) + 2), params.period)
    return memory.stride


def _is_worth_sending(device: Any, params: Any, sleep: int) -> Any:
    """The emptier the battery, the older the data must be."""
    empty = 1 - device.battery / device.battery_capacity
    least_age = empty * (params.thrift + params.last_thrift * empty * empty * empty)
    return device.true_age + sleep > least_age


class ToldRule(DevicePolicy):
    """Slot keeping with trust that grows, a search without repeats, and turns saved for later."""

    parameters = {
        "period": 1,
        **dict.fromkeys(("trust_gain", "most_trust", "restlessness"), 0.0),
        **dict.fromkeys(("first_window", "young_window", "old_window", "crowded_window"), 0.0),
        **dict.fromkeys(("thrift", "last_thrift", "leave_for_packet", "leave_for_charge"), 0.0),
        "crowded_for": 1.0,
    }
    memory = {"trust": 0.0, "stride": 0, "looking": False}

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        if device.uptime == 0:
            return 1 + rng.integers(0, int(params.first_window) + 2)
        if memory.looking:  # one slot before its own
            memory.looking = False
            device.will_send = _is_worth_sending(device, params, 1)
            return 1
        if device.acknowledged:
            memory.trust = min(max(memory.trust, 0.0) + params.trust_gain, params.most_trust)
            memory.stride = 0
        elif device.sent:
            memory.trust -= 1
        elif not device.has_packet:
            if rng.random() < params.leave_for_packet:
                device.wake_on_packet = True
                return math.inf
        elif not device.can_send and rng.random() < params.leave_for_charge:
            device.wake_at_battery = device.tx_energy + device.min_energy
            return math.inf
        sleep = params.period if memory.trust > 0 else _search_step(device, memory, params, rng)
        if not _is_worth_sending(device, params, sleep):
            device.will_send, memory.looking = False, sleep > 1
            return max(sleep - 1, 1)
        return sleep
