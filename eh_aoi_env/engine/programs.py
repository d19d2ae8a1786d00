"""A user's methods with all that they run on, and their mistakes in the user's terms."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.calls import BadAnswerError, Programs
from eh_aoi_env.engine.compilation import COMPILING
from eh_aoi_env.engine.neural import PackedNetwork, neural_turn
from eh_aoi_env.engine.pinning import Pin
from eh_aoi_env.engine.user_code import arguments, mistakes
from eh_aoi_env.engine.user_code.compiled_method import compiled_method, packed
from eh_aoi_env.engine.user_code.guards import GuardError
from eh_aoi_env.engine.user_code.plain_arithmetic import with_64_bits
from eh_aoi_env.engine.user_code.plain_method import PlainMethod
from eh_aoi_env.engine.user_code.references import has_loop, is_ours, mentions
from eh_aoi_env.engine.views import SharedFigures, figures_of


@dataclass(frozen=True)
class DeviceCode:
    """The `methods` of the class `owner`: `next_turn`, or `observe` and `act`."""

    owner: str
    methods: Mapping[str, FunctionType]
    memory: np.dtype  # a record that is a whole number of 8-byte words long
    params: Mapping[str, Any]
    compiled: bool
    n_features: int = 0

    def pins(self) -> dict[str, Pin]:
        """What kernels call. The first call checks the user's code, and compiles it."""
        return self._compiled or {
            name: Pin(PlainMethod(name, function, self.memory, self.params), arguments.METHOD)
            for name, function in self._plain.items()
        }

    @functools.cached_property
    def _plain(self) -> dict[str, FunctionType]:
        return {k: own if is_ours(own) else with_64_bits(own) for k, own in self.methods.items()}

    @functools.cached_property
    def _compiled(self) -> dict[str, Pin]:
        for name, function in self.methods.items():
            own = arguments.ARGUMENTS[name]
            mistakes.check_fields(function, own, self.memory.names or (), list(self.params))
        return {
            name: compiled_method(f"{self.owner}.{name}", function, self.memory, self.params)
            for name, function in self.methods.items()
            if self.compiled and COMPILING
        }

    @functools.cached_property
    def listens(self) -> bool:
        return any(mentions(function, "will_listen") for function in self.methods.values())

    @functools.cached_property
    def may_hang(self) -> bool:
        """Whether a call might never return to Python, where Ctrl-C takes effect."""
        loops = (has_loop(own) and not is_ours(own) for own in self.methods.values())
        return self.compiled and COMPILING and any(loops)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}


@dataclass(frozen=True)
class TurnProgram:
    """Devices are told the figures of `config`. With `observe` and `act` but no `network`, each
    turn needs an action from outside."""

    code: DeviceCode
    first_memory: np.ndarray  # one record
    config: NetworkConfig
    network: Any = None  # a `NeuralNetwork`, whose state follows a device's memory

    @functools.cached_property
    def first_words(self) -> np.ndarray:
        state = bytes(-(-self.network.state_size // 2) * 8 if self.network else 0)
        return np.frombuffer(self.first_memory.tobytes() + state, np.int64)

    @functools.cached_property
    def told(self) -> np.ndarray:
        return figures_of(self.config)


class Assignment:
    """Which of the `programs` the device in each place runs; by default, the first."""

    def __init__(self, programs: Sequence[TurnProgram], groups: np.ndarray | int = 0) -> None:
        self.programs, self.told = programs, programs[0].told.copy()
        for group, program in enumerate(programs[1:], 1):
            self.told[groups == group] = program.told[groups == group]
        self.told["group"] = groups
        self.memory_words = max(program.first_words.size for program in programs)


class Caller:
    """An assignment as kernels take it. It holds addresses and room to work in, so it is for one
    thread and cannot be copied."""

    def __init__(self, assignment: Assignment, memories: np.ndarray) -> None:
        self._assignment, self._pins = (
            assignment,
            [program.code.pins() for program in assignment.programs],
        )
        self.programs = Programs(
            np.zeros(len(self._pins), arguments.SETTING), memories, assignment.told
        )
        self._kept: list[Any] = []
        for setting, program, pins in zip(
            self.programs.settings, assignment.programs, self._pins, strict=True
        ):
            arrays = {
                "params": packed(program.code.params),
                "features": np.zeros(program.code.n_features),
                "first_memory": program.first_words,
            }
            if program.network:
                network = PackedNetwork(
                    **program.network.packed, state_offset=program.first_memory.nbytes
                )
                arrays["network"], pins = network.record, pins | {"next_turn": neural_turn()}
                self._kept.append(network)
            self._kept += [arrays, pins]
            for name, array in arrays.items():
                setting[name] = array.ctypes.data
            for name, pin in pins.items():
                setting[name] = pin.address
            for name in SharedFigures.__annotations__:
                setting[name] = getattr(program.config, name)
            setting.n_features, setting.memory_words = (
                program.code.n_features,
                program.first_words.size,
            )

    def call(self, function: Callable[..., None], first: Any, *others: Any) -> None:
        try:
            function(first, self.programs, *others)
        except Exception as error:
            failure = self.failure(error) or error
            raise failure from failure.__cause__

    def failure(self, error: Exception) -> BaseException | None:
        """What to raise in place of a kernel's `error`, if one of these programs has caused it."""
        for setting, program, pins in zip(
            self.programs.settings, self._assignment.programs, self._pins, strict=True
        ):
            if setting.method:
                name, setting.method = list(arguments.ARGUMENTS)[setting.method - 1], 0
                plain = pins[name].value
                own = plain.failure() if isinstance(plain, PlainMethod) else None
                return own or _explained(error, program.code, name, setting)
        return None


def _explained(error: Exception, code: DeviceCode, method: str, setting: Any) -> InputError:
    place, when = mistakes.place(code.methods[method]), f"before slot {setting.slot:,}"
    value = setting.bad_value
    if not isinstance(error, BadAnswerError):
        reason = (
            mistakes.OUTSIDE
            if isinstance(error, IndexError)
            else f"{type(error).__name__}: {error}"
        )
        hint = ". To see the line, add `compiled = False` to the class"
        if isinstance(error, GuardError):
            (place, reason), hint = error.explained(), ""
        if reason == mistakes.OUTSIDE:
            shapes = {f"memory.{name}": code.memory[name].shape for name in code.memory.names or ()}
            reason += "".join(
                f", and {name} has shape {own}" for name, own in shapes.items() if own
            )
            reason += f", and n_features is {code.n_features}" * (method == "observe")
        problem = f"failed {when}: {reason}{hint}"
    elif setting.bad_feature == arguments.NO_CHANNEL:
        problem = (
            f"set device.channel to {value:.12g} {when}; with n_channels={setting.n_channels} it "
            f"must be from 0 to {setting.n_channels - 1}, or −1 for any"
        )
    elif method != "observe" and value >= 1 and value == np.floor(value):
        problem = f"set device.wake_at_battery to nan {when}; give a level"
    elif method != "observe":
        problem = (
            f"returned {value:.12g} {when}; a sleep must be a whole number of slots, at least 1, "
            "or math.inf"
        )
    elif setting.bad_feature == arguments.NO_FEATURE:
        problem = f"set a field of device {when}; only act can set up the next turn"
    elif value == arguments.UNWRITTEN:
        problem = (
            f"did not write features[{setting.bad_feature}] {when}; it must write all "
            f"{code.n_features} (n_features) in every turn"
        )
    else:
        problem = (
            f"wrote {value:.12g} to features[{setting.bad_feature}] {when}; a feature must be a "
            "finite number that fits a float32"
        )
    return InputError(f"{place}: {code.owner}.{method} {problem}")
