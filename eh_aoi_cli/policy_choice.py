"""Policy arguments. All are checked before any is tuned."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import agents
import baselines
from agents.loading import AGENT_FILE
from baselines.families import family
from baselines.tuning import OBJECTIVES
from eh_aoi_cli.console import Bar, note
from eh_aoi_env import storage
from eh_aoi_env.checks import InputError, one_of
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.policies.base import Policy

PRETRAINED = "pretrained"
TUNED_FILE = "tuned.json"


@dataclass
class Choice:
    """A baseline that is still to be made, or a policy that is loaded already."""

    label: str
    params: dict[str, Any] = field(default_factory=dict)
    loaded: Policy | None = None

    def policy(self, config: NetworkConfig, workers: int | None = None) -> Policy:
        if self.loaded:
            return self.loaded
        with Bar(f"Preparing {self.label}") as bar:
            return baselines.make(self.label, config, workers=workers, progress=bar, **self.params)


def load_policy(argument: str, config: NetworkConfig) -> Policy:
    if argument == PRETRAINED:
        return agents.pretrained(config)
    path = Path(argument)
    if not os.path.exists(path) and not path.suffix and path.name == argument:
        one_of("policy", argument, [*baselines.NAMES, PRETRAINED])
    if os.path.exists(path / TUNED_FILE) and not os.path.exists(path / AGENT_FILE):
        path /= TUNED_FILE
    policy: Policy
    if storage.holds(path, "tuned"):
        entries = baselines.load_tuned(path)
        if len(entries) != 1:
            raise InputError(
                f"{path} holds {len(entries)} sets of parameters; give a file with one"
            )
        policy = entries[0].policy()
        policy.check_fits(config)
    else:
        policy = agents.load(path, config)
    others = [name for name, value in vars(config).items() if getattr(policy.config, name) != value]
    if others:
        note(f"Note: {argument} was made for a network with other {', '.join(others)}.")
    return policy


def baseline_params(
    names: list[str], config: NetworkConfig, params: dict[str, Any], objective: str | None
) -> dict[str, dict[str, Any]]:
    """For each baseline among `names`, the parameters addressed to it or that it has."""
    known = {name: family(name).parameters(config) for name in names if name in baselines.NAMES}
    chosen: dict[str, dict[str, Any]] = {name: {} for name in known}
    for key in sorted(params, key=lambda key: "." in key):
        owner, _, name = key.rpartition(".")
        owners = [one_of("policy in --param", owner, known)] if owner else list(known)
        one_of("parameter", name, dict.fromkeys(p for own in owners for p in known[own]))
        for own in owners:
            if name in known[own]:
                chosen[own][name] = params[key]
    for name, given in chosen.items():
        family(name).checked(config, given)
    if objective is not None:
        one_of("objective", objective, OBJECTIVES)
        return {name: given | {"objective": objective} for name, given in chosen.items()}
    return chosen


def choose(
    arguments: list[str],
    config: NetworkConfig,
    params: dict[str, Any],
    objective: str | None = None,
) -> list[Choice]:
    arguments = list(dict.fromkeys(arguments))
    loaded = {arg: load_policy(arg, config) for arg in arguments if arg not in baselines.NAMES}
    given = baseline_params(arguments, config, params, objective)
    names = [loaded[arg].name if arg in loaded else arg for arg in arguments]
    return [
        Choice(name if names.count(name) == 1 else arg, given.get(arg, {}), loaded.get(arg))
        for arg, name in zip(arguments, names, strict=True)
    ]
