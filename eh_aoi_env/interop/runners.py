"""Anything that a user may call a policy, in the form that evaluation runs."""

import contextlib
import copy
import inspect
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eh_aoi_env.actions import checked_actions
from eh_aoi_env.checks import InputError, shown, takes
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import COMPILING, Play, Simulator
from eh_aoi_env.interop.adapters import is_torch_module, seeded_libraries
from eh_aoi_env.interop.foreign import check_observation_space, predicting_player
from eh_aoi_env.interop.recognition import agent_for, read_interface
from eh_aoi_env.interop.records import interface_of, is_sb3_model
from eh_aoi_env.interop.turn_models import is_for_turns, turn_agent
from eh_aoi_env.policies import (
    Agent,
    DevicePolicy,
    ModelWarning,
    Policy,
    Population,
    TablePolicy,
    Way,
    is_protocol,
    way_and_scope,
)

_uncopied = threading.RLock()


@dataclass(frozen=True)
class Runner:
    """A policy, and how it is played: by the engine, its model, its `_act` or `predict`."""

    policy: Any
    way: Way
    name: str
    scope: str
    deterministic: bool

    @property
    def params(self) -> dict[str, Any]:
        return dict(self.policy.params) if isinstance(self.policy, Policy) else {}

    @property
    def told(self) -> tuple[str, ...]:
        own = self.policy._told() if isinstance(self.policy, Policy) else set()
        return tuple(sorted(own | ({"D", "others"} if self.scope == "central" else set())))

    @property
    def tuned_for(self) -> dict[str, Any] | None:
        known = self.policy.tuned_for if isinstance(self.policy, Policy) else None
        return dict(known) if known else None

    @property
    def frees_the_interpreter(self) -> bool:
        """Whether threads can play it side by side."""
        return COMPILING and self.way == "engine" and all(own.compiled for own in self._protocols)

    @property
    def memory_bytes(self) -> int:
        return max((own._program().first_words.nbytes for own in self._protocols), default=0)

    @property
    def _protocols(self) -> list[DevicePolicy]:
        if isinstance(self.policy, Population):
            return self.policy._protocols
        return [self.policy] if isinstance(self.policy, DevicePolicy) else []

    @property
    def groups(self) -> dict[str, tuple["Runner", slice]]:
        """Of a population: each group's policy and places."""
        groups = self.policy.groups if isinstance(self.policy, Population) else {}
        return {name: (_own_runner(own.policy, False), own.places) for name, own in groups.items()}

    def fingerprint(self) -> str | None:
        """Of what our own kinds of policy do; None for one that acts through other code."""
        return self.policy._fingerprint() if self.way in ("engine", "model") else None

    def depends_on(self, config: NetworkConfig) -> list[Any]:
        """What decides its acts on that network, and is not in its `fingerprint`."""
        policy = self.policy
        if not isinstance(policy, Policy):
            return [policy]
        own: list[Any] = []
        if self.way not in ("engine", "model"):
            unimportant = ("_rng", "_definition", "tuned_for")
            own += [type(policy), {k: v for k, v in vars(policy).items() if k not in unimportant}]
        for plain in (protocol for protocol in self._protocols if not protocol.compiled):
            own += plain._program().code.methods.values()  # plain Python can read files
        told, real = (
            [c.tx_energies().tolist(), c.min_energy, c.weights] for c in (policy.config, config)
        )
        return own + ([told] if told != real else [])

    @contextlib.contextmanager
    def alone(self, rng: np.random.Generator) -> Iterator["Runner"]:
        """A runner that nothing else plays meanwhile, and that leaves the user's object as it is.

        An object that cannot be copied is played itself, by one thread at a time.
        """
        if self.way == "engine":
            yield self
            return
        rng = rng.spawn(1)[0]
        own = copy.copy(self.policy) if self.way == "model" else _copy_of(self.policy)
        if self.way != "act" and isinstance(own, Policy):
            own.seed(int(rng.integers(2**63)))
        with contextlib.ExitStack() as stack:
            if own is None or self.way == "model":
                stack.enter_context(_uncopied)
            if self.way == "model":
                stack.enter_context(seeded_libraries(rng))
            yield self if own is None else replace(self, policy=own)

    def player(self, simulator: Simulator) -> Play:
        if self.way in ("engine", "model"):
            return self.policy._player(simulator)
        if self.way == "predict":
            return predicting_player(self.policy, simulator, self.deterministic)
        shape = (simulator.n_networks, simulator.config.n_devices)
        memory = None

        def play(stop: int, end: int) -> None:
            nonlocal memory
            if simulator.slots[0] == 0:
                memory = self.policy._blank_memory(simulator.n_networks)
            for _ in range(simulator.slots[0], stop):
                rows = simulator.observe()[0].reshape(*shape, -1)
                sends = self.policy._act(rows, memory, simulator.policy_draws())
                simulator.play(
                    checked_actions(
                        np.asarray(sends).astype(np.uint8), shape, simulator.config.n_choices
                    )
                )

        return play


def _copy_of(model: Any) -> Any:
    try:
        return copy.deepcopy(model)
    except Exception:  # whatever its copying raises
        return None


def _own_runner(policy: Policy, deterministic: bool) -> Runner:
    way, scope = way_and_scope(policy)
    if way == "engine" and isinstance(policy, DevicePolicy):
        policy._read_definition().code.pins()  # so that a mistake shows before any work
    return Runner(policy, way, policy.name, scope, deterministic)


def own_network(policy: Any) -> NetworkConfig | None:
    """The network that a policy was made for or a model was trained on, if it tells."""
    if is_for_turns(policy):
        return interface_of(policy).config  # type: ignore[union-attr]
    if is_sb3_model(policy):
        with warnings.catch_warnings(action="ignore", category=ModelWarning):
            return read_interface(policy, None).config
    return policy.config if isinstance(policy, Policy) else None


def runner_for(policy: Any, config: NetworkConfig, deterministic: bool = False) -> Runner:
    if is_protocol(policy):
        policy = policy(config)
    elif is_for_turns(policy):
        policy = turn_agent(policy, config, deterministic=deterministic)
    elif is_sb3_model(policy) or (is_torch_module(policy) and not hasattr(policy, "predict")):
        policy = agent_for(policy, read_interface(policy, config), deterministic=deterministic)
    elif isinstance(policy, Agent) and deterministic and not policy.deterministic:
        warnings.warn(
            f"{policy.name} samples its actions whatever `deterministic` is here; make it with "
            "agents.from_model(model, deterministic=True)",
            ModelWarning,
            stacklevel=5,
        )
    if isinstance(policy, Policy):
        return _own_runner(policy._fitted(config), deterministic)
    if hasattr(policy, "predict"):
        if isinstance(policy, type) and inspect.isfunction(
            inspect.getattr_static(policy, "predict")
        ):
            raise InputError(
                f"give an object of the class, as in {policy.__name__}(), not the class"
            )
        check_observation_space(policy, config)
        name = str(getattr(policy, "name", type(policy).__name__))
        scope = "local" if getattr(policy, "scope", None) == "local" else "central"
        return Runner(policy, "predict", name, scope, deterministic)
    if callable(policy):
        if not takes(policy, 1, 1):
            read_interface(policy, config)  # refuses, and names the call for a function of rows
        return _own_runner(TablePolicy(policy, config), deterministic)
    raise InputError(
        "a policy is a DevicePolicy, a function p(battery, age) or an object with predict, not "
        f"{shown(policy)}; for a baseline use baselines.make(name, config)"
    )
