"""What client libraries expect of every environment: plain specs, and copies that can be played."""

import copy
import dataclasses
import os
from typing import Any

from gymnasium.envs.registration import EnvSpec

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import Simulator
from eh_aoi_env.models import plain
from eh_aoi_env.networks import Networks, RandomNetworks
from eh_aoi_env.policies import reference_to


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

    @config.setter
    def config(self, config: NetworkConfig) -> None:
        raise AttributeError("an environment's config is fixed; make a new one for another network")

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
