"""Runs of policies that decide in turns: after each one, a function says when the next is due."""

from typing import Any

import numpy as np

from eh_aoi_env import rules
from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.calls import Programs, before_turn, call_next_turn, memory_of
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.harvest import recharge, recharge_and_drain
from eh_aoi_env.engine.programs import Assignment, Caller
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.stages import Stages, play_stages, stages_for
from eh_aoi_env.engine.state import Clock, Device, State, is_extended


class TurnPlayer:
    """A `Play` for programs. The first call after a network's restart switches its devices on."""

    def __init__(self, simulator: Simulator, assignment: Assignment) -> None:
        self._state, self._assignment = simulator.state, assignment
        self._stages = stages_for(self._state, simulator.driver, assignment.memory_words)
        self._caller: Caller | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_caller": None}

    def __call__(self, stop: int, end: int) -> None:
        self._caller = self._caller or Caller(self._assignment, self._stages.memories)
        self._caller.call(_play, self._state, self._stages, stop, end)

    @property
    def memory(self) -> np.ndarray:
        """A record [network, device] of each device's memory, where all run one protocol."""
        return self._stages.memories.view(self._assignment.programs[0].code.memory)[..., 0]

    @property
    def due(self) -> np.ndarray:
        """The slot of each device's next turn. It can be set whenever the state can be read."""
        return self._state.devices["due"]


@kernel
def _play(s: State, programs: Programs, stages: Stages, stop: int, end: int) -> None:
    s, programs = borrowed(s), borrowed(programs)
    for net, clock in enumerate(s.clocks):
        for k in range(0 if clock.switched_on else s.devices.shape[1]):
            if s.devices[net, k].present:
                take_turn(programs, s.devices[net, k], net, k, 0)
        clock.switched_on = True
    play_stages(s, borrowed(stages), stop, end, programs, is_awake, take_turn, sleep_until_due)


@inlined
def take_turn(programs: Programs, device: Device, net: int, k: int, slot: int) -> None:
    """Ask for a device's next turn, just before `slot`."""
    before_turn(programs, device, net, k, slot)
    call_next_turn(device, memory_of(programs, net, k), programs.settings[device.group])


@inlined
def is_awake(policy: Any, device: Device, k: int, slot: int) -> bool:
    is_charged = device.battery >= device.wake_at_battery
    return (slot >= device.due) | is_charged | (device.wake_on_packet & device.has_packet)


@inlined
def sleep_until_due(
    policy: Any, device: Device, s: State, clock: Clock, start: int, until: int, packet_slot: int
) -> int:
    until = min(device.due, until, packet_slot if device.wake_on_packet else until)
    if is_extended(s) and clock.drain_pace:
        slot = recharge_and_drain(s, device, clock, start, until, device.wake_at_battery)
    else:
        slot = recharge(device, s, start, until, device.wake_at_battery)
    rules.stay_silent(device, s.network, slot - start)
    return slot
