"""Policy arguments. All are checked before any is tuned."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import agents
import baselines
from agents.loading import AGENT_FILE, GENERAL_NAMES
from baselines.catalogue import Kind, family
from eh_aoi_cli.console import Bar, note
from eh_aoi_cli.own_code import load_named, load_tuned_protocol, name_of
from eh_aoi_env import InputError, NetworkConfig, Policy
from eh_aoi_env.checks import one_of
from eh_aoi_env.files import storage
from eh_aoi_env.policies import is_protocol, is_reference, runner_for
from eh_aoi_env.study import OBJECTIVES, Given, RunSettings

PRETRAINED = "pretrained"
TUNED_FILE = "tuned.json"


@dataclass
class Choice:
    """A baseline or protocol that is still to be made, or a policy that is loaded already."""

    label: str
    kind: Kind = ""
    params: dict[str, Any] = field(default_factory=dict)
    loaded: Any = None

    def policy(self, config: NetworkConfig, runs: RunSettings, workers: int | None = None) -> Any:
        if isinstance(self.loaded, Policy):
            return self.loaded._for_runs(runs.n_slots, runs.warmup)
        if self.loaded is not None:
            return self.loaded
        with Bar(f"Preparing {self.label}") as bar:
            own: dict[str, Any] = self.params | {"n_slots": runs.n_slots, "warmup": runs.warmup}
            return baselines.make(self.kind, config, workers=workers, progress=bar, **own)


def _is_pretrained(argument: str) -> bool:
    return argument.partition(":")[0] == PRETRAINED


def _stored_policy(argument: str, config: NetworkConfig | None) -> Policy:
    path = Path(argument)
    if path.suffix == ".py":
        raise InputError(f"name the policy in that file too, as in {argument}:Backoff")
    if not os.path.exists(path) and not path.suffix and path.name == argument:
        one_of(
            "policy",
            argument,
            [*baselines.NAMES, PRETRAINED, *(f"{PRETRAINED}:{n}" for n in GENERAL_NAMES)],
        )
    if os.path.exists(path / TUNED_FILE) and not os.path.exists(path / AGENT_FILE):
        path /= TUNED_FILE
    if not storage.holds(path, "tuned"):
        return agents.load(path, config)
    entries = baselines.load_tuned(path)
    if len(entries) != 1:
        raise InputError(f"{path} holds {len(entries)} sets of parameters; give a file with one")
    with storage.parsing(path):
        policy = load_tuned_protocol(entries[0]).policy()
    policy.check_fits(config or policy.config)
    return policy


def _shipped_agent(argument: str, config: NetworkConfig | None) -> Policy:
    return agents.pretrained(config, name=argument.partition(":")[2] if ":" in argument else None)


def benchmark_entry(argument: str) -> Any:
    """The benchmark moves a policy to each task; plain `pretrained` is chosen anew for each."""
    if argument == PRETRAINED:
        return agents.pretrained
    return (_shipped_agent if _is_pretrained(argument) else _stored_policy)(argument, None)


def load_policy(argument: str, config: NetworkConfig) -> Policy:
    policy = (_shipped_agent if _is_pretrained(argument) else _stored_policy)(argument, config)
    made_for = next(iter(getattr(policy, "trained_on", ())), policy.config)
    others = [name for name, value in vars(config).items() if getattr(made_for, name) != value]
    if others:
        note(f"Note: {argument} was made for a network with other {', '.join(others)}.")
    return policy


def own_objects(arguments: list[str]) -> dict[str, Any]:
    return {
        argument: load_named(argument)
        for argument in arguments
        if is_reference(argument) and not _is_pretrained(argument)
    }


def tunable_kinds(arguments: list[str], own: Mapping[str, Any]) -> dict[str, Kind]:
    """The arguments that stand for a baseline or for a user's protocol."""
    kinds = {argument: own.get(argument, argument) for argument in arguments}
    return {a: kind for a, kind in kinds.items() if a in baselines.NAMES or is_protocol(kind)}


def labels_of(arguments: list[str], names: Mapping[str, str]) -> dict[str, str]:
    """Each policy's name, or its argument where two policies share a name."""
    short = {argument: names.get(argument, argument) for argument in arguments}
    taken = list(short.values())
    return {arg: name if taken.count(name) == 1 else arg for arg, name in short.items()}


def params_for(
    kinds: Mapping[str, Kind], config: NetworkConfig, params: dict[str, Any], objective: str | None
) -> dict[str, dict[str, Any]]:
    """For each of `kinds`, the parameters that are addressed to it or that it has."""
    families = {argument: family(kind) for argument, kind in kinds.items()}
    chosen: dict[str, dict[str, Any]] = {argument: {} for argument in kinds}
    for key in sorted(params, key=lambda key: "." in key):
        owner, _, name = key.rpartition(".")
        owners = [arg for arg, own in families.items() if owner in ("", arg, own.name)]
        if owner and not owners:
            one_of("policy in --param", owner, [own.name for own in families.values()])
        names = {arg: families[arg].parameters.names for arg in owners}
        one_of("parameter", name, dict.fromkeys(n for own in names.values() for n in own))
        for argument in (arg for arg in owners if name in names[arg]):
            chosen[argument][name] = params[key]
    for argument, given in chosen.items():
        held = families[argument].parameters.checked(config, given)
        if argument not in baselines.NAMES or is_protocol(families[argument].build):
            families[argument].check(config, held)
    if objective is not None:
        one_of("objective", objective, OBJECTIVES)
        return {argument: given | {"objective": objective} for argument, given in chosen.items()}
    return chosen


def choose(
    arguments: list[str],
    config: NetworkConfig,
    params: dict[str, Any],
    objective: str | None = None,
) -> list[Choice]:
    arguments = list(dict.fromkeys(arguments))
    own = own_objects(arguments)
    kinds = tunable_kinds(arguments, own)
    loaded = {
        arg: Given(own[arg]).policy(config, {}) if arg in own else load_policy(arg, config)
        for arg in arguments
        if arg not in kinds
    }
    given = params_for(kinds, config, params, objective)
    names = {arg: runner_for(policy, config).name for arg, policy in loaded.items()}
    labels = labels_of(arguments, names | {arg: name_of(value) for arg, value in own.items()})
    return [Choice(labels[a], kinds.get(a, ""), given.get(a, {}), loaded.get(a)) for a in arguments]
