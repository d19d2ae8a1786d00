"""A family: the policies that one rule gives for all values of its parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from eh_aoi_env.checks import one_of
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRIC_ENTRIES, code_digest
from eh_aoi_env.interop import runner_for
from eh_aoi_env.policies import Declared, DevicePolicy, Params, Policy, is_protocol

OBJECTIVES = tuple(name for name, own in METRIC_ENTRIES.items() if own.is_objective)


@dataclass(frozen=True)
class Family:
    """`build(config, seed=seed, **params)` makes a member, and `objective` is what tuning lowers.

    The default is the true age, because the paper's `aaoi` rewards starving some devices.
    """

    name: str
    parameters: Declared
    build: Callable[..., Policy]
    objective: str = "true_aoi"

    @classmethod
    def of(cls, protocol: type[DevicePolicy]) -> Self:
        return cls(protocol._label(), protocol._declared(), protocol)

    def checked_objective(self, objective: str | None) -> str:
        return one_of("objective", objective or self.objective, OBJECTIVES)

    def check(self, config: NetworkConfig, held: Params) -> None:
        """Raise now what any member with the `held` parameters would raise when it is first run."""
        middle = [0.5] * len(self.parameters.open(held))
        runner_for(self.build(config, **self.parameters.at(middle, config, held)), config)

    def behaviour(self, config: NetworkConfig, params: Params) -> str:
        """Equal for parameters with which the members act alike."""
        if is_protocol(self.build):
            return repr(self.parameters.recorded(params))
        return self.build(config, **params)._fingerprint()

    def digest(self) -> str:
        """Changes with the code and the ranges."""
        return code_digest(self.build)
