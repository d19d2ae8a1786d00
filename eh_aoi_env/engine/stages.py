"""Runs of a local policy, in stages that each take the faster driver.

The choice rests on the turns counted in the stage before, never on time, so a run stays a function
of its seed. Both drivers give the same distribution, so the choice biases nothing.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from eh_aoi_env.engine.compilation import inlined, spliced
from eh_aoi_env.engine.event_driver import AfterTurn, Sleep, empty_calendars, play_events
from eh_aoi_env.engine.slot_driver import HasTurn, play_slot
from eh_aoi_env.engine.state import AWAKE, Clock, State

Play = Callable[[int, int], None]
"""(stop, end): plays a simulator up to slot `stop`, on the way to `end`.

The state can be read once `stop` is `end`. Earlier stops never change the result.
"""

# What a turn costs the event driver, in visits of the slot driver to a device.
TURN_COSTS = {"fastest": 9.0, "slot": np.inf, "event": 0.0}

_SHORTEST_STAGE = 64
_TURNS_PER_STAGE = 64  # for each device, so that starting a stage costs little
_MOST_GROWTH = 32  # a network that was quiet so far may still jam


class Stages(NamedTuple):
    calendars: np.ndarray
    memories: np.ndarray  # [network, device, word]: what the policy keeps for each device
    turn_cost: float


def stages_for(s: State, driver: str, memory_words: int = 0) -> Stages:
    memories = np.zeros((*s.devices.shape, memory_words), np.int64)
    return Stages(empty_calendars(*s.devices.shape), memories, TURN_COSTS[driver])


@spliced
def play_stages(
    s: State,
    stages: Stages,
    stop: int,
    end: int,
    policy: Any,
    has_turn: HasTurn,
    after_turn: AfterTurn,
    sleep: Sleep,
) -> None:
    for net, clock in enumerate(s.clocks):
        devices, calendar, memories = s.devices[net], stages.calendars[net], stages.memories[net]
        while clock.slot < stop:
            if clock.slot >= clock.stage_end:
                _begin_stage(clock, len(devices), stages.turn_cost, end)
            pause = min(stop, clock.stage_end)
            if not clock.stepping:
                play_events(s, net, calendar, memories, pause, policy, after_turn, sleep)
            while clock.slot < pause:
                play_slot(s, net, policy, has_turn)
                for k in _list_awake(devices, clock, s.lists[AWAKE]):
                    after_turn(policy, devices[k], net, k, clock.slot)


@inlined
def _list_awake(devices: np.ndarray, clock: Clock, room: np.ndarray) -> np.ndarray:
    count = 0
    for k, device in enumerate(devices):
        room[np.uint64(count)] = k  # no branch to mispredict
        count += device.has_turn
    clock.turns_in_stage += count
    return room[:count]


@inlined
def _begin_stage(clock: Clock, n_devices: int, turn_cost: float, end: int) -> None:
    turns_a_slot = (clock.turns_in_stage + 1e-9) / max(clock.slot - clock.stage_start, 1)
    clock.stepping = turns_a_slot * turn_cost > n_devices + 1
    length = min(_TURNS_PER_STAGE * n_devices / turns_a_slot, _MOST_GROWTH * clock.slot)
    shortest = max(_SHORTEST_STAGE, n_devices // 16 if clock.slot == 0 else 0)
    clock.stage_start, clock.turns_in_stage = clock.slot, 0
    clock.stage_end = min(clock.slot + max(int(length), shortest), end)
