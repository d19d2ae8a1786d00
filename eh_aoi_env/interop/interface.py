"""What a model sees and does: all that it takes to play it as it was trained."""

import dataclasses
import pickle
import sys
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import gymnasium as gym
import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import row_width
from eh_aoi_env.files import storage
from eh_aoi_env.legacy.sleep_space import N_FEATURES, TIMER_FEATURES, SleepSpace, TimerState
from eh_aoi_env.policies import (
    FeatureFunction,
    Features,
    TurnSpec,
    describe_spec,
    described_spec,
    made_up_state,
    name_of,
    pickled_with_own_code,
)
from eh_aoi_env.view import DeviceState

INTERFACE_VERSION = 2  # adds `turn_spec`; a record without one is still version 1
SETUPS = ("wake-timer", "each-slot", "central", "schedule-one")
LOCAL_SETUPS = SETUPS[:2]

Level = Literal["env", "vec_env"]


class Layer(NamedTuple):
    """A wrapper that may change what the model sees or does. `step` is None if it is unknown."""

    level: Level
    name: str
    step: dict[str, Any] | None


class LostFeatures:
    """Stands for a feature function that a stored record could not bring along."""

    def __init__(self, name: str, reason: str) -> None:
        self.__name__, self.reason = name, reason

    def __call__(self, state: DeviceState) -> Any:
        raise InputError(
            f"the model was trained on the features {self.__name__}, which {self.reason}; give "
            f"them as in agents.from_model(model, features={self.__name__})"
        )


@dataclass(frozen=True)
class Interface:
    """`layers` run from the environment outwards. The first of `configs` is played on, and any
    others are networks that the model was trained on."""

    setup: str
    configs: tuple[NetworkConfig, ...]
    features: FeatureFunction | None = None
    sleeps: SleepSpace | None = None
    pettingzoo: bool = False
    multi_discrete: bool = False
    layers: tuple[Layer, ...] = ()
    timesteps: int | None = None  # of the model, when this was read from its environment
    turn_spec: Any = None  # with the set-up "turns"

    @property
    def config(self) -> NetworkConfig:
        return self.configs[0]

    @property
    def is_local(self) -> bool:
        return self.setup in LOCAL_SETUPS

    def checked_features(self) -> Features | None:
        if self.features is None:
            return None
        sample = made_up_state(self.config)
        if self.setup == "wake-timer":
            sample = TimerState(**vars(sample), failures=sample.age % 7, last_sleep=sample.age % 9)
        return Features(self.features, sample, self.is_local)

    def observation_space(self, features: Features | None) -> gym.spaces.Box:
        """Of one row, before any wrapper."""
        if self.turn_spec:
            limit = np.finfo(np.float32).max
            return gym.spaces.Box(-limit, limit, (self.turn_spec.n_features,), np.float32)
        width = features.width if features else row_width(self.config)
        if self.setup == "wake-timer":
            width = TIMER_FEATURES + width if features else N_FEATURES
        shape = (width if self.is_local else width * self.config.n_devices,)
        low, high = (-np.inf, np.inf) if features else (0.0, 1.0)
        return gym.spaces.Box(low, high, shape, np.float32)

    def action_space(self) -> gym.Space:
        if self.turn_spec:
            return gym.spaces.Discrete(self.turn_spec.n_actions)
        choices = self.config.n_choices
        if self.setup == "central" and (self.multi_discrete or choices > 2):
            return gym.spaces.MultiDiscrete([choices] * self.config.n_devices)
        if self.setup == "central":
            return gym.spaces.MultiBinary(self.config.n_devices)
        if self.sleeps:
            return gym.spaces.Discrete(self.sleeps.n_actions)
        return gym.spaces.Discrete(choices if self.is_local else self.config.n_devices + 1)

    def to_dict(self) -> dict[str, Any]:
        """Without our classes or the user's, so that a zip opens wherever those are missing."""
        content = vars(self) | {
            "configs": [config.to_dict() for config in self.configs],
            "features": self.features and _packed(self.features),
            "sleeps": self.sleeps and dataclasses.astuple(self.sleeps),
            "layers": [tuple(layer) for layer in self.layers],
        }
        if spec := content.pop("turn_spec"):
            content["turn_spec"] = _packed_spec(spec)
        return storage.stamped(
            "interface", INTERFACE_VERSION if spec else 1, {"interface": content}
        )

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> Self:
        storage.check_stamp(document, "interface", INTERFACE_VERSION, "the model's record")
        stored = document["interface"]
        fields: dict[str, Any] = stored | {
            "configs": tuple(NetworkConfig(**config) for config in stored["configs"]),
            "features": stored["features"] and _unpacked(**stored["features"]),
            "sleeps": stored["sleeps"] and SleepSpace(*stored["sleeps"]),
            "layers": tuple(Layer(*layer) for layer in stored["layers"]),
            "turn_spec": stored.get("turn_spec") and _unpacked_spec(stored["turn_spec"]),
        }
        return cls(**fields)


def _packed(function: Any) -> dict[str, Any]:
    """By value: the file that it came from may be edited after training."""
    try:
        [code] = pickled_with_own_code([function])
    except Exception:  # whatever its pickling raises
        code = None
    return {"name": name_of(function), "code": code, "python": list(sys.version_info[:2])}


def _unpacked(name: str, code: bytes | None, python: list[int]) -> FeatureFunction:
    if code is None:
        return LostFeatures(name, "could not be stored with it")
    if python != list(sys.version_info[:2]):
        return LostFeatures(name, f"were stored by Python {python[0]}.{python[1]}")
    try:
        return pickle.loads(code)
    except Exception as error:
        return LostFeatures(name, f"cannot be loaded here ({error})")


def _packed_spec(spec: Any) -> dict[str, Any]:
    """By its members: loading a pickled class would write the old ones into the living class."""
    if isinstance(spec, dict):  # it was lost on the way here
        return spec
    described = describe_spec(spec)
    names = ("memory", "n_features", "n_actions", "compiled")
    members = {name: getattr(spec, name) for name in names} | spec._methods()
    return described if "version" in described else described | {"packed": _packed(members)}


def _unpacked_spec(stored: dict[str, Any]) -> Any:
    """The spec, or only its description if its code cannot be loaded here."""
    if "packed" not in stored:
        return described_spec(stored)
    members: Any = _unpacked(**stored["packed"])
    if isinstance(members, LostFeatures):
        return stored
    members |= {name: staticmethod(members[name]) for name in ("observe", "act")}
    return type(stored["name"], (TurnSpec,), members)(**stored["first_values"])
