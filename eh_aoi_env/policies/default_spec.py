"""The default `TurnSpec`. Stored weights depend on it, so a change needs a new version."""

import math
from typing import Any

import numpy as np

from eh_aoi_env.policies.turn_spec import TurnSpec
from eh_aoi_env.view import DeviceView

LOWEST_LEVEL, FIRST_LEVEL, HIGHEST_LEVEL = 3, 6, 16  # a period is 2^level slots
MOVES = ("keep", "skip", "wait", "hop near", "hop far", "slow down", "try between", "try elsewhere")
KEEP, SKIP, WAIT, HOP_NEAR, HOP_FAR, SLOW_DOWN, TRY_BETWEEN, TRY_ELSEWHERE = range(len(MOVES))
FEATURE_GROUPS = {
    "last turn": range(6),
    "own slot": range(6, 10),
    "patterns": range(10, 13),
    "losses": range(13, 16),
    "free slots": range(16, 19),
    "period": range(19, 22),
    "trials": range(22, 25),
    "clocks": range(25, 28),
    "energy": range(28, 33),
    "packets": range(33, 35),
    "dry spells": range(35, 37),
}
_HISTORY = 24  # periods
_MASK = (1 << _HISTORY) - 1
# A trial must last long enough to meet the turns of devices with far longer periods.
_FIRST_CREDIT, _ENOUGH_CREDIT = 0.7, 12.0
_ENOUGH_KNOCKING = 5.5  # minus the log chance that its losses alone make such a pattern


def _share(count: float, half_at: float) -> float:
    return count / (count + half_at)


def _failures_at(lag: int, memory: Any) -> int:
    """How many earlier turns on its slot failed in a row, counting only every `lag`th."""
    count = 0
    for back in range(lag, _HISTORY, lag):
        if (memory.won >> back) & 1:
            break
        count += (memory.lost >> back) & 1
    return count


def _surprise(memory: Any) -> float:
    return -math.log(0.99 * memory.loss + 0.01)


def _is_knocked_on(memory: Any) -> bool:
    """Whether a device with a far longer period seems to want one of its slots."""
    if memory.streak != 1 or memory.wins < 4:
        return False
    repeats = max(_failures_at(4, memory), _failures_at(8, memory))
    return bool(repeats * _surprise(memory) > _ENOUGH_KNOCKING)


def _move_to(slot: int, wins: int, memory: Any) -> None:
    memory.home, memory.wins, memory.won = slot, wins, min(wins, 1)
    memory.streak = memory.lost = 0


def _note_fresh_slot(failed: int, memory: Any) -> None:
    memory.fresh = min(memory.fresh + 1, 16)
    memory.fresh_rate += (1 - failed - memory.fresh_rate) / (memory.fresh + 1)
    memory.fresh_run = min(memory.fresh_run, 0) - 1 if failed else max(memory.fresh_run, 0) + 1


def _note_home(now: int, failed: int, memory: Any) -> None:
    if memory.wins + memory.streak == 0:
        _note_fresh_slot(failed, memory)
    elif memory.streak == 0:  # only after a success, so that leaving early biases nothing
        memory.kept = min(memory.kept + 1, 48)
        memory.loss += (failed - memory.loss) / (memory.kept + 3)
    periods = min(max(now - memory.home, 0) >> memory.level, _HISTORY)
    memory.won = ((memory.won << periods) & _MASK) | (1 - failed)
    memory.lost = ((memory.lost << periods) & _MASK) | failed
    memory.home, memory.wins = now, memory.wins + 1 - failed
    memory.streak, memory.strain = (memory.streak + 1) * failed, 0.92 * memory.strain + failed


def _note_trial(now: int, failed: int, memory: Any) -> None:
    """The credit is the log odds that the new slots are free, against half of them taken."""
    if memory.credit == _FIRST_CREDIT:
        _note_fresh_slot(failed, memory)
    memory.credit += math.log((2 * memory.loss + 0.01) / (1 + memory.loss) if failed else 2.0)
    if memory.credit >= _ENOUGH_CREDIT:
        _move_to(now, 4, memory)
        _change_level(-1, memory)


def _change_level(change: int, memory: Any) -> None:
    memory.level, memory.change = memory.level + change, change
    memory.steady = memory.rebuffs = memory.trial = 0
    memory.strain = 0.0


def _slow_down(memory: Any) -> None:
    if memory.streak > 0 and memory.wins > 0:  # it keeps the half that works
        _move_to(memory.home - (1 << memory.level), memory.wins, memory)
    memory.won, memory.lost = memory.won & 1, memory.lost & 1
    _change_level(1, memory)


def _carry_out(action: int, first: int, memory: Any, rng: Any) -> None:
    """`first` is the earliest uptime of its next turn."""
    period = 1 << memory.level
    if memory.trial:
        if action < TRY_BETWEEN and (action > WAIT or memory.credit <= 0):
            memory.trial, memory.rebuffs = 0, memory.rebuffs + 1
    elif HOP_NEAR <= action <= HOP_FAR:
        reach = period // 4 + 1 if action == HOP_NEAR else 2 * period
        _move_to(first + rng.integers(0, reach), 0, memory)
        memory.rebuffs = 0
    elif action == SLOW_DOWN or (action < WAIT and _is_knocked_on(memory)):
        if memory.level < HIGHEST_LEVEL:
            _slow_down(memory)
    elif action >= TRY_BETWEEN and memory.level > LOWEST_LEVEL:
        offset = 0 if action == TRY_BETWEEN else rng.integers(1, period // 2)
        memory.trial, memory.credit, memory.calm = memory.home + period + offset, _FIRST_CREDIT, 0


def _was_full(device: DeviceView) -> bool:
    return device.battery + device.sent * device.tx_energy >= device.battery_capacity


def _note_harvest(device: DeviceView, memory: Any) -> None:
    if device.uptime > 0:
        gained = device.battery - memory.battery + device.sent * device.tx_energy
        is_full = _was_full(device)
        memory.full += (is_full - memory.full) / 8
        if gained > 0 or is_full:
            memory.drought = max(0.997 * memory.drought, memory.last_turn - memory.last_gain)
            memory.last_gain = device.uptime
        kept = 0.97 if device.sent else 1.0
        memory.gained = kept * memory.gained + gained
        memory.span = kept * memory.span + (device.uptime - memory.last_turn) / (1 + is_full)
    memory.battery, memory.last_turn = device.battery, device.uptime


def _refill(device: DeviceView, memory: Any) -> float:
    """About the slots in which it harvests an attempt, or fewer while its battery overflows."""
    return device.tx_energy * memory.span / (memory.gained + 0.5 * device.tx_energy + 0.01) + 1


class DefaultSpec(TurnSpec):
    """It is told nothing. A device has a home slot and a period, which is a power of two so that
    unequal periods can interleave."""

    name, version = "default", 1
    n_features, n_actions = 37, len(MOVES)
    memory = {
        "level": FIRST_LEVEL,
        "mean_level": float(FIRST_LEVEL),
        # Uptimes, and the battery at the last turn.
        **dict.fromkeys(("home", "last_attempt", "last_turn", "last_gain", "battery"), 0),
        # At home: successes, failures in a row, and a bit for each of the last periods.
        **dict.fromkeys(("wins", "streak", "won", "lost"), 0),
        # Attempts: all, since the period changed, since a trial, after a success, on new slots.
        **dict.fromkeys(("attempts", "steady", "calm", "kept", "fresh", "fresh_run"), 0),
        # A slot of the running trial or 0, the trials that failed, and the level's last change.
        **dict.fromkeys(("trial", "rebuffs", "change"), 0),
        **dict.fromkeys(("credit", "strain", "gained", "span", "drought", "full", "bare"), 0.0),
        "loss": 0.1,
        "fresh_rate": 0.5,
    }

    @staticmethod
    def observe(device: DeviceView, memory: Any, features: np.ndarray) -> None:
        now, failed = device.uptime, device.sent and not device.acknowledged
        is_home = (now - memory.home) & ((1 << memory.level) - 1) == 0
        if device.sent:
            if is_home:
                _note_home(now, int(failed), memory)
            elif memory.trial:
                _note_trial(now, int(failed), memory)
            else:
                _note_fresh_slot(int(failed), memory)
            memory.attempts, memory.last_attempt = memory.attempts + 1, now
            memory.steady, memory.calm = memory.steady + 1, memory.calm + 1
            memory.mean_level += (memory.level - memory.mean_level) / min(memory.attempts + 1, 48)
        memory.bare += ((not device.sent and not device.has_packet) - memory.bare) / 8
        _note_harvest(device, memory)
        period, refill = 1 << memory.level, _refill(device, memory)
        surprise = _surprise(memory)
        features[0], features[1] = is_home and device.acknowledged, is_home and failed
        features[2], features[3] = not is_home and device.acknowledged, not is_home and failed
        features[4] = not device.sent and not device.has_packet
        features[5] = not device.sent and device.has_packet and not device.can_send

        features[6], features[7] = 2 * (memory.wins > 0) - 1, 2 * _share(memory.wins, 5) - 1
        features[8] = 3 * _share(memory.streak, 4)
        features[9] = 3 * _share(memory.streak * surprise, 8)
        for k in range(3):
            is_cut = is_home and failed and memory.streak < min(memory.wins + 1, 2 << k)
            repeats = _failures_at(2 << k, memory) if is_cut else 0
            features[10 + k] = 3 * _share(repeats * surprise, 4) if repeats else 0.0
        features[13], features[14] = surprise / 1.5 - 1.5, 2 * _share(memory.kept, 8) - 1
        features[15] = memory.strain / 3

        features[16] = 3 * _share(memory.fresh_rate, 0.5 * (1.05 - memory.loss)) - 1.3
        features[17] = 3 * _share(max(memory.fresh_run, 0), 4)
        features[18] = 3 * _share(max(-memory.fresh_run, 0), 6)

        features[19], features[20] = (memory.level - 6) / 2, memory.level - memory.mean_level
        features[21] = memory.change * 8 / (8 + memory.steady)
        features[22], features[23] = (
            memory.trial > 0,
            2 * _share(memory.rebuffs, 3),
        )
        features[24] = 3 * _share(memory.calm, 16) - 1.5
        features[25] = 3 * _share(memory.steady, 32) - 1.5
        features[26] = math.log(min(memory.attempts, 1000) + 2) / 1.5 - 2.5
        features[27] = 3 * _share(device.true_age, 4 * period)

        features[28] = 2 * device.battery / device.battery_capacity - 1
        features[29] = 3 * _share(device.battery, 2 * device.tx_energy + 1) - 2
        features[30], features[31] = 2 * memory.full - 1, 3 * _share(period, refill) - 2
        features[32] = 3 * _share(now - memory.last_attempt, refill)
        features[33], features[34] = not device.has_packet, 2 * memory.bare
        reach = period * (device.battery + 1) / (device.tx_energy + 0.01)  # of what it has stored
        features[35] = 3 * _share(memory.drought, reach)
        features[36] = 3 * _share(now - memory.last_gain, reach)

    @staticmethod
    def act(device: DeviceView, memory: Any, action: int, rng: Any) -> float:
        now, needed = device.uptime, device.tx_energy + device.min_energy
        if now == 0:
            memory.home = 1 + rng.integers(0, 1 << memory.level)
        first, refill = now + 1, _refill(device, memory)
        skips = action == SKIP and (refill > 1 << memory.level or not _was_full(device))
        if skips or not (device.sent or device.can_send):  # so that few turns go idle
            first += int(max(now - memory.last_attempt, refill) / 4)
        if action != WAIT:  # no faster than its harvest, and slower if the battery is low
            pause = refill * (1.4 - 0.7 * device.battery / device.battery_capacity)
            first = max(first, memory.last_attempt + int(pause) - (1 << memory.level) // 2)
        _carry_out(action, first, memory, rng)
        if action == WAIT and not device.can_send:
            device.wake_on_packet = device.will_send = device.battery >= needed
            device.wake_at_battery = needed if device.battery < needed else math.inf
            return math.inf
        device.will_send, first = not skips, max(first, memory.home)
        if memory.trial:
            return first - now + ((memory.trial - first) & ((1 << memory.level - 1) - 1))
        return first - now + ((memory.home - first) & ((1 << memory.level) - 1))
