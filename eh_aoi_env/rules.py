"""What happens to a device and to the channel in a slot. Nothing else states these rules.

A slot is `count_state` and `try_sending` for each device, `resolve_channel`, `take_delivery` for
each sender, and `end_slot` for each device. The step numbers are those of docs/model.md, and
`extensions/` adds to them. The closed forms at the end sum the same rules over many silent slots,
and tests/test_rules.py ties each to its rule.

The rules for each device have no branches, and casts keep their sums at 32 bits, so that a
processor can play eight devices at once.
"""

import math
from collections.abc import Callable
from typing import Annotated, NamedTuple

import numpy as np
from numba.extending import register_jitable

rule = register_jitable(forceinline=True, error_model="numpy")  # plain Python, or compiled

Total = Annotated[int, np.int64]
_in_32_bits: Callable[[int], int] = np.int32  # type: ignore[assignment]

NEVER = 2**31 - 1  # a slot beyond every run
IDLE, DELIVERY, COLLISION, LOSS = range(4)
STATUS_NAMES = ("idle", "delivery", "collision", "loss")
HEARD = 1  # `device.heard` is this + the status, or 0 for a device that did not listen


class Network(NamedTuple):
    battery_capacity: int
    min_energy: int
    max_age: int
    success: np.ndarray  # a packet's chance when 1, 2, … devices send
    sinr_threshold: float  # 0 on a channel without fading
    cancels: bool = False  # whether the receiver subtracts what it has decoded
    is_extended: bool = False


class Device:
    battery: int
    age: int
    true_age: int
    tx_energy: int
    sent: bool
    delivered: bool
    acknowledged: bool
    heard: Annotated[int, np.uint8]
    present: bool
    has_packet: bool
    barred: int  # the slots for which it may not send
    waited: int  # the slots since its packet arrived
    unaware: int  # how much lower its true age is than it believes
    # What the metrics are made from.
    attempts: int
    deliveries: int  # of packets that the receiver did not have yet
    discards: int
    battery_sum: Total
    age_sum: Total
    true_age_sum: Total
    peak_sum: Total
    last_peak: int
    # Powers at the receiver, in units of its noise.
    mean_power: float
    power: float


Luck = Callable[[Device], float]  # draws a number from 0 to 1


@rule
def start_cold(device: Device, network: Network) -> None:
    device.battery = network.battery_capacity
    device.age = device.true_age = 1
    device.present = device.has_packet = True


@rule
def is_equipped(device: Device, network: Network) -> bool:
    return (
        device.battery >= _in_32_bits(device.tx_energy + network.min_energy)
    ) & device.has_packet


@rule
def can_send(device: Device, network: Network) -> bool:
    return is_equipped(device, network) & (device.barred == 0)


@rule
def count_state(device: Device) -> None:
    """Step 1: count the state that the device decides on."""
    device.battery_sum += device.battery
    device.age_sum += device.age
    device.true_age_sum += device.true_age


@rule
def try_sending(device: Device, network: Network, wants_to_send: bool) -> None:
    """Step 2: silence it if it is short."""
    device.sent = wants_to_send & can_send(device, network)
    device.delivered = False


@rule
def resolve_channel(
    devices: np.ndarray, senders: np.ndarray, count: int, network: Network, luck: Luck
) -> None:
    """Step 3: mark who is delivered, of the first `count` devices that `senders` lists."""
    if network.sinr_threshold > 0:
        _decode_by_power(devices, senders[:count], network.sinr_threshold, network.cancels, luck)
    elif count == 1 and network.success[0] == 1:
        devices[senders[0]].delivered = True
    elif count <= len(network.success):
        for k in senders[:count]:
            devices[k].delivered = luck(devices[k]) < network.success[count - 1]


@register_jitable(error_model="numpy")  # inlined, it would slow the other channels down
def _decode_by_power(
    devices: np.ndarray, senders: np.ndarray, threshold: float, cancels: bool, luck: Luck
) -> None:
    total = 1.0
    for k in senders:
        devices[k].power = devices[k].mean_power * -math.log(luck(devices[k]))
        total += devices[k].power
    for position in range(len(senders)):
        for other in range(position + 1, len(senders) if cancels else 0):  # the strongest first
            if devices[senders[other]].power > devices[senders[position]].power:
                senders[position], senders[other] = senders[other], senders[position]
        device = devices[senders[position]]
        noise_and_others = max(total - device.power, 1.0)
        device.delivered = device.power >= threshold * noise_and_others
        if cancels:
            if not device.delivered:
                break
            total = noise_and_others


@rule
def slot_status(devices: np.ndarray, senders: np.ndarray, count: int, collided: bool) -> int:
    for k in senders[:count]:
        if devices[k].delivered:
            return DELIVERY
    return COLLISION if collided else LOSS if count else IDLE


@rule
def take_delivery(device: Device) -> None:
    if device.delivered:
        device.peak_sum += device.true_age
        device.last_peak = device.true_age
        device.age = device.true_age = 0  # they are 1 once the slot has ended
        device.deliveries += 1


@rule
def end_slot(device: Device, network: Network, harvest: int) -> None:
    """Steps 4 and 5: charge, pay and grow older."""
    charge(device, network, harvest)
    device.battery -= device.sent * device.tx_energy
    device.attempts += device.sent
    device.acknowledged = device.delivered
    grow_older(device, network)


@rule
def charge(device: Device, network: Network, harvest: int) -> None:
    device.battery = min(_in_32_bits(device.battery + harvest), network.battery_capacity)


@rule
def grow_older(device: Device, network: Network) -> None:
    device.true_age += 1
    is_discarded = device.age == network.max_age
    device.discards += is_discarded
    device.age = 1 + device.age * (not is_discarded)


@rule
def believed_age(device: Device, network: Network) -> int:
    if device.unaware:
        return (device.true_age + device.unaware - 1) % network.max_age + 1
    return device.age


@rule
def hold_charge(device: Device, slots: int) -> None:
    """The battery's part of `slots` silent slots without harvest."""
    device.battery_sum += device.battery * slots


@rule
def charge_over(device: Device, network: Network, slots: int, harvest: int, earlier: int) -> None:
    """The same with a `harvest` that does not fill the battery before the last of these slots.

    `earlier` adds up, over its units, the slots by which each came before that last one.
    """
    device.battery_sum += device.battery * slots + earlier
    charge(device, network, harvest)


@rule
def age_after(age: int, network: Network, slots: int) -> tuple[int, int]:
    """The discards and the age after `slots` times `grow_older`."""
    if age + slots <= network.max_age:
        return 0, age + slots
    discards, rest = divmod(age + slots - 1, network.max_age)
    return discards, rest + 1


@rule
def stay_silent(device: Device, network: Network, slots: int) -> None:
    """All but the battery's part of `slots` silent slots."""
    if slots > 0:
        discards, age = age_after(device.age, network, slots)
        device.age_sum += _sum_of_ages(device.age, slots)
        if discards:  # each one lowers the ages that follow it by the maximum age
            device.discards += discards
            later_slots = discards * (age - 1) + network.max_age * _sum_of_ages(0, discards)
            device.age_sum -= network.max_age * later_slots
        device.true_age_sum += _sum_of_ages(device.true_age, slots)
        device.age, device.true_age = age, device.true_age + slots
        device.sent = device.delivered = device.acknowledged = False
        device.heard = 0


@rule
def _sum_of_ages(first: int, slots: int) -> int:
    return first * slots + slots * (slots - 1) // 2
