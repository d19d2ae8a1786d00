"""What a learning device remembers, observes and can do."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from eh_aoi_env.checks import InputError, flag, known_keywords, whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import DeviceCode, TurnProgram, code_digest
from eh_aoi_env.limits import MAX_FEATURES
from eh_aoi_env.policies.device_code import check_declaration, checked_method, first_memory
from eh_aoi_env.policies.parameters import Preset
from eh_aoi_env.view import DeviceView


class TurnSpec:
    """The features and the actions of a device that learns. It is compiled for you.

        class KeepOrHop(TurnSpec):
            memory = {"failures": 0}
            n_features, n_actions = 2, 2

            @staticmethod
            def observe(device, memory, features):
                memory.failures = 0 if device.acknowledged else memory.failures + device.sent
                features[0], features[1] = device.acknowledged, memory.failures / 4

            @staticmethod
            def act(device, memory, action, rng):
                return 60 if action == 0 else 1 + rng.integers(0, 40)

    At switch-on and after each turn, `observe` runs, a model picks an action, and `act` runs. Give
    the class or an object of it wherever a `turn_spec` is asked for.

    Attributes:
        memory: As for a `DevicePolicy`. A first value that is a function of the `NetworkConfig`
            tells the device a figure of its network, and results are then labelled so.
        n_features, n_actions: Each from 1 to 1,024, whatever the network.
        compiled: Set it to False to run both methods as plain Python, which is much slower.

    Args:
        **first_values: Other first values for some of the `memory`.
    """

    memory: ClassVar[Mapping[str, Any]] = {}
    n_features: int
    n_actions: int
    compiled = True
    first_values: Mapping[str, Any] = {}

    @staticmethod
    def observe(device: DeviceView, memory: Any, features: np.ndarray) -> None:
        """Update the memory, and write every one of the `features`."""
        raise NotImplementedError

    @staticmethod
    def act(device: DeviceView, memory: Any, action: int, rng: Any) -> float:
        """Carry out an action from 0 to `n_actions` − 1, as `DevicePolicy.next_turn` would.

        Returns:
            The slots until the next turn: 1 is the next slot, and `math.inf` is never.
        """
        raise NotImplementedError

    def __init__(self, **first_values: Any) -> None:
        check_declaration(type(self), "memory", "a memory")
        known_keywords(f"memory of {type(self).__name__}", first_values, self.memory)
        self.first_values = {
            name: Preset(self.memory[name])._checked(name, value, NetworkConfig())
            for name, value in first_values.items()
        }

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value!r}" for name, value in self.first_values.items())
        return f"{type(self).__name__}({values})"

    def _with(self, **first_values: Any) -> Self:
        changed = object.__new__(type(self))
        vars(changed).update(vars(self))
        TurnSpec.__init__(changed, **{**self.first_values, **first_values})
        return changed

    @property
    def _memory(self) -> dict[str, Any]:
        return {**self.memory, **self.first_values}

    def _sizes(self) -> tuple[int, int]:
        n_features, n_actions = (
            whole_number(
                f"{type(self).__name__}.{name}", getattr(self, name, None), 1, MAX_FEATURES
            )
            for name in ("n_features", "n_actions")
        )
        return n_features, n_actions

    def _program(self, config: NetworkConfig, code: DeviceCode | None = None) -> TurnProgram:
        """Give the `code` of an earlier program to be sure that nothing is compiled again."""
        owner = type(self).__name__
        memory = first_memory(owner, self._memory, config)
        if code is None:
            compiled = flag("compiled", self.compiled)
            code = DeviceCode(owner, self._methods(), memory.dtype, {}, compiled, self._sizes()[0])
        if changed := [n for n in self.memory if memory.dtype[n] != code.memory[n]]:
            raise InputError(
                f"{owner}.memory[{changed[0]!r}] is {code.memory[changed[0]]} for one network and "
                f"{memory.dtype[changed[0]]} for another; its type and shape must not change"
            )
        return TurnProgram(code, memory, config)

    def _methods(self) -> dict[str, Any]:
        return {name: checked_method(self, name, TurnSpec) for name in ("observe", "act")}

    def _digest(self) -> str:
        return code_digest(self._methods(), dict(self.memory), self._sizes())
