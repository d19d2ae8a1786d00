"""Energy arrivals: slot by slot, or for a sleeping device from one arrival to the next."""

import math

import numpy as np
from numpy import uint64

from eh_aoi_env import rules
from eh_aoi_env.bits import count_bits, lowest_bit
from eh_aoi_env.engine.compilation import inlined, seldom_called
from eh_aoi_env.engine.state import (
    SAMPLE,
    SOURCE_STATE,
    Clock,
    Device,
    Source,
    State,
    only_if_extended,
)
from eh_aoi_env.extensions.drain import next_drain_slot
from eh_aoi_env.models import HarvestPlan
from eh_aoi_env.rules import NEVER
from eh_aoi_env.streams import CERTAIN, as_share, bernoulli_bits, exponential, roll

_NONE = uint64(0)
_RARE = CERTAIN // 64  # below this chance, most words of 64 slots would be empty


def source_of(plan: HarvestPlan) -> Source:
    """`moves[0]` holds the cumulative odds of the next other state, and `moves[1 + k]` those of
    the state 2^k slots later."""
    stay = np.diag(plan.transitions)
    states = np.empty(stay.size, SOURCE_STATE)
    states["level"] = plan.levels
    states["log_stay"] = [math.log(max(chance, 1e-300)) for chance in stay]
    moves = [plan.transitions - np.diag(stay), plan.transitions]
    for _ in range(30 if stay.size > 1 else 0):
        step = moves[-1] / moves[-1].sum(axis=1, keepdims=True)
        moves.append(step @ step)
    odds = np.cumsum(moves, axis=-1)
    odds = np.divide(odds, odds[..., -1:], out=np.ones_like(odds), where=odds[..., -1:] > 0)

    samples, places = np.empty(plan.profile.size, SAMPLE), np.arange(plan.profile.size)
    run_ends = np.append(np.flatnonzero(np.diff(plan.profile)) + 1, places.size)
    samples["factor"] = plan.profile
    samples["run_length"] = np.repeat(run_ends, np.diff(run_ends, prepend=0)) - places
    if run_ends.size == 1:
        samples["run_length"] = NEVER
    return Source(states, odds, samples, plan.slots_per_sample)


@inlined
def refresh_rate(device: Device, s: State, slot: int) -> None:
    if slot >= device.rate_until:
        _update_rate(device, s.source, s.network.battery_capacity, slot)


@inlined
def _roll(device: Device) -> int:
    device.harvest_low, device.harvest_high, drawn = roll(device.harvest_low, device.harvest_high)
    return drawn


@inlined
def roll_harvest(device: Device) -> int:
    device.harvested = device.sure_units + (_roll(device) < device.extra_chance)
    return device.harvested


@inlined
def draw_harvest(device: Device, s: State, slot: int) -> int:
    """The units that a device harvests in `slot`."""
    refresh_rate(device, s, slot)
    return roll_harvest(device)


@inlined
def upcoming_harvest(
    device: Device, s: State, slot: int, until: int
) -> tuple[int, uint64, int, int]:
    """(first, arrivals, units, end): of the slots from `slot` to `end` ≤ `until`, slot `first` + k
    brings `units` if bit k of `arrivals` is set, and the others bring nothing.

    Several `units` come only in a span of one slot.
    What the caller does not use can be dropped, since slots are independent at a given rate.
    """
    refresh_rate(device, s, slot)
    end, chance = min(until, device.rate_until), device.extra_chance
    if device.sure_units == 1 and chance == 0:
        count = min(end - slot, 64)
        return slot, ~uint64(0) >> uint64(64 - count), 1, slot + count
    if device.sure_units:
        return slot, uint64(1), roll_harvest(device), slot + 1
    if chance >= _RARE:
        count = min(end - slot, 64)
        device.sleep_stream, arrivals = bernoulli_bits(device.sleep_stream, chance, count)
        return slot, arrivals, 1, slot + count
    if chance:
        device.sleep_stream, patience = exponential(device.sleep_stream)
        first = slot + int(patience / -math.log1p(-chance / CERTAIN))
        if first < end:
            return first, uint64(1), 1, first + 1
    return slot, uint64(0), 1, end


@inlined
def _first_arrivals(arrivals: uint64, most: int) -> tuple[int, int, int]:
    """Of the first `most` set bits: their number, the last one's position, and the sum of all."""
    taken, position, positions = min(count_bits(arrivals), most), 0, 0
    for _ in range(taken):
        position = lowest_bit(arrivals)
        positions += position
        arrivals &= arrivals - uint64(1)
    return taken, position, positions


@inlined
def recharge(device: Device, s: State, slot: int, until: int, level: int) -> int:
    """Let a silent device charge from `slot` until its battery reaches `level`, or to `until`.

    Returns the slot that it has come to. Its ages are left to the caller.
    """
    enough = min(level, s.network.battery_capacity)
    while slot < until and device.battery < enough:
        first, arrivals, units, end = upcoming_harvest(device, s, slot, until)
        taken, position, positions = _first_arrivals(arrivals, enough - device.battery)
        if taken == enough - device.battery:
            end = first + position + 1
        earlier = taken * (end - 1 - first) - positions
        rules.charge_over(device, s.network, end - slot, taken * units, earlier)
        slot = end
    if device.battery >= level:
        return slot
    rules.hold_charge(device, until - slot)  # it is full, and needs no draws
    return until


@only_if_extended
def recharge_and_drain(
    s: State, device: Device, clock: Clock, slot: int, until: int, level: int
) -> int:
    """`recharge` for a battery that also drains, from one lost unit to the next."""
    enough, drains_at = min(level, s.network.battery_capacity), next_drain_slot(device, clock, slot)
    first, arrivals, units, end = slot, uint64(0), 0, slot
    while slot < until and device.battery < level:
        if slot == end:
            first, arrivals, units, end = upcoming_harvest(device, s, slot, until)
        if slot == drains_at:
            lost = min(device.battery, 1)
            device.battery -= lost
            device.battery_sum += lost  # the slot began with it
            drains_at = next_drain_slot(device, clock, slot + 1)
        stop = min(end, drains_at)
        own = arrivals & (
            ~uint64(0) >> uint64(64 - min(stop - first, 64)) if stop > first else _NONE
        )
        arrivals ^= own
        taken, position, positions = _first_arrivals(own, enough - device.battery)
        if taken == level - device.battery:
            stop = first + position + 1
        earlier = taken * (stop - 1 - first) - positions
        rules.charge_over(device, s.network, stop - slot, taken * units, earlier)
        slot = stop
    return slot


@seldom_called
def _update_rate(device: Device, source: Source, capacity: int, slot: int) -> None:
    if len(source.states) == 1:
        device.source_until = NEVER
    elif slot >= device.source_until:
        _move_source(device, source, slot)
    played = slot // source.slots_per_sample
    sample = source.samples[played % len(source.samples)]
    rate = device.mean_rate * source.states[device.source_state].level * sample.factor
    rate = min(rate, capacity)
    device.sure_units, device.extra_chance = divmod(int(rate * CERTAIN + 0.5), CERTAIN)
    changes = min((played + sample.run_length) * source.slots_per_sample, device.source_until)
    device.rate_until = changes if device.mean_rate > 0 else NEVER


@inlined
def _move_source(device: Device, source: Source, slot: int) -> None:
    """Draw the source's state in `slot`, and its whole geometric stay there."""
    # A bit for each draw: leaving the old state, then the slots that a full battery slept through.
    moves = 2 * (slot - device.source_until) + (device.source_until > 0)
    while moves:
        odds = source.moves[lowest_bit(uint64(moves)), device.source_state]
        moves &= moves - 1
        drawn = as_share(_roll(device))
        device.source_state = 0
        while drawn > odds[device.source_state]:
            device.source_state += 1
    log_stay = source.states[device.source_state].log_stay
    drawn = as_share(_roll(device))
    extra_slots = math.log(drawn) / log_stay if log_stay < 0 else NEVER
    device.source_until = int(min(slot + 1 + np.floor(extra_slots), NEVER))
