"""Protocols that run on each device, written as one plain-Python method."""

import copy
import inspect
import warnings
from collections.abc import Mapping
from types import FunctionType
from typing import Any, ClassVar, Self, TypeGuard

import numpy as np

from eh_aoi_env.checks import InputError, flag, shown
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine import Simulator, TurnPlayer, TurnProgram, code_digest, read_features
from eh_aoi_env.limits import MAX_BATCH_MEMORY_BYTES, MAX_DEVICE_MEMORY_BYTES
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.policies.parameters import (
    Declared,
    Params,
    check_names,
    for_network,
    number_or_array,
)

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
    _definition: tuple[Any, TurnProgram] | None = None

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> float:
        """Runs when a device is switched on, and after each of its turns.

        Args:
            device: What the device knows. `sent` and `acknowledged` tell how the turn went.
                `battery`, `age`, `true_age` and `can_send` hold for the next slot, and `uptime`
                counts the slots so far. `tx_energy`, `min_energy`, `battery_capacity` and
                `max_age` and its `weight` are those of the policy's network. `has_packet` and
                `waited` describe its packet, and `heard_idle`, `heard_delivery` and
                `heard_collision` what it heard if it listened.
                Set `device.will_send = False` for a next turn that only looks, and
                `device.wake_at_battery = level` to end the sleep early at that level.
                `device.wake_on_packet = True` ends it once there is a packet, and with
                `device.will_listen = True` the device hears the slot of its next turn.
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
        for attribute in ("parameters", "memory"):
            if not isinstance(value := getattr(cls, attribute), Mapping):
                raise InputError(f"{cls.__name__}.{attribute} must be a dict, not {shown(value)}")
        check_names(f"a parameter of {cls.__name__}", cls.parameters, _TAKEN_NAMES)
        check_names(f"a memory of {cls.__name__}", cls.memory)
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
        if self._definition and self._definition[0] == (self.next_turn, self.compiled, self.params):
            return self._definition[1]
        return self._read_definition()

    def _read_definition(self) -> TurnProgram:
        """Anew for each evaluation and episode, as what `next_turn` refers to may have changed."""
        label = f"{type(self).__name__}.next_turn"
        function = getattr(self.next_turn, "py_func", self.next_turn)
        if function is DevicePolicy.next_turn:
            raise InputError(f"{label} is missing; write it as in help(eh_aoi_env.DevicePolicy)")
        if inspect.ismethod(function) and function.__func__.__code__.co_varnames[:1] == ("device",):
            function = function.__func__  # only the decorator is missing
        if not isinstance(function, FunctionType) or function.__code__.co_argcount != 4:
            raise InputError(f"{label} must be a @staticmethod of (device, memory, params, rng)")
        compiled = flag("compiled", self.compiled)
        memory = self._first_memory()
        program = TurnProgram(label, function, memory, self._arguments(), self.config, compiled)
        self._definition = (self.next_turn, self.compiled, dict(self.params)), program
        return program

    def _check_memory(self, size: int, n_networks: int) -> None:
        devices = n_networks * self.config.n_devices
        if size > MAX_DEVICE_MEMORY_BYTES or size * devices > MAX_BATCH_MEMORY_BYTES:
            raise InputError(
                f"the memory of {self.name} takes {size:,} bytes a device, for {devices:,} "
                f"devices; the limits are {MAX_DEVICE_MEMORY_BYTES:,} a device and "
                f"{MAX_BATCH_MEMORY_BYTES:,} in all"
            )

    def _first_memory(self) -> np.ndarray:
        values = {
            name: np.asarray(number_or_array(f"memory.{name}", for_network(value, self.config)))
            for name, value in self.memory.items()
        }
        for name, value in values.items():
            if value.ndim and value.dtype == bool:  # Numba has no such array within a record
                values[name] = value.astype(np.int8)
        fields = [(name, value.dtype, value.shape) for name, value in values.items()]
        self._check_memory(sum(value.nbytes for value in values.values()), 1)
        packed = np.dtype(fields, align=True)
        layout = {
            "names": list(values),
            "formats": [packed[name] for name in values],
            "offsets": [packed.fields[name][1] for name in values],  # type: ignore[index]
            "itemsize": max(-(-packed.itemsize // 8), 1) * 8,
        }
        record: Any = np.zeros(1, np.dtype(layout, align=True))  # type: ignore[call-overload]
        for name, value in values.items():
            record[name] = value
        return record

    def check_fits(self, config: NetworkConfig) -> None:
        super().check_fits(config)
        if self._program().listens and not config.can_listen:
            raise InputError(
                f"{self.name} listens, but this network has no listen_energy; give one (0 makes "
                "listening free), or use the scenario listening"
            )

    def _told(self) -> set[str]:
        values = (*self.parameters.values(), *self.memory.values())
        reads_network = any(callable(value) for value in values)
        return super()._told() | {
            name for name, on in (("D", reads_network), ("channel", self._program().listens)) if on
        }

    def _blank_memory(self, n_networks: int) -> np.ndarray:
        self._check_memory(self._program().first_memory.nbytes, n_networks)
        return self._program().blank_state(n_networks)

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
        return self._program().act(read_features(rows, self.config), memory, draws)

    def _player(self, simulator: Simulator) -> TurnPlayer:
        return TurnPlayer(simulator, self._program())

    def _fingerprint(self) -> str:
        program = self._read_definition()
        return code_digest(program.next_turn, program.first_memory, dict(program.params))


def is_protocol(value: Any) -> TypeGuard[type[DevicePolicy]]:
    """Whether `value` is a class that someone wrote from `DevicePolicy`."""
    return isinstance(value, type) and issubclass(value, DevicePolicy)
