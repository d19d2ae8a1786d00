"""What came of each device's latest decision, from which its reward is made."""

from typing import Any

import numpy as np

from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.state import AWAKE, SENDING, Device, State, record_of
from eh_aoi_env.extensions.channels import gather
from eh_aoi_env.rules import Total

STATE_SIZE = 13
_AGE_CAP_IN_GAPS = 8  # a starved device's cost stays bounded
_SLOT_PRICE, _EMPTY_BATTERY_PRICE, _WAKING_PRICE = 0.6, 0.2, 0.005


class Ledger:
    """`TurnOutcome` explains the first fields."""

    elapsed: Total
    age_sum: Total
    tried: bool
    sent: bool
    delivered: bool
    acknowledged: bool
    harm: float
    weight: float
    is_running: bool  # the sums still lack their ends
    left: bool
    # The turn at which it is told.
    place: Total
    slot: Total
    first: bool
    true_age: Total
    refill: float  # E/η
    mean_power: float
    attempt_rate: float
    delivery_rate: float
    mean_age: float


class Traffic:
    """Running means of a network."""

    gap: float
    attempt_rate: float
    delivery_rate: float
    mean_age: float  # of those who wake


LEDGER, TRAFFIC = record_of(Ledger), record_of(Traffic)


@inlined
def open_decision(ledger: Ledger, device: Device, slot: int) -> None:
    """Before the device's sleep is played."""
    ledger.elapsed, ledger.age_sum, ledger.harm = -slot, -device.true_age_sum, 0
    ledger.tried = ledger.sent = ledger.delivered = ledger.acknowledged = False
    ledger.is_running = True
    ledger.weight = device.weight


@inlined
def settle(ledger: Ledger, device: Device, slot: int) -> None:
    """At the device's next turn, when it leaves, or when the stage ends."""
    if ledger.is_running:
        ledger.elapsed += slot
        ledger.age_sum += device.true_age_sum
        ledger.acknowledged = ledger.delivered and device.acknowledged
        ledger.is_running, ledger.left = False, not device.present


@inlined
def report_turn(ledger: Ledger, traffic: Traffic, device: Device, k: int, slot: int) -> None:
    ledger.place, ledger.slot, ledger.first = k, slot, slot == device.joined_at
    ledger.true_age, ledger.mean_age = device.true_age, traffic.mean_age
    ledger.refill = device.tx_energy / max(device.mean_rate, 1e-9)
    ledger.mean_power = device.mean_power
    ledger.attempt_rate, ledger.delivery_rate = traffic.attempt_rate, traffic.delivery_rate


@inlined
def note_slot(
    s: State, ledgers: np.ndarray, traffic: Traffic, slots: int, n_awake: int, n_senders: int
) -> None:
    """Once the channel is resolved, `slots` after the last time."""
    devices, step, deliveries = s.devices[0], 0.5 / traffic.gap, 0
    for position in range(n_awake):
        device, ledger = devices[s.lists[AWAKE, position]], ledgers[s.lists[AWAKE, position]]
        if ledger.is_running and not device.dozing:
            ledger.tried = device.will_send and device.has_packet
            ledger.sent, ledger.delivered = device.sent, device.delivered
        traffic.mean_age += (device.true_age - traffic.mean_age) * 0.5 / len(devices)
        deliveries += device.delivered
    first = 0
    while first < n_senders:
        senders = s.lists[SENDING, first:n_senders]
        count = gather(devices, senders)
        for position in range(2 if count == 2 else 0):  # with more, no one sender is to blame
            other, ledger = devices[senders[1 - position]], ledgers[senders[position]]
            if ledger.is_running and not other.delivered:
                shed = min(other.true_age - other.waited, _AGE_CAP_IN_GAPS * traffic.gap)
                ledger.harm = shed * _setback(traffic, len(devices))
        first += count
    kept = max(1 - slots * step, 0.0)
    traffic.attempt_rate = traffic.attempt_rate * kept + n_senders * step
    traffic.delivery_rate = traffic.delivery_rate * kept + deliveries * step


@inlined
def _setback(traffic: Traffic, n_devices: int) -> float:
    """The slots by which a collision puts off a device's delivery: its tries times their gaps.

    They grow as the network jams. With a fixed number, a jam would pay for each device.
    """
    slots = min(n_devices, traffic.gap * traffic.attempt_rate) / max(traffic.delivery_rate, 1e-9)
    return min(max(slots, traffic.gap), _AGE_CAP_IN_GAPS * traffic.gap)


@inlined
def default_reward(own: Any, crowd: Any, gap: Any) -> Any:
    """For one ledger, or for arrays of its fields. The `crowd` is the devices for each channel."""
    ages = (np.minimum(own.age_sum, _AGE_CAP_IN_GAPS * gap * own.elapsed) + own.harm) / gap**2
    slot = _SLOT_PRICE * (crowd / gap) ** 2 * own.tried
    return -(ages + slot + _EMPTY_BATTERY_PRICE * (own.tried > own.sent) + _WAKING_PRICE)


@kernel
def default_rewards(
    ledgers: np.ndarray, crowds: np.ndarray, gaps: np.ndarray, out: np.ndarray
) -> None:
    for k, ledger in enumerate(ledgers):
        out[k] = default_reward(ledger, crowds[k], gaps[k]) if ledger.elapsed > 0 else 0.0


@kernel
def complete_states(ledgers: np.ndarray, gaps: np.ndarray, states: np.ndarray) -> None:
    """Write the last columns of each row's state, which change from turn to turn."""
    for k, own in enumerate(ledgers):
        times = own.true_age / gaps[k], own.mean_age / gaps[k], own.refill / gaps[k]
        values = (*times, own.attempt_rate, own.delivery_rate, own.mean_power / 30)
        for column, value in enumerate(values):
            states[k, STATE_SIZE - len(values) + column] = 2 * value / (1 + value)
