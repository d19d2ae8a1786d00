"""Runs of policies that decide in turns: after each one, a function says when the next is due."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy import uint64

from eh_aoi_env import rules
from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.addresses import address_of, borrowed
from eh_aoi_env.engine.compilation import COMPILING, inlined, kernel
from eh_aoi_env.engine.harvest import recharge
from eh_aoi_env.engine.observations import LISTEN, SEND, blank_followers, followed
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.stages import Stages, play_stages, stages_for
from eh_aoi_env.engine.state import NEVER, Device, State
from eh_aoi_env.engine.user_code import mistakes
from eh_aoi_env.engine.user_code.arguments import FAILED, SETTING, TURN_SIGNATURE
from eh_aoi_env.engine.user_code.compiled_turn import compiled_turn, packed
from eh_aoi_env.engine.user_code.plain_turn import PlainTurn
from eh_aoi_env.engine.user_code.references import mentions


@dataclass(frozen=True)
class TurnProgram:
    """A `next_turn` with all that it runs on. Devices are told the figures of `config`."""

    name: str
    next_turn: FunctionType
    first_memory: np.ndarray  # one record, a whole number of 8-byte words long
    params: Mapping[str, Any]
    config: NetworkConfig
    compiled: bool

    def function(self) -> Any:
        """What kernels call. The first call checks the user's code, and compiles it."""
        return self._compiled or PlainTurn(self.next_turn, self.first_memory.dtype, self.params)

    @functools.cached_property
    def _compiled(self) -> Any:
        layout = self.first_memory.dtype
        mistakes.check_fields(self.next_turn, layout.names or (), list(self.params))
        if self.compiled and COMPILING:
            return compiled_turn(self.name, self.next_turn, layout, self.params)
        return None

    @functools.cached_property
    def told(self) -> np.ndarray:
        """[device]: its tx_energy and its weight."""
        return np.column_stack([self.config.tx_energies(), self.config.device_weights()])

    @functools.cached_property
    def listens(self) -> bool:
        return mentions(self.next_turn, "will_listen")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_compiled"}

    def blank_state(self, n_networks: int) -> np.ndarray:
        return blank_followers(n_networks, self.config.n_devices, self.first_memory.nbytes // 8)

    def act(self, seen: dict[str, np.ndarray], state: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """The actions [network, device], given the result of `read_features`. Updates `state`."""
        actions = np.empty(state.shape[:2], np.int8)
        with followed(state, seen) as (devices, slots, memories):
            devices["policy_stream"] = np.ascontiguousarray(draws, np.float64).view(np.uint64)
            _Caller(self, memories).call(_act, devices, slots, actions)
        return actions


def _words(record: np.ndarray) -> np.ndarray:
    return np.frombuffer(record.tobytes(), np.int64)


class TurnPlayer:
    """A `Play` for a program. The first call after a network's restart switches its devices on."""

    def __init__(self, simulator: Simulator, program: TurnProgram) -> None:
        self._state, self._first = simulator.state, _words(program.first_memory)
        self._stages = stages_for(self._state, simulator.driver, self._first.size)
        self._program = program
        self._caller: _Caller | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_caller": None}  # it holds addresses

    def __call__(self, stop: int, end: int) -> None:
        self._caller = self._caller or _Caller(self._program, self._stages.memories)
        self._caller.call(_play, self._state, self._stages, stop, end)

    @property
    def memory(self) -> np.ndarray:
        """A record [network, device] of each device's memory."""
        return self._stages.memories.view(self._program.first_memory.dtype)[..., 0]

    @property
    def due(self) -> np.ndarray:
        """The slot of each device's next turn. It can be set whenever the state can be read."""
        return self._state.devices["due"]


class _Turns(NamedTuple):
    setting: np.ndarray
    memories: np.ndarray
    first_memory: np.ndarray
    told: np.ndarray


class _BadAnswerError(Exception):
    pass


class _Caller:
    """Hands a program's function to a kernel, and puts what goes wrong in the user's terms."""

    def __init__(self, program: TurnProgram, memories: np.ndarray) -> None:
        config, self._program, self._function = program.config, program, program.function()
        self._params, setting = packed(program.params), np.zeros(1, SETTING)
        setting["params_address"] = self._params.ctypes.data
        for name in ("battery_capacity", "min_energy", "max_age"):
            setting[name] = getattr(config, name)
        self.turns = _Turns(
            setting, memories, _words(program.first_memory).copy(), program.told.copy()
        )

    def call(self, function: Callable[..., None], *arguments: Any) -> None:
        compiled = _kernel_taking_a_turn(function, (self.turns, *arguments))
        try:
            compiled(self._function, self.turns, *arguments)
        except Exception as error:
            failure = self._function.failure() if isinstance(self._function, PlainTurn) else None
            failure = failure or self._explained(error)
            raise failure from failure.__cause__

    def _explained(self, error: Exception) -> InputError:
        program, setting = self._program, self.turns.setting[0]
        start = f"{mistakes.place(program.next_turn)}: {program.name}"
        when, sleep = f"before slot {setting['slot']:,}", setting["bad_sleep"]
        if isinstance(error, _BadAnswerError) and sleep >= 1 and sleep == np.floor(sleep):
            return InputError(f"{start} set device.wake_at_battery to nan {when}; give a level")
        if isinstance(error, _BadAnswerError):
            return InputError(
                f"{start} returned {sleep:.12g} {when}; a sleep must be a whole number of slots, "
                "at least 1, or math.inf"
            )
        reason, layout = f"{type(error).__name__}: {error}", program.first_memory.dtype
        if isinstance(error, IndexError):
            arrays = [name for name in layout.names or () if layout[name].shape]
            sizes = "".join(f", and memory.{n} has shape {layout[n].shape}" for n in arrays)
            reason = f"an index is outside its array{sizes}"
        return InputError(
            f"{start} failed {when}: {reason}. To see the line, add `compiled = False` to the class"
        )


_kernels: dict[Callable[..., None], Callable[..., None]] = {}


def _kernel_taking_a_turn(function: Callable[..., None], others: tuple[Any, ...]) -> Any:
    """Compiled for any function of TURN_SIGNATURE, not for one in particular, and so cached."""
    if function not in _kernels:
        kinds = (numba.types.FunctionType(TURN_SIGNATURE), *map(numba.typeof, others))
        _kernels[function] = kernel(function, numba.void(*kinds))
    return _kernels[function]


def _play(function: Any, turns: _Turns, s: State, stages: Stages, stop: int, end: int) -> None:
    s, policy = borrowed(s), (borrowed(turns), function)
    for net, clock in enumerate(s.clocks):
        for k in range(0 if clock.switched_on else s.devices.shape[1]):
            if s.devices[net, k].present:
                _take_turn(policy, s.devices[net, k], net, k, 0)
        clock.switched_on = True
    play_stages(s, borrowed(stages), stop, end, policy, _is_awake, _take_turn, _sleep)


def _act(
    function: Any, turns: _Turns, devices: np.ndarray, slots: np.ndarray, actions: np.ndarray
) -> None:
    policy = (borrowed(turns), function)
    for net, slot in enumerate(slots):
        for k, device in enumerate(devices[net]):
            if device.present and (slot == device.joined_at or device.wakes == slot - 1):
                _take_turn(policy, device, net, k, slot)
            is_awake = device.present and _is_awake(policy, device, k, slot)
            device.wakes = slot if is_awake else NEVER
            actions[net, k] = is_awake * (SEND * device.will_send + LISTEN * device.will_listen)


@inlined
def _take_turn(policy: tuple[_Turns, Any], device: Device, net: int, k: int, slot: int) -> None:
    """Ask for a device's next turn, just before `slot`."""
    turns, function = policy
    if slot == device.joined_at:
        device.told_tx_energy, device.told_weight = int(turns.told[k, 0]), turns.told[k, 1]
        for word in range(len(turns.first_memory)):
            turns.memories[net, k, word] = turns.first_memory[word]
    turns.setting[0].slot, device.due = slot, FAILED
    memory = turns.memories[uint64(net), uint64(k)].ctypes.data
    function(address_of(device), memory, turns.setting.ctypes.data, device.told_tx_energy)
    if device.due == FAILED:
        raise _BadAnswerError


@inlined
def _is_awake(policy: Any, device: Device, k: int, slot: int) -> bool:
    is_charged = device.battery >= device.wake_at_battery
    return (slot >= device.due) | is_charged | (device.wake_on_packet & device.has_packet)


@inlined
def _sleep(policy: Any, device: Device, s: State, start: int, until: int, packet_slot: int) -> int:
    until = min(device.due, until, packet_slot if device.wake_on_packet else until)
    slot = recharge(device, s, start, until, device.wake_at_battery)
    rules.stay_silent(device, s.network, slot - start)
    return slot
