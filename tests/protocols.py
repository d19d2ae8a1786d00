"""Protocols as users would write them."""

import math

import numpy as np

from eh_aoi_env import DevicePolicy, Integer, Real


class Backoff(DevicePolicy):
    """Binary exponential backoff."""

    parameters = {"window": Integer(2, 4096, log=True), "doublings": Integer(0, 8)}
    memory = {"stage": 0}

    @staticmethod
    def next_turn(device, memory, params, rng):
        if device.acknowledged:
            memory.stage = 0
        elif device.sent:
            memory.stage = min(memory.stage + 1, params.doublings)
        return 1 + rng.integers(0, params.window << memory.stage)


def mixed(memory, device):
    """Any change in what a device saw changes all that it does from then on."""
    seen = (device.battery, device.age, device.true_age, device.uptime, device.tx_energy)
    for value in seen:
        memory.history[0] = (memory.history[0] * 31 + value) % 1009
    return memory.history[0] + device.sent + 2 * device.acknowledged + 4 * device.can_send


class Restless(DevicePolicy):
    """Uses all that a turn offers. With `chance` 0 it draws no random number that matters."""

    parameters = {"longest": Integer(1, 5000), "chance": Real(0, 1)}
    memory = {"history": np.zeros(2, int), "turns": 0.0, "waited": False}

    @staticmethod
    def next_turn(device, memory, params, rng):
        mood = mixed(memory, device) + (rng.random() < params.chance)
        memory.turns += 0.5
        device.will_send = mood % 4 > 0
        memory.waited = mood % 3 == 0
        if memory.waited:
            device.wake_at_battery = device.battery_capacity * (mood % 5) / 4
            return math.inf if mood % 2 else params.longest
        return 1 + mood * mood % params.longest


class OnlyPredict:
    def __init__(self, policy):
        self.predict = policy.predict


class Nosy(Restless):
    """`Restless`, which also minds its packet and listens."""

    @staticmethod
    def next_turn(device, memory, params, rng):
        heard = device.heard_idle + 2 * device.heard_delivery + 3 * device.heard_collision
        memory.history[0] += heard + 5 * device.has_packet + device.waited
        mood = mixed(memory, device) + (rng.random() < params.chance)
        device.will_send, device.will_listen = mood % 4 > 0, mood % 3 > 0
        device.wake_on_packet = mood % 5 == 0
        return 1 + mood * mood % params.longest
