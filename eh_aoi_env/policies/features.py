"""Users' own features: vectorised functions of named state."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import DEVICE, Simulator, figures_of, views_of
from eh_aoi_env.limits import MAX_FEATURES
from eh_aoi_env.policies.references import is_reference, load_reference
from eh_aoi_env.view import FIELDS, DeviceState

_PROBES = 6
TIED = 1e-4  # rounding can set apart the scores of devices that are alike; the first one wins


def device_state(views: np.ndarray, present: np.ndarray) -> DeviceState:
    """From a VIEW of each device [network, device]."""
    fields: dict[str, Any] = {
        field.name: views[field.name].item(0) if field.is_shared else views[field.name].copy()
        for field in FIELDS
        if field.name in DeviceState.__dataclass_fields__
    }
    for name in ("age", "true_age"):  # no feature should have to cope with an empty place's 0
        fields[name] = fields[name].clip(1)
    return DeviceState(**fields, present=present.copy())


def state_of(simulator: Simulator) -> DeviceState:
    views = views_of(simulator.state.devices, simulator.slots, simulator.figures)
    return device_state(views, simulator.devices["present"])


def made_up_state(config: NetworkConfig) -> DeviceState:
    """Plausible values, in which devices differ."""
    rng, shape = np.random.default_rng(0), (_PROBES, config.n_devices)
    devices = np.zeros(shape, DEVICE)
    true_age = rng.integers(1, 3 * config.max_age, shape) ** rng.integers(2, size=shape)
    for name, values in {
        "battery": rng.integers(config.min_energy, config.battery_capacity + 1, shape),
        "age": (true_age - 1) % config.max_age + 1,
        "true_age": true_age,
        "sent": (true_age == 1) | (rng.random(shape) < 0.5),
        "acknowledged": true_age == 1,
        "has_packet": rng.random(shape) < 0.8,
        "waited": rng.integers(5, size=shape),
        "heard": rng.integers(4, size=shape),
        "joined_at": -true_age - rng.integers(100, size=shape),
    }.items():
        devices[name] = values
    views = views_of(devices, np.zeros(_PROBES, np.int64), figures_of(config))
    return device_state(views, np.ones(shape, bool))


def _part(state: DeviceState, index: Any) -> DeviceState:
    arrays = {k: v[index].copy() for k, v in vars(state).items() if isinstance(v, np.ndarray)}
    return dataclasses.replace(state, **arrays)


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

    def __init__(self, function: Any, sample: DeviceState, local: bool) -> None:
        self.function = checked_function("features", function)
        with np.errstate(all="ignore"):  # a made-up state may be one that never occurs
            whole = self._values(_part(sample, np.s_[:]))
            self.width: int = whole.shape[-1]
            others: list[Any] = [np.s_[::-1], *(np.s_[k : k + 1] for k in range(_PROBES))]
            self._check_apart(sample, whole, others, "other networks; reduce over axis=-1 only")
            if local:
                others = [
                    np.s_[:, ::-1],
                    *(np.s_[:, k : k + 1] for k in range(min(_PROBES, whole.shape[1]))),
                ]
                reason = "other devices or on a device's index, which a local policy cannot know"
                self._check_apart(sample, whole, others, reason)

    def _check_apart(
        self, sample: DeviceState, whole: np.ndarray, parts: list[Any], on: str
    ) -> None:
        for part in parts:
            try:
                alone = self._values(_part(sample, part))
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


def in_context(rows: np.ndarray) -> np.ndarray:
    """Each device's features [network, device, feature], and how they compare with the others'.

    For each feature it adds how far the device is behind the highest, and whether it has the
    highest. Neither depends on the feature's scale or on the number of devices.
    """
    columns = np.ascontiguousarray(rows.transpose(2, 0, 1))  # NumPy reduces the last axis fastest
    behind = columns.max(axis=-1, keepdims=True) - columns
    relative = behind / (behind.mean(axis=-1, keepdims=True) + np.float32(1e-9))
    return np.concatenate([columns, relative.clip(max=4), behind == 0]).transpose(1, 2, 0)
