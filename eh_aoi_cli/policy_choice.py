"""Policy arguments. All are checked before any is tuned."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import agents
import baselines
from agents.consent import named_zip
from agents.loading import AGENT_FILE, SHIPPED_NAMES
from baselines.catalogue import Kind, family
from eh_aoi_cli.console import Bar, note
from eh_aoi_cli.own_code import load_named, load_tuned_protocol, name_of
from eh_aoi_cli.parsing import groups_of
from eh_aoi_env import InputError, NetworkConfig, Policy, Population
from eh_aoi_env.checks import one_of
from eh_aoi_env.files import storage
from eh_aoi_env.interop import runner_for
from eh_aoi_env.policies import is_protocol, is_reference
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
    groups: dict[str, tuple["Choice", int]] = field(default_factory=dict)

    def policy(self, config: NetworkConfig, runs: RunSettings, workers: int | None = None) -> Any:
        if isinstance(self.loaded, Policy):
            return self.loaded._for_runs(runs.n_slots, runs.warmup)
        if self.loaded is not None:
            return self.loaded
        if self.groups:
            groups = {
                name: (own.policy(config, runs, workers), size)
                for name, (own, size) in self.groups.items()
            }
            return Population(groups, config, name=self.label)
        with Bar(f"Preparing {self.label}") as bar:
            own: dict[str, Any] = self.params | {"n_slots": runs.n_slots, "warmup": runs.warmup}
            return baselines.make(self.kind, config, workers=workers, progress=bar, **own)


def is_pretrained(argument: str) -> bool:
    return argument.partition(":")[0] == PRETRAINED


def _agent_and_spec(argument: str) -> tuple[str, str] | None:
    """From AGENT+file.py:Name."""
    path, _, spec = argument.rpartition("+")
    is_pair = (
        (os.path.exists(path) or os.path.isfile(f"{path}.zip"))
        and is_reference(spec)
        and not os.path.exists(argument)  # as a shell's * finds it in another's folder
        and not os.path.exists(argument.rpartition(":")[0])
    )
    return (path, spec) if is_pair else None


def _stored_policy(argument: str, config: NetworkConfig | None) -> Policy:
    if with_spec := _agent_and_spec(argument):
        return agents.load(with_spec[0], config, turn_spec=with_spec[1])
    if named_zip(argument):
        return agents.load(argument, config)
    path = Path(argument)
    if path.suffix == ".py":
        raise InputError(f"name the policy in that file too, as in {argument}:Backoff")
    if not os.path.exists(path) and not path.suffix and path.name == argument:
        one_of(
            "policy",
            argument,
            [*baselines.NAMES, PRETRAINED, *(f"{PRETRAINED}:{n}" for n in SHIPPED_NAMES)],
        )
    if os.path.exists(path / TUNED_FILE) and not os.path.exists(path / AGENT_FILE):
        path /= TUNED_FILE
    if not storage.holds(path, "tuned"):
        return agents.load(path if path.name == TUNED_FILE else argument, config)
    entries = baselines.load_tuned(path)
    if len(entries) != 1:
        raise InputError(f"{path} holds {len(entries)} sets of parameters; give a file with one")
    with storage.parsing(path):
        policy = load_tuned_protocol(entries[0]).policy()
    policy.check_fits(config or policy.config)
    return policy


def shipped_agent(argument: str, config: NetworkConfig | None) -> Policy:
    return agents.pretrained(config, name=argument.partition(":")[2] if ":" in argument else None)


def benchmark_entry(argument: str) -> Any:
    """The benchmark moves a policy to each task; plain `pretrained` is chosen anew for each."""
    if argument == PRETRAINED:
        return agents.pretrained
    return (shipped_agent if is_pretrained(argument) else _stored_policy)(argument, None)


def load_policy(argument: str, config: NetworkConfig) -> Policy:
    policy = (shipped_agent if is_pretrained(argument) else _stored_policy)(argument, config)
    known = getattr(policy, "trained_on", ())
    made_for = config if config in known else next(iter(known), policy.config)
    others = [name for name, value in vars(config).items() if getattr(made_for, name) != value]
    if others:
        note(f"Note: {argument} was made for a network with other {', '.join(others)}.")
    return policy


def own_objects(arguments: list[str]) -> dict[str, Any]:
    return {
        argument: load_named(argument)
        for argument in arguments
        if is_reference(argument) and not (is_pretrained(argument) or _agent_and_spec(argument))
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
    mixed = {argument: groups for argument in arguments if (groups := groups_of(argument, config))}
    # A group goes by its name, so that --param can tell two groups of one baseline apart.
    plain = {argument: argument for argument in arguments if argument not in mixed}
    for name, (policy, _) in (group for groups in mixed.values() for group in groups.items()):
        if plain.setdefault(name, policy) != policy:
            raise InputError(f"{name} stands for both {plain[name]} and {policy}; rename one group")
    own = own_objects(list(plain.values()))
    by_argument = tunable_kinds(list(plain.values()), own)
    kinds = {key: by_argument[arg] for key, arg in plain.items() if arg in by_argument}
    loaded = {
        key: Given(own[arg]).policy(config, {}) if arg in own else load_policy(arg, config)
        for key, arg in plain.items()
        if key not in kinds
    }
    given = params_for(kinds, config, params, objective)
    names = {key: runner_for(policy, config).name for key, policy in loaded.items()}
    names |= {arg: name_of(value) for arg, value in own.items()}
    labels = labels_of(arguments, names | dict.fromkeys(mixed, "population"))
    choices = {
        key: Choice(labels.get(key, key), kinds.get(key, ""), given.get(key, {}), loaded.get(key))
        for key in plain
    }
    for argument, groups in mixed.items():
        members = {name: (choices[name], size) for name, (_, size) in groups.items()}
        choices[argument] = Choice(labels[argument], groups=members)
    return [choices[argument] for argument in arguments]
