"""How anything that a sweep takes enters the benchmark, on either track."""

import contextlib
import functools
import itertools
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from baselines.catalogue import family
from baselines.making import single_set
from baselines.sweeping import Tunable, contender_for
from eh_aoi_env import InputError, NetworkConfig, Policy
from eh_aoi_env.engine import code_digest
from eh_aoi_env.interop import own_network, runner_for
from eh_aoi_env.policies import way_and_scope
from eh_aoi_env.study import (
    Entry,
    Given,
    Prepared,
    Suite,
    Task,
    Unmade,
    blind_on,
    not_blind,
    prepared_from,
    probes_for,
    stand_in_for,
)


def _example(own: Tunable | Given, config: NetworkConfig) -> Any:
    """One policy of those that `own` stands for, without any tuning."""
    if isinstance(own, Tunable):
        chosen = family(own.kind)
        held = chosen.parameters.checked(config, own.held)
        return chosen.build(
            config, **chosen.parameters.at([0.5] * len(chosen.parameters.open(held)), config, held)
        )
    if isinstance(own.entry, Policy):
        return own.entry
    policy = own.policy(config, {})
    return runner_for(policy, own_network(policy) or config).policy


def _examples(own: Tunable | Given, configs: list[NetworkConfig]) -> list[Any]:
    """For those of the networks on which it can be made."""
    examples = []
    for config in configs:
        with contextlib.suppress(Exception):  # the task reports it
            examples.append(_example(own, config))
    return examples


def _told(own: Tunable | Given, task: Task) -> Prepared:
    try:
        return own.prepared(task.config, {}, task.runs)
    except InputError:
        if not isinstance(own, Given) or own.is_made_for_each_network:
            raise
        made = _example(own, task.config)  # a model is read for the network of its training
        if not isinstance(made, Policy):
            raise
        return prepared_from(made._unchanged_on(task.config), task.config)


def _check_blind(label: str, own: Tunable | Given, stand_in: NetworkConfig) -> None:
    examples = _examples(own, [stand_in])  # if there is none, the task reports why
    if any(getattr(example, "scope", "central") != "local" for example in examples):
        raise InputError(
            f"{label} cannot run on the blind track, because it is central and so sees the "
            f"whole network; use the told track"
        )
    if any(way_and_scope(example)[0] in ("act", "predict") for example in examples):
        raise InputError(
            f"{label} cannot run on the blind track, because its own predict gets the rows of all "
            f"devices; write it as a DevicePolicy, or use the told track"
        )
    reads: list[str] = []
    for example, probe in itertools.product(examples, probes_for(stand_in)):
        with contextlib.suppress(InputError):  # what it cannot be made for tells nothing
            reads += example._reads_of(probe)
            if isinstance(own, Tunable):
                reads += family(own.kind).parameters.presets_that_differ(stand_in, probe, own.held)
            elif own.is_made_for_each_network:
                both = [example, *_examples(own, [probe])]
                kinds = {
                    code_digest(prepared_from(p, own_network(p) or stand_in)[1:]) for p in both
                }
                reads += ["the policy that it makes"] * (len(kinds) > 1)
    if reads:
        what = " and ".join(dict.fromkeys(reads))
        raise not_blind(label, f"it reads the configuration for {what}")


@dataclass
class _SingleSet:
    """The one set of parameters that all tasks share."""

    entry: Tunable
    listens: bool
    params: dict[str, Any] | None = None

    def policy(self, config: NetworkConfig) -> Policy:
        with _searching:  # the first task searches on all cores, and the others wait
            if self.params is None:
                self.params = single_set(self.entry.kind, self.entry.held, self.listens)
        made = family(self.entry.kind).build(stand_in_for(config), **self.params)
        return blind_on(made, config)


_searching = threading.Lock()


def _blind(own: _SingleSet | Given, task: Task) -> Prepared:
    stand_in = stand_in_for(task.config)
    if isinstance(own, _SingleSet):
        unmade = Unmade(functools.partial(own.policy, task.config))
        return own.entry.prepared(stand_in, {}, task.runs)._replace(policy=unmade)
    return prepared_from(blind_on(_example(own, stand_in), task.config), task.config)


def entry_for(label: str, entry: Any, track: str, suite: Suite) -> Entry:
    own = contender_for(entry)
    if isinstance(own, Tunable):
        family(own.kind)
        own = Tunable(own.kind, {"objective": "true_aoi", **own.given})
    plain = stand_in_for(NetworkConfig())
    first = _examples(own, [plain, plain.replace(listen_energy=0)])[:1]
    listens = any(isinstance(policy, Policy) and "channel" in policy._told() for policy in first)
    prepared: Callable[[Task], Prepared] = functools.partial(_told, own)
    if track == "blind":
        for stand_in in dict.fromkeys(stand_in_for(t.config) for t in suite.tasks(listens)):
            _check_blind(label, own, stand_in)
        shared = _SingleSet(own, listens) if isinstance(own, Tunable) else own
        prepared = functools.partial(_blind, shared)
    return Entry(prepared, listens)
