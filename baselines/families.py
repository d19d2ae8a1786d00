"""The catalogue of baselines: their parameters, and how each is built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from baselines import formulas
from eh_aoi_env.checks import flag, known_keys, number, one_of, probability, whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.limits import MAX_LEVEL, MAX_TABLE_ENTRIES
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.policies.scheduler import LongestWaitScheduler
from eh_aoi_env.policies.table import TablePolicy
from eh_aoi_env.policies.wake_timer import WakeTimerPolicy

Params = dict[str, Any]

MAX_C = 1e6
MAX_PATIENCE = 100

_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "alpha": probability,
    "tau": probability,
    "p": probability,
    "c": partial(number, low=0, high=MAX_C, above_low=True),
    "shifted": flag,
    "age_threshold": partial(whole_number, low=1, high=MAX_LEVEL),
    "period": partial(whole_number, low=1, high=MAX_TABLE_ENTRIES),
    "patience": partial(whole_number, low=0, high=MAX_PATIENCE),
}


@dataclass(frozen=True)
class Family:
    """`searched` parameters are tuned unless given; `preset` ones have a default instead."""

    name: str
    searched: tuple[str, ...] = ()
    table: Callable[..., np.ndarray] | None = None
    preset: Callable[[NetworkConfig], Params] = lambda config: {}
    objective: str = "aaoi"

    def parameters(self, config: NetworkConfig) -> list[str]:
        return [*self.searched, *self.preset(config)]

    def checked(self, config: NetworkConfig, given: Mapping[str, Any]) -> Params:
        """The given parameters, validated, on top of the presets."""
        known_keys(f"{self.name} parameter", given, self.parameters(config))
        params = self.preset(config) | {key: _CHECKS[key](key, given[key]) for key in given}
        if "age_threshold" in params:
            whole_number("age_threshold", params["age_threshold"], 1, config.max_age)
        return {key: params[key] for key in self.parameters(config) if key in params}

    def build(self, config: NetworkConfig, params: Params, seed: int | None = None) -> Policy:
        labels: dict[str, Any] = {"name": self.name, "params": params, "seed": seed}
        if self.table:
            return TablePolicy(self.table(config, **params), config, **labels)
        if self.name == "sticky":
            return WakeTimerPolicy(formulas.sticky(**params), config, **labels)
        return LongestWaitScheduler(config, until_acked=self.name == "max-age", name=self.name)


_GATE = ("alpha", "tau")
FAMILIES = {
    family.name: family
    for family in (
        Family("greedy", (), formulas.greedy),
        Family("threshold", _GATE, formulas.threshold),
        Family("constant", _GATE, formulas.constant, lambda config: {"p": config.n_devices**-0.5}),
        Family("linear", (*_GATE, "c"), formulas.linear),
        Family("elliptical", (*_GATE, "c"), formulas.elliptical, lambda _: {"shifted": False}),
        Family("adra", ("age_threshold", "p"), formulas.adra),
        Family("aloha", ("p",), formulas.aloha),
        # Not from the paper, so not tuned on its age, which rewards starving devices.
        Family("sticky", ("period", "patience"), objective="true_aoi"),
        Family("round-robin"),
        Family("max-age"),
    )
}
NAMES = tuple(FAMILIES)


def family(name: str) -> Family:
    return FAMILIES[one_of("policy", name, NAMES)]
