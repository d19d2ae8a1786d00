"""Runs of policies that decide in turns: after each one, a function says when the next is due."""

from typing import Any

import numpy as np

from eh_aoi_env import rules
from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.calls import Programs, before_turn, call_next_turn, memory_of
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.harvest import recharge, recharge_and_drain
from eh_aoi_env.engine.observations import tracked_devices
from eh_aoi_env.engine.programs import Assignment, Caller
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.stages import Stages, play_stages, stages_for
from eh_aoi_env.engine.state import Clock, Device, State
from eh_aoi_env.engine.workers import interruptibly
from eh_aoi_env.rules import NEVER
from eh_aoi_env.streams import uniform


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


def slot_actions(
    assignment: Assignment, seen: dict[str, np.ndarray], state: np.ndarray, draws: np.ndarray
) -> np.ndarray:
    """The actions [network, device], given the result of `read_features`. Updates `state`."""
    actions = np.empty(state.shape[:2], np.uint8)
    may_hang = any(program.code.may_hang for program in assignment.programs)
    with tracked_devices(state, seen, assignment.programs[0].config) as (devices, slots, memories):
        devices["policy_stream"] = np.ascontiguousarray(draws, np.float64).view(np.uint64)
        caller = Caller(assignment, memories)
        interruptibly(lambda: caller.call(_act, devices, slots, actions), may_hang)
    return actions


@kernel
def _play(programs: Programs, s: State, stages: Stages, stop: int, end: int) -> None:
    s, programs = borrowed(s), borrowed(programs)
    for net, clock in enumerate(s.clocks):
        for k in range(0 if clock.switched_on else s.devices.shape[1]):
            if s.devices[net, k].present:
                _take_turn(programs, s.devices[net, k], net, k, 0)
        clock.switched_on = True
    play_stages(s, borrowed(stages), stop, end, programs, _is_awake, _take_turn, sleep_until_due)


@kernel
def _act(programs: Programs, devices: np.ndarray, slots: np.ndarray, actions: np.ndarray) -> None:
    programs = borrowed(programs)
    for net, slot in enumerate(slots):
        for k, device in enumerate(devices[net]):
            if device.present and (slot == device.joined_at or device.wakes == slot - 1):
                _take_turn(programs, device, net, k, slot)
            is_awake = device.present and _is_awake(programs, device, k, slot)
            device.wakes = slot if is_awake else NEVER
            actions[net, k] = _action(device, programs.told[k].n_channels) if is_awake else 0


@inlined
def _action(device: Device, n_channels: int) -> int:
    channel = int(uniform(device.policy_stream)[1] * n_channels)
    channel = channel if device.channel < 0 else int(device.channel)
    return device.will_send * (1 + channel) + device.will_listen * (1 + n_channels)


@inlined
def _take_turn(programs: Programs, device: Device, net: int, k: int, slot: int) -> None:
    """Ask for a device's next turn, just before `slot`."""
    before_turn(programs, device, net, k, slot)
    call_next_turn(device, memory_of(programs, net, k), programs.settings[device.group])


@inlined
def _is_awake(policy: Any, device: Device, k: int, slot: int) -> bool:
    is_charged = device.battery >= device.wake_at_battery
    return (slot >= device.due) | is_charged | (device.wake_on_packet & device.has_packet)


@inlined
def sleep_until_due(
    policy: Any, device: Device, s: State, clock: Clock, start: int, until: int, packet_slot: int
) -> int:
    until = min(device.due, until, packet_slot if device.wake_on_packet else until)
    if s.network.is_extended and clock.drain_pace:
        slot = recharge_and_drain(device, s, clock, start, until, device.wake_at_battery)
    else:
        slot = recharge(device, s, start, until, device.wake_at_battery)
    rules.stay_silent(device, s.network, slot - start)
    return slot
