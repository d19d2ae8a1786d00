"""Users' own features: vectorised functions of named state."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import Simulator
from eh_aoi_env.policies.references import is_reference, load_reference
from eh_aoi_env.rules import HEARD, STATUS_NAMES

MAX_FEATURES = 1024  # a device
_PROBES = 6


@dataclass(frozen=True)
class DeviceState:
    """What devices know, as a feature function gets it. Each array is [network, device].

    The names are those of `device` in `DevicePolicy.next_turn`. In the wake-timer environment the
    values are those that a device had after its last turn.

    Attributes:
        battery: The energy that a device holds.
        age: The paper's age, which returns to 1 after `max_age`.
        true_age: The slots since its last acknowledgement.
        sent: Whether it sent in the last slot.
        acknowledged: Whether that was acknowledged.
        can_send: Whether it has the energy to send.
        uptime: The slots since it was switched on.
        has_packet, waited: Whether it has a packet, and for how many slots that has waited.
        heard_idle, heard_delivery, heard_collision: What it heard, if it listened to the last slot.
        present: False for an empty place, whose row is all zeros whatever the features are.
        tx_energy: What a transmission costs it.
        weight: Its weight, where the mean is 1.
        min_energy, battery_capacity, max_age: Single numbers, from the configuration.
    """

    battery: np.ndarray
    age: np.ndarray
    true_age: np.ndarray
    sent: np.ndarray
    acknowledged: np.ndarray
    can_send: np.ndarray
    uptime: np.ndarray
    has_packet: np.ndarray
    waited: np.ndarray
    heard_idle: np.ndarray
    heard_delivery: np.ndarray
    heard_collision: np.ndarray
    present: np.ndarray
    tx_energy: np.ndarray
    weight: np.ndarray
    min_energy: int
    battery_capacity: int
    max_age: int

    @classmethod
    def of(cls, config: NetworkConfig, tx_energy: np.ndarray, **arrays: np.ndarray) -> Self:
        shape, heard = arrays["battery"].shape, arrays.pop("heard", np.zeros(1))
        arrays = {
            "has_packet": np.ones(1, bool),
            "present": np.ones(1, bool),
            "waited": np.zeros(1),
        } | arrays
        arrays |= {f"heard_{name}": heard == HEARD + k for k, name in enumerate(STATUS_NAMES[:3])}
        own: dict[str, Any] = {
            name: np.broadcast_to(values, shape).astype(bool if values.dtype == bool else np.int64)
            for name, values in (arrays | {"tx_energy": tx_energy}).items()
        }
        for name in ("age", "true_age"):  # no feature should have to cope with an empty place's 0
            own[name] = own[name].clip(1)
        return cls(
            **own,
            can_send=(own["battery"] >= tx_energy + config.min_energy) & own["has_packet"],
            weight=np.broadcast_to(config.device_weights(), shape).copy(),
            min_energy=config.min_energy,
            battery_capacity=config.battery_capacity,
            max_age=config.max_age,
        )

    @classmethod
    def of_records(
        cls, config: NetworkConfig, tx_energy: np.ndarray, field: Any, slots: np.ndarray
    ) -> Self:
        """`field` gives a field of the engine's devices, by its name."""
        names = ("battery", "sent", "acknowledged", "has_packet", "waited", "heard", "present")
        believed = field("true_age") + field("unaware")
        return cls.of(
            config,
            tx_energy,
            **{name: field(name) for name in names},
            age=(believed - 1) % config.max_age + 1,
            true_age=believed,
            uptime=slots[:, None] - field("joined_at"),
        )

    @classmethod
    def now(cls, simulator: Simulator) -> Self:
        return cls.of_records(
            simulator.config, simulator.tx_energies, simulator.field, simulator.slots
        )

    @classmethod
    def _made_up(cls, config: NetworkConfig, n_networks: int) -> Self:
        """Plausible values, in which devices differ."""
        rng, shape = np.random.default_rng(0), (n_networks, config.n_devices)
        true_age = rng.integers(1, 3 * config.max_age, shape) ** rng.integers(2, size=shape)
        arrays = {
            "battery": rng.integers(config.min_energy, config.battery_capacity + 1, shape),
            "age": (true_age - 1) % config.max_age + 1,
            "true_age": true_age,
            "sent": (true_age == 1) | (rng.random(shape) < 0.5),
            "acknowledged": true_age == 1,
            "has_packet": rng.random(shape) < 0.8,
            "waited": rng.integers(5, size=shape),
            "heard": rng.integers(4, size=shape),
            "uptime": true_age + rng.integers(100, size=shape),
        }
        for name in {field.name for field in dataclasses.fields(cls)} - {
            *DeviceState.__dataclass_fields__
        }:
            arrays[name] = true_age % 7
        return cls.of(config, config.tx_energies(), **arrays)

    def _part(self, index: Any) -> Self:
        arrays = {k: v[index].copy() for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return dataclasses.replace(self, **arrays)


@dataclass(frozen=True)
class TurnState(DeviceState):
    """A `DeviceState` in the wake-timer environment, where a device also remembers its turns.

    Attributes:
        failures: Its unacknowledged attempts in a row.
        last_sleep: The slots from the turn before to this one; 0 at switch-on.
    """

    failures: np.ndarray
    last_sleep: np.ndarray


FeatureFunction = Callable[[Any], Any]


def checked_function(keyword: str, function: Any) -> Callable[[Any], Any]:
    """A function, or its name as in `my_module:my_function`, which a JSON spec can hold."""
    if isinstance(function, str) and is_reference(function):
        function = load_reference(function)
    if not callable(function):
        raise InputError(
            f"{keyword} must be a function, or its name as module:function, not {shown(function)}"
        )
    return function


def name_of(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def numbers_from(what: str, function: Any, answer: Any) -> np.ndarray:
    try:
        values = np.asarray(answer)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "biuf":
        raise InputError(f"the {what} {name_of(function)} must return numbers, not {shown(answer)}")
    return values


def check_finite(what: str, function: Any, values: np.ndarray) -> np.ndarray:
    if not np.isfinite(values).all():
        place = tuple(np.argwhere(~np.isfinite(values))[0].tolist())
        axes = ", ".join(
            f"{n} {k}" for n, k in zip(("network", "device", "feature"), place, strict=False)
        )
        raise InputError(
            f"the {what} {name_of(function)} returned {values[place]} for {axes}; "
            "every value must be finite"
        )
    return values


class Features:
    """A feature function, checked. It gives float32 [network, device, feature].

    It returns a list of arrays [network, device], or one array with or without a last axis of
    features. Local features of a device must not depend on any other device.
    """

    def __init__(
        self,
        function: Any,
        config: NetworkConfig,
        local: bool,
        state: type[DeviceState] = DeviceState,
    ) -> None:
        self.function = checked_function("features", function)
        sample = state._made_up(config, _PROBES)
        with np.errstate(all="ignore"):  # a made-up state may be one that never occurs
            whole = self._values(sample._part(np.s_[:]))
            self.width: int = whole.shape[-1]
            others: list[Any] = [np.s_[::-1], *(np.s_[k : k + 1] for k in range(_PROBES))]
            self._check_apart(sample, whole, others, "other networks; reduce over axis=-1 only")
            if local:
                others = [
                    np.s_[:, ::-1],
                    *(np.s_[:, k : k + 1] for k in range(min(_PROBES, config.n_devices))),
                ]
                reason = "other devices or on a device's index, which a local policy cannot know"
                self._check_apart(sample, whole, others, reason)

    def _check_apart(
        self, sample: DeviceState, whole: np.ndarray, parts: list[Any], on: str
    ) -> None:
        for part in parts:
            try:
                alone = self._values(sample._part(part))
            except (ValueError, IndexError):
                alone = np.empty(0)
            expected = whole[part]
            if alone.shape != expected.shape or not np.allclose(alone, expected, 1e-4, 1e-6, True):
                raise InputError(
                    f"the features {name_of(self.function)} must follow from the state alone, but "
                    f"depend on chance, on earlier calls or on {on}"
                )

    def _values(self, state: DeviceState) -> np.ndarray:
        try:
            answer, shape = self.function(state), state.battery.shape
        except AttributeError as error:
            if error.obj is not state:
                raise
            raise InputError(
                f"the features {name_of(self.function)} read {error.name}, which a device does not "
                f"know. Allowed: {', '.join(vars(state))}"
            ) from error
        is_list = isinstance(answer, list | tuple)
        parts = [
            numbers_from("features", self.function, a) for a in (answer if is_list else [answer])
        ]
        if not is_list and parts[0].ndim == 3 and parts[0].shape[:2] == shape:
            values = parts[0].astype(np.float32)
        elif parts and all(part.shape in (shape, (shape[0], 1), ()) for part in parts):
            values = np.empty((*shape, len(parts)), np.float32)
            for k, part in enumerate(parts):
                values[..., k] = part
        else:
            values = np.empty(0, np.float32)
        if not 0 < values.shape[-1] <= MAX_FEATURES:
            raise InputError(
                f"the features {name_of(self.function)} must be a list of 1 to {MAX_FEATURES:,} "
                f"arrays of shape {shape}, that is [network, device], or one array with a last "
                f"axis of features; their shapes are {shown([part.shape for part in parts])}"
            )
        return values

    def __call__(self, state: DeviceState) -> np.ndarray:
        with np.errstate(all="ignore"):  # the check below says it better
            values = self._values(state)
        values[~state.present] = 0
        if values.shape[-1] != self.width:
            raise InputError(
                f"the features {name_of(self.function)} were {self.width} a device, and are now "
                f"{values.shape[-1]}"
            )
        return check_finite("features", self.function, values)
