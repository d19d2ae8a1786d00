"""Reads what a foreign model was trained on, or refuses the model."""

import dataclasses
import warnings
from collections.abc import Collection
from typing import Any

import gymnasium as gym
import numpy as np

from eh_aoi_env.checks import InputError, flag, one_of, probability, shown
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.interop.adapters import OUTPUTS, Adapter, FunctionAdapter, SB3Adapter
from eh_aoi_env.interop.interface import SETUPS, Interface
from eh_aoi_env.interop.model_agent import ModelAgent
from eh_aoi_env.interop.records import interface_of, is_sb3_model
from eh_aoi_env.interop.wrappers import Replay, is_a
from eh_aoi_env.legacy.conversion import network_of
from eh_aoi_env.legacy.moves import PERIOD_ATTRIBUTE, Moves
from eh_aoi_env.legacy.setup_agents import build_agent
from eh_aoi_env.legacy.sleep_space import SleepSpace
from eh_aoi_env.legacy.unrecorded import guessed_interface, setup_by_spaces, without_closed_workers
from eh_aoi_env.policies import Agent, ModelWarning, checked_function, name_of

CUTOFF_ATTRIBUTE = "eh_aoi_cutoff"  # Stable-Baselines3 saves a model's attributes with it


def _warn(message: str) -> None:
    warnings.warn(message, ModelWarning, stacklevel=5)


def _is_shared(model: Any) -> bool:
    return is_a(getattr(model, "policy", None), "agents", "SharedPolicy")


def read_interface(
    model: Any,
    config: NetworkConfig | None,
    *,
    setup: str | None = None,
    features: Any = None,
    sleep_range: tuple[int, int] | None = None,
    stated_levels: Collection[str] = (),
) -> Interface:
    """What the record says, with the user's statements on top, for playing on `config`."""
    config = None if config is None else as_config(config)
    recorded = interface_of(model) if is_sb3_model(model) else None
    if recorded is None:
        recorded = guessed_interface(model, config, setup or _unrecorded_setup(model), features)
    elif config is None and len(recorded.configs) > 1:
        raise InputError(
            "the model was trained on several networks; give the config to score it on"
        )
    elif recorded.timesteps is None and not stated_levels and not setup:
        raise InputError(
            "the model's record does not say which wrappers it was trained behind; state them, as "
            "in agents.from_model(model, env_wrapper=lambda env: env)"
        )
    layers = tuple(layer for layer in recorded.layers if layer.level not in stated_levels)
    layers = without_closed_workers(recorded, layers, is_confirmed=bool(setup))
    trained = recorded.config
    setup = one_of("set-up", setup or recorded.setup, SETUPS)
    sleeps = SleepSpace(*sleep_range) if sleep_range else recorded.sleeps
    interface = dataclasses.replace(
        recorded,
        setup=setup,
        configs=(config or trained, *(recorded.configs if recorded.timesteps is not None else ())),
        features=recorded.features if features is None else checked_function("features", features),
        sleeps=sleeps or SleepSpace.for_network(config or trained)
        if setup == "wake-timer"
        else None,
        layers=layers,
    )
    _refuse_unknown_layers(interface)
    if config is not None and config not in recorded.configs:
        _check_move(model, interface, trained)
    if any(layer.name == "VecNormalize" for layer in recorded.layers):
        _warn("the model's observations are normalised with the statistics that it has now, frozen")
    return interface


def _unrecorded_setup(model: Any) -> str:
    if not is_sb3_model(model) or model.env is not None:
        setups = " or ".join(map(repr, SETUPS))
        needs = "" if is_sb3_model(model) else f", output={' or '.join(map(repr, OUTPUTS))}"
        raise InputError(
            f"nothing tells what {name_of(model)} observes and does; state it, as in "
            f"agents.from_model(model, config, setup={setups}{needs}), or with turn_spec= in place "
            "of setup="
        )
    return setup_by_spaces(model)


def _refuse_unknown_layers(interface: Interface) -> None:
    unknown = [layer for layer in interface.layers if layer.step is None]
    if unknown:
        calls = ", ".join(
            f"{level}_wrapper=..." for level in dict.fromkeys(u.level for u in unknown)
        )
        raise InputError(
            f"the model was trained behind {', '.join(layer.name for layer in unknown)}, which may "
            f"change what it sees or does. Call agents.from_model(model, {calls}) with a function "
            "that wraps our environment as in training, or with lambda env: env if nothing changes"
        )


def _check_move(model: Any, interface: Interface, trained: NetworkConfig) -> None:
    config, any_size = interface.config, _is_shared(model) and not interface.layers
    if config.n_devices != trained.n_devices and not (interface.is_local or any_size):
        raise InputError(
            f"the model was trained on {trained.n_devices} devices and cannot act for "
            f"{config.n_devices} devices; play it on a network of its own size"
        )
    names = (
        ("battery_capacity", "max_age")
        if any_size
        else ("n_devices", "battery_capacity", "max_age")
    )
    if changes := [n for n in names if getattr(config, n) != getattr(trained, n)]:
        before, now = (
            ", ".join(f"{n}={getattr(c, n)}" for n in changes) for c in (trained, config)
        )
        _warn(f"the model was trained with {before}, and is played with {now}")


def check_spaces(model: Any, shape: tuple[int, ...] | None, actions: gym.Space) -> None:
    """Refuse a model that does not fit the rows of that `shape`, or those `actions`."""
    if not is_sb3_model(model):
        return
    takes, gives = model.observation_space.shape, model.action_space
    if (takes, gives) != (shape, actions):
        raise InputError(
            f"the model takes observations of shape {takes} and gives {gives}, but this network, "
            f"set-up and features have shape {shape} and {actions}; give those of its training"
        )


def adapter_for(
    model: Any, actions: gym.Space, output: str | None, deterministic: bool, state_size: int = 0
) -> Adapter:
    if is_sb3_model(model):
        if output is not None or state_size:
            raise InputError(
                "output and state_size are for a module or a function; an SB3 model knows its own"
            )
        return SB3Adapter(model, deterministic)
    if not callable(model):
        raise InputError(f"a model is one of SB3, a torch module or a function, not {shown(model)}")
    if output is None:
        raise InputError(
            f"state what {name_of(model)} returns: output={' or '.join(map(repr, OUTPUTS))}"
        )
    return FunctionAdapter(model, output, actions, deterministic, state_size)


def _named(agent: Agent, model: Any, interface: Interface) -> Agent:
    agent.name, agent.trained_on = (
        f"{type(model).__name__}-{interface.setup}",
        interface.configs[1:],
    )
    return agent


def agent_for(
    model: Any,
    interface: Interface,
    *,
    output: str | None = None,
    cutoff: float | None = None,
    deterministic: bool = False,
) -> Agent:
    """A table or a NumPy network where one acts exactly as the model does, which is far faster."""
    deterministic = flag("deterministic", deterministic)
    cutoff = probability(
        "cutoff", getattr(model, CUTOFF_ATTRIBUTE, 0.0) if cutoff is None else cutoff
    )
    if period := getattr(model, PERIOD_ATTRIBUTE, None):
        moves = network_of(model, cutoff, deterministic)
        assert moves
        return _named(
            build_agent("wake-timer", moves, interface.config, Moves(period)), model, interface
        )
    rows = np.zeros(
        (1, *interface.observation_space(interface.checked_features()).shape), np.float32
    )
    shape = Replay(interface.layers)(rows, (), np.ones(1, bool))[0].shape[1:]
    if _is_shared(model) and not interface.layers and interface.setup == "central":
        size = model.action_space.shape[0]  # its weights fit any number of devices
        check_spaces(model, (shape[0] // interface.config.n_devices * size,), model.action_space)
    else:
        check_spaces(model, shape, interface.action_space())
    is_plain = is_sb3_model(model) and not (interface.features or interface.layers or output)
    if network := network_of(model, cutoff, deterministic) if is_plain else None:
        agent = build_agent(interface.setup, network, interface.config, interface.sleeps)
        return _named(agent, model, interface)
    if cutoff:
        raise InputError("cutoff is for an MlpPolicy on the default features, with no wrapper")
    adapter = adapter_for(model, interface.action_space(), output, deterministic)
    if isinstance(adapter, SB3Adapter) and _is_shared(model) and not interface.layers:
        adapter.resize(
            interface.observation_space(interface.checked_features()), interface.action_space()
        )
    return ModelAgent(adapter, interface)
