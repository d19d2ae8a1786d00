"""Runs of policies that are a table of sending probabilities.

The event driver does not roll in every slot. A probability p is a hazard of −ln(1 − p), and the
device sends in the first slot where its hazards add up to more than one exponential draw.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64

from eh_aoi_env import rules
from eh_aoi_env.bits import lowest_bit
from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.harvest import draw_harvest, recharge, upcoming_harvest
from eh_aoi_env.engine.observations import SILENT, outcome_of
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.stages import Play, Stages, play_stages, stages_for
from eh_aoi_env.engine.state import Clock, Device, State, is_extended, only_if_extended
from eh_aoi_env.extensions import clocks, drain
from eh_aoi_env.rules import NEVER, Network
from eh_aoi_env.streams import exponential, uniform

_SURE = 64.0  # stands in for the infinite hazard of p = 1: no exponential draw reaches it
_RARE = 1 / 12


class _Table(NamedTuple):
    probabilities: np.ndarray  # [last outcome, or one plane for all; battery; age − 1]
    hazards: np.ndarray  # [battery, n]: the sum over the first n ages, after a silent slot
    first_ages: np.ndarray  # [battery]: the lowest age with a hazard
    needed: np.ndarray  # [device]: the lowest battery at which it may send
    network: Network
    first_age: int
    first_battery: int
    ceiling: float  # no probability after a silent slot is higher
    ceiling_slots: float  # the inverse of its hazard


def table_player(simulator: Simulator, probabilities: np.ndarray, needed: np.ndarray) -> Play:
    """Devices send with `probabilities`, once they have `needed` and what the network asks."""
    planes = np.array(probabilities, np.float64, order="C", ndmin=3)
    hazards = np.zeros((planes.shape[1], planes.shape[2] + 1))
    first_ages = np.full(len(hazards), NEVER)
    _sum_hazards(planes[SILENT], hazards, first_ages)
    table = _Table(
        planes,
        hazards,
        first_ages,
        np.maximum(needed, simulator.needed_energy).astype(np.int64),
        simulator.state.network,
        int(first_ages.min()),
        int((first_ages < NEVER).argmax()),
        ceiling := float(planes[SILENT].max()),
        -1 / math.log1p(-min(max(ceiling, 1e-300), _RARE)),
    )
    state, stages = simulator.state, stages_for(simulator.state, simulator.driver)
    return lambda stop, end: _play(state, stages, stop, end, table)


@kernel
def _sum_hazards(probabilities: np.ndarray, hazards: np.ndarray, first_ages: np.ndarray) -> None:
    for battery, row in enumerate(probabilities):
        previous = hazard = 0.0
        for index, p in enumerate(row):
            if p != previous:
                previous, hazard = p, _SURE if p == 1 else -np.log1p(-p)
                first_ages[battery] = min(first_ages[battery], index + 1)
            hazards[battery, index + 1] = hazards[battery, index] + hazard


@kernel
def _play(s: State, stages: Stages, stop: int, end: int, table: _Table) -> None:
    s, table = borrowed(s), borrowed(table)
    for net, clock in enumerate(s.clocks):
        for k in range(len(table.needed) if clock.slot == 0 else 0):
            s.devices[net, k].wake_at_battery = table.needed[k]
    play_stages(s, borrowed(stages), stop, end, table, _sends, _ignore_turn, _sleep)


@inlined
def _sends(table: _Table, device: Device, k: int, slot: int) -> bool:
    return device.present and _wants_to_send(table, device) & device.has_packet


@inlined
def _wants_to_send(table: _Table, device: Device) -> bool:
    plane = outcome_of(device) if len(table.probabilities) > 1 else SILENT
    age = rules.believed_age(device, table.network)
    p = table.probabilities[uint64(plane), uint64(device.battery), uint64(age - 1)]
    device.policy_stream, drawn = uniform(device.policy_stream)
    return (drawn < p) & (device.battery >= device.wake_at_battery)


@inlined
def _ignore_turn(table: _Table, device: Device, net: int, k: int, slot: int) -> None:
    pass


@inlined
def _sleep(
    table: _Table, device: Device, s: State, clock: Clock, start: int, until: int, packet_slot: int
) -> int:
    if is_extended(s) and (clock.drain_pace or clock.clock_error):
        return _sleep_slot_by_slot(s, table, device, clock, start, until, packet_slot)
    believed = rules.believed_age(device, s.network)
    earliest = max(start + table.first_age - believed, packet_slot, start + device.barred)
    if len(table.probabilities) > 1 and device.sent and start == packet_slot < until:
        if _sends(table, device, 0, start):  # only this first slot has a plane of its own
            return start
        earliest = max(earliest, start + 1)
    slot, stop, level = start, min(earliest, until), NEVER
    for _ in range(2):  # first wait for the age, then for the energy
        slot = recharge(device, s, slot, stop, level)
        stop, level = until, max(device.wake_at_battery, table.first_battery)
    age = rules.age_after(believed, s.network, slot - start)[1]
    if table.probabilities[SILENT, uint64(device.battery), uint64(age - 1)] < 1:
        slot = _await_attempt(table, device, s, age, slot, until)
    rules.stay_silent(device, s.network, slot - start)
    return slot


@only_if_extended
def _sleep_slot_by_slot(
    s: State, table: _Table, device: Device, clock: Clock, start: int, until: int, packet_slot: int
) -> int:
    """Hazards add up in closed form only while a battery rises and an age climbs by one a slot."""
    for slot in range(start, until):
        if slot >= max(packet_slot, start + device.barred) and _wants_to_send(table, device):
            return slot
        rules.hold_charge(device, 1)
        rules.stay_silent(device, s.network, 1)
        drain.before_end(device, clock, slot)
        rules.charge(device, s.network, draw_harvest(device, s, slot))
        clocks.after_sleep(device, clock, slot, slot + 1)
    return until


@inlined
def _await_attempt(table: _Table, device: Device, s: State, age: int, slot: int, until: int) -> int:
    """From harvest to harvest while charging, then straight to the attempt."""
    patience = _draw_patience(device)
    capacity = s.network.battery_capacity
    # Where sending is rare, charge in long strides up to each slot in which a device with the
    # ceiling's probability would send. This one sends there with its share of that probability.
    while 0 < table.ceiling < _RARE and device.battery < capacity and slot < until:
        start, chance = slot, slot + int(min(patience * table.ceiling_slots, NEVER))
        slot = recharge(device, s, start, min(chance, until), capacity)
        age = rules.age_after(age, s.network, slot - start)[1]
        patience = max(patience - (slot - start) / table.ceiling_slots, 0.0)
        if slot == chance < until and device.battery < capacity:
            device.policy_stream, drawn = uniform(device.policy_stream)
            if drawn * table.ceiling < table.probabilities[SILENT, device.battery, age - 1]:
                return slot
            rules.charge_over(device, s.network, 1, draw_harvest(device, s, slot), 0)
            slot, age = slot + 1, rules.age_after(age, s.network, 1)[1]
            patience = _draw_patience(device)
    first, arrivals, units, end = slot, uint64(0), 0, slot
    while device.battery < capacity and slot < until:
        if slot == end:
            first, arrivals, units, end = upcoming_harvest(device, s, slot, until)
        steady = (first + lowest_bit(arrivals) + 1 if arrivals else end) - slot
        hazard = _hazard_of(table.hazards[uint64(device.battery)], age, steady)
        if hazard > patience:
            until = slot + steady - 1  # it sends before its battery changes
            break
        patience -= hazard
        rules.charge_over(device, s.network, steady, units if arrivals else 0, 0)
        arrivals &= arrivals - uint64(1)
        slot, age = slot + steady, rules.age_after(age, s.network, steady)[1]
    waited = min(_slots_before_attempt(table, device.battery, age, patience), until - slot)
    rules.hold_charge(device, waited)
    return slot + waited


@inlined
def _draw_patience(device: Device) -> float:
    """Drawn one use ahead, so that nothing has to wait for the logarithm."""
    if device.patience == 0:
        device.policy_stream, device.patience = exponential(device.policy_stream)
    patience = device.patience
    device.policy_stream, device.patience = exponential(device.policy_stream)
    return patience


@inlined
def _hazard_of(hazards: np.ndarray, age: int, slots: int) -> float:
    """The sum over `slots` slots from `age` on, which goes round like `rules.age_after`."""
    max_age, last = len(hazards) - 1, age - 1 + slots
    if last <= max_age:
        return hazards[uint64(last)] - hazards[uint64(age - 1)]
    rounds, last = divmod(last, max_age)
    return rounds * hazards[max_age] - hazards[uint64(age - 1)] + hazards[uint64(last)]


@inlined
def _slots_before_attempt(table: _Table, battery: int, age: int, patience: float) -> int:
    """The inverse of `_hazard_of`."""
    hazards, low = table.hazards[uint64(battery)], table.first_ages[uint64(battery)]
    if low == NEVER:
        return NEVER
    max_age = high = len(hazards) - 1
    laps = min((hazards[uint64(age - 1)] + patience) / hazards[uint64(max_age)], NEVER)
    rounds = int(laps)
    target = (hazards[uint64(age - 1)] + patience) - rounds * hazards[uint64(max_age)]
    # Find the first age whose sum passes the target. Most tables are flat from their first age.
    guess = low + int((high - low + 1) * (laps - rounds))
    while low < high:
        guess = min(max(guess, low), high)
        if hazards[uint64(guess)] <= target:
            low = min(guess + 1, high)
        elif hazards[uint64(guess - 1)] <= target:
            low = high = guess
        else:
            high = guess - 1
        guess = (low + high) // 2
    return rounds * max_age + low - age
