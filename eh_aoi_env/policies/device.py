"""Protocols that run on each device, written as one plain-Python method."""

import copy
import warnings
from collections.abc import Mapping
from typing import Any, ClassVar, Self, TypeGuard

import numpy as np

from eh_aoi_env.checks import InputError, flag
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine import (
    Assignment,
    DeviceCode,
    Predictor,
    Simulator,
    TurnPlayer,
    TurnProgram,
    blank_predict_state,
    code_digest,
)
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.policies.device_code import (
    check_declaration,
    check_listening,
    check_memory,
    checked_method,
    first_memory,
)
from eh_aoi_env.policies.parameters import (
    Declared,
    Params,
    for_network,
)
from eh_aoi_env.view import DeviceView

_TAKEN_NAMES = ("config", "name", "seed", "objective", "workers", "progress", "n_slots", "warmup")


class DevicePolicy(Policy):
    """A protocol that each device runs on its own. It is compiled for you, and is always local.

        class Backoff(DevicePolicy):
            parameters = {"window": Integer(2, 4096, log=True), "doublings": Integer(0, 8)}
            memory = {"stage": 0}

            @staticmethod
            def next_turn(device, memory, params, rng):
                if device.acknowledged:
                    memory.stage = 0
                elif device.sent:
                    memory.stage = min(memory.stage + 1, params.doublings)
                return 1 + rng.integers(0, params.window << memory.stage)

        evaluate(Backoff(config, window=64, doublings=3))

    A device sleeps between turns. In a turn it sends, if it has the energy.

    Attributes:
        parameters: By name, an `Integer` or `Real` range that tuning searches, or a preset: a
            number, an array, or a function of the `NetworkConfig` that gives one.
        memory: By name, the first value of what each device remembers: a bool, int or float, an
            array of them, or a function of the `NetworkConfig` that gives one. At most 64 KiB.
        compiled: Set it to False to run `next_turn` as plain Python, which is much slower.

    Args:
        config: The network. The default is the paper's.
        name: What tables call it. The default is the class's `name`, or else its own.
        seed: For the random numbers of `predict`.
        **params: A value for each range, and for any preset that should differ.
    """

    scope = "local"
    parameters: ClassVar[Mapping[str, Any]] = {}
    memory: ClassVar[Mapping[str, Any]] = {}
    _definition: tuple[Any, Predictor] | None = None

    @staticmethod
    def next_turn(device: DeviceView, memory: Any, params: Any, rng: Any) -> float:
        """Runs when a device is switched on, and after each of its turns.

        Args:
            device: What the device knows, and the settings of its next turn: a `DeviceView`.
            memory: The device's own memory, to read and to change.
            params: The parameters, read-only.
            rng: The device's random numbers: `rng.random()` and `rng.integers(low, high)`.

        Returns:
            The slots until the next turn: 1 is the next slot, and `math.inf` is never.
        """
        raise NotImplementedError

    def __init__(
        self,
        config: NetworkConfig | None = None,
        *,
        name: str | None = None,
        seed: int | None = None,
        **params: Any,
    ) -> None:
        super().__init__(config, name or self._label(), None, seed)
        self._bind(self.config, params)

    @classmethod
    def _label(cls) -> str:
        own = vars(cls).get("name")  # a subclass is another protocol, so it inherits no name
        return own if isinstance(own, str) else cls.__name__

    @classmethod
    def _declared(cls) -> Declared:
        check_declaration(cls, "parameters", "a parameter", _TAKEN_NAMES)
        check_declaration(cls, "memory", "a memory")
        return Declared(cls._label(), cls.parameters)

    def _bind(self, config: NetworkConfig, given: Params) -> None:
        declared = self._declared()
        self.config, self._given, self._values = config, given, declared.checked(config, given)
        if missing := declared.open(given):
            raise InputError(
                f"{self.name} needs a value for {' and '.join(missing)}; give it, or let "
                f"baselines.make({type(self).__name__}, config) tune what is missing"
            )
        self.params = declared.recorded(self._values)
        self._read_definition()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_definition": None}

    def _changed_params(self) -> Params:
        """What was written into `params` since the policy was made."""
        made_with = Declared.recorded(self._values)
        return {name: value for name, value in self.params.items() if made_with.get(name) != value}

    def _for_network(self, config: NetworkConfig, **params: Any) -> Self:
        moved = copy.copy(self)
        if params or config != self.config:
            moved.tuned_for = None
        moved._bind(as_config(config), self._given | self._changed_params() | params)
        return moved

    def _unchanged_on(self, config: NetworkConfig) -> Self:
        moved = copy.copy(self)
        vars(moved)["memory"] = {k: for_network(v, self.config) for k, v in self.memory.items()}
        moved.config = config
        moved._read_definition()
        return moved

    def _reads_of(self, config: NetworkConfig) -> list[str]:
        """Blank memory tells a device nothing, as long as its size stays the same."""
        presets = self._declared().presets_that_differ(
            self.config, config, getattr(self, "_given", ())
        )
        pairs = {
            k: (for_network(v, self.config), for_network(v, config)) for k, v in self.memory.items()
        }
        return presets + [
            f"memory.{name}"
            for name, (own, other) in pairs.items()
            if not np.array_equal(own, other) and (np.any(own) or np.any(other))
        ]

    def _arguments(self) -> Params:
        """The `params` of `next_turn`."""
        changed = self._changed_params()
        if changed:
            return self._declared().checked(self.config, self._given | changed)
        return self._values

    def _program(self) -> TurnProgram:
        return self._predictor().programs[0]

    def _predictor(self) -> Predictor:
        if not self._definition or self._definition[0] != (
            self.next_turn,
            self.compiled,
            self.params,
        ):
            self._read_definition()
        assert self._definition
        return self._definition[1]

    def _read_definition(self) -> TurnProgram:
        """Anew for each evaluation and episode, as what `next_turn` refers to may have changed."""
        program = self._new_program()
        self._definition = (self.next_turn, self.compiled, dict(self.params)), Predictor([program])
        return program

    def _new_program(self) -> TurnProgram:
        methods = {"next_turn": checked_method(self, "next_turn", DevicePolicy)}
        memory, compiled = (
            first_memory(self.name, self.memory, self.config),
            flag("compiled", self.compiled),
        )
        code = DeviceCode(type(self).__name__, methods, memory.dtype, self._arguments(), compiled)
        return TurnProgram(code, memory, self.config)

    def check_fits(self, config: NetworkConfig) -> None:
        super().check_fits(config)
        self._check_same("n_channels", config)
        check_listening(self.name, self._program().code.listens, config)

    def _told(self) -> set[str]:
        values = (*self.parameters.values(), *self.memory.values())
        reads_network = any(callable(value) for value in values)
        return super()._told() | {
            name
            for name, on in (("D", reads_network), ("channel", self._program().code.listens))
            if on
        }

    def _blank_memory(self, n_networks: int) -> np.ndarray:
        words = self._program().first_words
        check_memory(self.name, words.nbytes, n_networks * self.config.n_devices)
        return blank_predict_state(n_networks, self.config.n_devices, words.size)

    def _carried_memory(self, rows: np.ndarray, state: Any, episode_start: Any) -> np.ndarray:
        if state is None:
            self._read_definition()
        if state is None and (rows[..., 1] * self.config.max_age > 1.5).any():
            warnings.warn(
                f"{self.name} keeps its timers in `state`, but got none in mid-episode; "
                "call `action, state = policy.predict(obs, state)`",
                stacklevel=3,
            )
        return super()._carried_memory(rows, state, episode_start)

    def _act(self, rows: np.ndarray, memory: np.ndarray, draws: np.ndarray) -> np.ndarray:
        return self._predictor().actions(rows, memory, draws)

    def _player(self, simulator: Simulator) -> TurnPlayer:
        return TurnPlayer(simulator, Assignment([self._program()]))

    def _fingerprint(self) -> str:
        program = self._read_definition()
        return code_digest(
            *program.code.methods.values(), program.first_memory, dict(program.code.params)
        )


def is_protocol(value: Any) -> TypeGuard[type[DevicePolicy]]:
    """Whether `value` is a class that someone wrote from `DevicePolicy`."""
    return isinstance(value, type) and issubclass(value, DevicePolicy)
