"""Our best short rule for a device that is told nothing. `baselines.adaptive_search` tunes it."""

import json
import math
from pathlib import Path
from typing import Any

from eh_aoi_env import DevicePolicy

VALUES_FILE = Path(__file__).with_name("adaptive.json")
_SHORTEST, _LONGEST = 3, 3 << 14  # periods are 3 × 2^k, so that unequal ones can interleave


def _loss(memory: Any, params: Any) -> float:
    """The share of failures on slots that turned out to be its own."""
    return (memory.lost + params.prior_lost) / (memory.tries + params.prior_lost + params.prior_won)


def _double_if_over(pressure: float, memory: Any, params: Any, rng: Any) -> None:
    """Short periods yield first."""
    if pressure > (0.5 + rng.random()) * (memory.period / 100) ** params.meekness:
        memory.period = min(2 * memory.period, _LONGEST)
        memory.strain = memory.crowding = memory.room = 0.0
        memory.rebuffs, memory.streak = 1.0, 0
        memory.trust = max(memory.trust, params.second_trust * (memory.wins > 0))


def _after_success(memory: Any, params: Any, rng: Any) -> None:
    memory.lost = params.recall * memory.lost + memory.streak
    memory.tries = params.recall * memory.tries + memory.streak + 1
    memory.wins, memory.streak = memory.wins + 1, 0
    memory.strain = max(
        memory.strain - params.calm - params.lossy_calm * _loss(memory, params), 0.0
    )
    memory.trust = min(params.first_trust * memory.wins, params.trust)
    if memory.room <= 0 and memory.period > _SHORTEST:  # only probes tell losses from a crowd
        chance = params.boldness * (memory.period / 100) ** params.greed / memory.rebuffs
        memory.room = params.first_room * (
            rng.random() < chance + params.worry * _loss(memory, params)
        )


def _after_failure(now: int, memory: Any, params: Any, rng: Any) -> None:
    loss, youth = _loss(memory, params), 1 / (1 + now / (params.youth * memory.period))
    if memory.trust > 0:
        amount = (
            params.kept_strain * (1 - loss) ** params.doubt + params.fresh_strain / memory.wins**2
        )
    else:
        amount = (params.search_strain + params.young_strain * youth) * (1 - loss)
    memory.trust, memory.streak = memory.trust + math.log(loss), memory.streak + 1
    memory.strain += amount
    _double_if_over(memory.strain, memory, params, rng)
    if memory.trust <= 0:
        reach = memory.period * (params.reach + params.young_reach * youth)
        memory.slot = now + 1 + rng.integers(0, 2 + int(reach))
        memory.wins, memory.streak, memory.room = 0, 0, 0.0


def _after_probe(now: int, is_heard: bool, memory: Any, params: Any, rng: Any) -> None:
    """Probes go to random slots until there seems to be room, and then halfway between its own."""
    if is_heard:
        if memory.room <= params.room and rng.random() < params.roam:
            memory.slot = now  # there may be more room beside this one
        memory.room, memory.crowding = memory.room + 1, max(memory.crowding - params.relief, 0.0)
        if memory.room > params.room + params.proof:
            memory.period, memory.room, memory.rebuffs = memory.period // 2, 0.0, 1.0
    else:
        memory.room += params.caution * math.log(_loss(memory, params))
        memory.rebuffs += params.shyness * (memory.room <= 0)
        memory.crowding += params.crowding * (1 - _loss(memory, params))
        _double_if_over(memory.crowding, memory, params, rng)


class Adaptive(DevicePolicy):
    """Keep a slot while it is trusted. Failures add up to a strain that doubles the period, and
    probes that find room halve it. A low battery stretches the gaps between attempts."""

    name = "adaptive"
    parameters = json.loads(VALUES_FILE.read_text("utf-8"))
    memory = {
        **dict.fromkeys(("period", "slot", "wins", "streak", "last"), 0),
        **dict.fromkeys(("trust", "strain", "crowding", "room", "lost", "tries", "gap"), 0.0),
        "rebuffs": 1.0,
    }

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        now, is_probe = device.uptime, (device.uptime - memory.slot) % max(memory.period, 1) != 0
        if now == 0:
            level = math.log2(1 + params.first_period / _SHORTEST) + rng.random()
            memory.period = _SHORTEST << min(int(level), 14)
            memory.slot = 1 + rng.integers(0, memory.period)
        elif device.sent:
            memory.gap += params.gap_rate * (now - memory.last - memory.gap)
            memory.last = now
            if is_probe:
                _after_probe(now, device.acknowledged, memory, params, rng)
            elif device.acknowledged:
                memory.slot = now  # so that a doubled period keeps the half that works
                _after_success(memory, params, rng)
            else:
                _after_failure(now, memory, params, rng)
        used = device.battery_capacity - device.battery - params.credit * device.tx_energy
        pause = params.pace * memory.gap * (max(used, 0) / device.battery_capacity) ** params.thrift
        earliest, period = (
            max(now + 1, memory.last + int(min(pause, 1e6)), memory.slot),
            memory.period,
        )
        wait = (memory.slot - earliest) % period
        if memory.room > 0 and not is_probe:
            offset = period // 2 if memory.room > params.room else rng.integers(1, period)
            wait = min(wait, (wait + offset) % period)
        return earliest + wait - now
