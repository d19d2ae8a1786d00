"""What client libraries expect of every environment: plain specs, and copies that can be played.

A setting or an option that would have no effect is refused.
"""

import copy
import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from gymnasium.envs.registration import EnvSpec

from eh_aoi_env.checks import InputError, known_keys, shown
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import Simulator
from eh_aoi_env.models import plain
from eh_aoi_env.networks import Networks, RandomNetworks
from eh_aoi_env.policies import reference_to

# What any environment is made with. One that can change later is a property with a setter.
_SETTINGS = frozenset(NetworkConfig.__dataclass_fields__) | {
    *("config", "configs", "scenario", "networks", "network", "turn_spec", "others"),
    *("reward", "device_reward", "team_reward", "collision_price", "features", "numeric_info"),
    *("multi_discrete", "schedule_one", "sleep_range", "sleeps", "render_mode", "autoreset_mode"),
    *("max_episode_steps", "max_cycles", "episode_slots", "num_envs", "n_networks"),
    *("np_random", "np_random_seed"),
}
_SET_ONCE = ("render_mode", "num_envs")  # the libraries' own base classes assign these
_PASSED_ON = ("minari_autoseed",)  # options that a library's wrapper has already acted on


def checked_options(options: Any, known: tuple[str, ...] = ()) -> Mapping[str, Any]:
    if not isinstance(options, Mapping | None):
        raise InputError(f"options must be a dict, not {shown(options)}")
    known_keys("option of reset", (key for key in options or () if key not in _PASSED_ON), known)
    return options or {}


class UnstorableError(InputError, TypeError):
    """JSON's own error for such a value is a TypeError, and Minari expects that."""


def _in_json(keyword: str, value: Any) -> Any:
    if isinstance(value, NetworkConfig):
        return value.to_dict()
    if isinstance(value, RandomNetworks):
        return Networks(value).plain()
    if isinstance(value, list | tuple):
        return [_in_json(keyword, item) for item in value]
    if isinstance(value, dict):
        return {key: _in_json(keyword, item) for key, item in value.items()}
    if callable(value):
        reference = (
            hasattr(value, "__qualname__")
            and value.__module__ != "__main__"
            and reference_to(value)
        )
        if not reference:
            raise UnstorableError(
                f"a spec can hold {keyword} only as a function in a module of its own"
            )
        return reference
    return os.fspath(value) if isinstance(value, os.PathLike) else plain(value)


class _PlainSpec(EnvSpec):
    def to_json(self) -> str:
        stored = copy.copy(self)
        stored.kwargs = {key: _in_json(key, value) for key, value in self.kwargs.items()}
        return EnvSpec.to_json(stored)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, EnvSpec) and vars(self) == vars(other)


class Conventions:
    _config: NetworkConfig
    _spec: EnvSpec | None = None

    @property
    def config(self) -> NetworkConfig:
        return self._config

    def __setattr__(self, name: str, value: Any) -> None:
        if name in _SETTINGS and not self._takes(name, value):
            raise AttributeError(
                f"an environment's {name} is fixed, and cannot become {shown(value)}; "
                "make a new environment"
            )
        object.__setattr__(self, name, value)

    def _takes(self, name: str, value: Any) -> bool:
        if isinstance(declared := getattr(type(self), name, None), property):
            return declared.fset is not None
        if not type(self).__module__.startswith(("eh_aoi_env.", "agents.")):
            return True  # a user's subclass may have its own use for the name
        return name in _SET_ONCE and vars(self).get(name, value) == value

    def set_wrapper_attr(self, name: str, value: Any, *, force: bool = True) -> bool:
        """Claims every setting, or the outermost of Gymnasium's wrappers would quietly keep it."""
        if is_ours := force or name in _SETTINGS or hasattr(self, name):
            setattr(self, name, value)
        return is_ours

    @property
    def spec(self) -> EnvSpec | None:
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        if dataclasses.is_dataclass(spec) and type(spec) is EnvSpec:
            spec = copy.copy(spec)
            spec.__class__ = _PlainSpec
        self._spec = spec

    def _simulators(self) -> list[Simulator]:
        return [value for value in vars(self).values() if isinstance(value, Simulator)]

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Ray and joblib hand over arrays that are read-only views of shared memory."""
        vars(self).update(state)
        if not all(simulator.is_writable for simulator in self._simulators()):
            vars(self).update(copy.deepcopy(state, {id(self): self}))
