"""The `predict` of policies that decide in turns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from eh_aoi_env.engine.addresses import array_at, borrowed
from eh_aoi_env.engine.attendants import interruptibly
from eh_aoi_env.engine.calls import Programs
from eh_aoi_env.engine.compilation import inlined, kernel
from eh_aoi_env.engine.programs import Assignment, Caller, TurnProgram
from eh_aoi_env.engine.state import Device, blank_clock
from eh_aoi_env.engine.tracking import TRACKED_WORDS, track, tracked_network
from eh_aoi_env.engine.turns import is_awake, take_turn
from eh_aoi_env.rules import NEVER
from eh_aoi_env.streams import uniform


class Predictor:
    """It takes the arguments of an `Assignment`, and keeps what one call prepares for the next."""

    def __init__(self, programs: Sequence[TurnProgram], groups: np.ndarray | int = 0) -> None:
        self.programs, self._groups = programs, groups
        self._idle: list[tuple[Caller, np.ndarray, bool]] = []  # a thread takes one for its call

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_idle": []}

    def _prepared(self) -> tuple[Caller, np.ndarray, bool]:
        try:
            return self._idle.pop()
        except IndexError:
            caller = Caller(Assignment(self.programs, self._groups), np.zeros((1, 1, 1), np.int64))
            may_hang = any(program.code.may_hang for program in self.programs)
            return caller, blank_clock(self.programs[0].config), may_hang

    def actions(self, rows: np.ndarray, state: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """[network, device], for observations and a uniform draw each. Updates `state`."""
        caller, clock, may_hang = prepared = self._prepared()
        actions, seeds = np.empty(state.shape[:2], np.uint8), draws.view(np.uint64)
        track(state, rows, clock)
        interruptibly(lambda: caller.call(_act, state, seeds, actions), may_hang)
        self._idle.append(prepared)
        return actions


@kernel
def _act(state: np.ndarray, programs: Programs, seeds: np.ndarray, actions: np.ndarray) -> None:
    state, programs = borrowed(state), borrowed(programs)
    for net in range(len(state)):
        devices, words, slot = tracked_network(state, net)
        memories = array_at(words, (1, len(devices), state.shape[2] - TRACKED_WORDS), np.int64)
        own = Programs(programs.settings, memories, programs.told)
        for k, device in enumerate(devices):
            device.policy_stream = seeds[net, k]
            if device.present and (slot == device.joined_at or device.wakes == slot - 1):
                take_turn(own, device, 0, k, slot)
            has_turn = device.present and is_awake(own, device, k, slot)
            device.wakes = slot if has_turn else NEVER
            actions[net, k] = _action(device, programs.told[k].n_channels) if has_turn else 0


@inlined
def _action(device: Device, n_channels: int) -> int:
    channel = int(uniform(device.policy_stream)[1] * n_channels)
    channel = channel if device.channel < 0 else int(device.channel)
    return device.will_send * (1 + channel) + device.will_listen * (1 + n_channels)
