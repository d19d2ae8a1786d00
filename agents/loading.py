"""Agents from models and from files: the shipped ones, a training folder, or an SB3 zip."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from agents.consent import named_zip
from agents.extras import training_module
from agents.legacy.general.agent import (
    GENERAL_FORMAT,
    GENERAL_NAMES,
    AnyNetworkAgent,
    read_general_agent,
    warn_of_range,
)
from eh_aoi_env import InputError, NetworkConfig, RandomNetworks
from eh_aoi_env.checks import known_keywords, one_of, suggests_keywords
from eh_aoi_env.config import as_config
from eh_aoi_env.envs import DeviceEnv
from eh_aoi_env.files import storage
from eh_aoi_env.interop import agent_for, is_for_turns, read_interface, turn_agent
from eh_aoi_env.legacy.period_agent import policy_class
from eh_aoi_env.legacy.setup_agents import read_agent
from eh_aoi_env.policies import (
    NEURAL_FORMAT,
    NEURAL_VERSION,
    Agent,
    FeatureFunction,
    described_spec,
)
from eh_aoi_env.study import RunSettings

__all__ = ["AGENT_FILE", "GENERAL_NAMES", "SHIPPED_NAMES", "shipped_for"]

AGENT_FILE = "agent.json"
SHIPPED_FOLDER = Path(__file__).with_name("shipped")
SHIPPED_NAMES = (*GENERAL_NAMES, *(f"{name}-v1" for name in GENERAL_NAMES))


class _Unstated(float):
    """Tells the default apart from a stated 0."""


_AS_TRAINED = _Unstated(0)


@suggests_keywords
def from_model(
    model: Any,
    config: NetworkConfig | None = None,
    *,
    sleep_range: tuple[int, int] | None = None,
    cutoff: float = _AS_TRAINED,
    deterministic: bool = False,
    setup: str | None = None,
    features: FeatureFunction | str | None = None,
    output: str | None = None,
    env_wrapper: Callable[[Any], Any] | None = None,
    vec_env_wrapper: Callable[[Any], Any] | None = None,
    scope: str | None = None,
    turn_spec: Any = None,
    state_size: int | None = None,
) -> Agent:
    """An agent that plays your model just as it was trained.

    A model that was trained on turns becomes a `NeuralPolicy`, if its layers can be compiled.
    What a Stable-Baselines3 model was trained on is read from its environment or its record. The
    keywords state what cannot be read; where something is missing, the error names it.

    Args:
        model: A model of Stable-Baselines3 or sb3-contrib, a torch module, a list of torch
            layers in their order, or a function of rows.
        config: The network to play on. The default is the one that it was trained on.
        sleep_range: The shortest and the longest sleep of a wake timer.
        cutoff: Drop actions below this share of the likeliest one's probability. The default is
            that of the trainer which made the model, or else 0.
        deterministic: Always take the likeliest action.
        setup: "central", "schedule-one", "each-slot" or "wake-timer".
        features: The feature function that it was trained on.
        output: What a module or function returns: "actions", "logits", "probabilities" or "values".
        env_wrapper: A function that adds all Gymnasium or PettingZoo wrappers of its training.
        vec_env_wrapper: A function that adds all `VecEnv` wrappers of its training.
        scope: "local", to vouch that those wrappers show a device nothing that it cannot know.
        turn_spec: The `TurnSpec` that it was trained with, or "default".
        state_size: For a recurrent module that is called as `outputs, state = module(rows, state)`.
    """
    levels = {"env": env_wrapper, "vec_env": vec_env_wrapper}
    wrappers = {level: wrapper for level, wrapper in levels.items() if wrapper is not None}
    stated = None if cutoff is _AS_TRAINED else cutoff
    if turn_spec is not None or is_for_turns(model):
        unused = {"setup": setup, "features": features, "sleep_range": sleep_range, "scope": scope}
        if names := [name for name, value in unused.items() if value is not None]:
            raise InputError(f"{names[0]} is not for a model of turns, whose TurnSpec says it all")
        _check_changes_nothing(wrappers)
        own: dict[str, Any] = {"output": output, "cutoff": stated, "deterministic": deterministic}
        return turn_agent(
            model, config, turn_spec=turn_spec, state_size=state_size, stated_levels=wrappers, **own
        )
    if state_size is not None:
        raise InputError("state_size is for a model of turns; give its turn_spec too")
    interface = read_interface(
        model,
        config,
        setup=setup,
        features=features,
        sleep_range=sleep_range,
        stated_levels=wrappers,
    )
    if wrappers and cutoff:
        raise InputError("cutoff is for an MlpPolicy on the default features, with no wrapper")
    if wrappers:
        agent = training_module("interop.wrapped").WrappedAgent(
            model, interface, wrappers, output, deterministic
        )
    else:
        agent = agent_for(
            model, interface, output=output, cutoff=stated, deterministic=deterministic
        )
    if scope is not None:
        agent.scope = one_of("scope", scope, ["central", *["local"] * interface.is_local])
    return agent


def _check_changes_nothing(wrappers: dict[str, Any]) -> None:
    for level, wrapper in wrappers.items():
        env: Any = DeviceEnv(NetworkConfig(2))
        with contextlib.suppress(Exception):  # a real wrapper may not fit this environment
            if wrapper(env) is env:
                continue
        raise InputError(
            f"a device cannot run the wrappers of {level}_wrapper; move what they do into the "
            "TurnSpec, or give lambda env: env if they change neither observations nor actions"
        )


def _read_neural(path: Path, turn_spec: Any) -> Agent:
    with storage.open_document(path, NEURAL_FORMAT, NEURAL_VERSION) as stored:
        spec, network = described_spec(stored["turn_spec"], turn_spec), stored["network"]
        agent = policy_class(spec, network["layers"])(
            spec,
            network["layers"],
            NetworkConfig(**stored["config"]),
            name=str(stored["name"]),
            deterministic=network["greedy"],
            cutoff=network["cutoff"],
            exploration=network["exploration"],
        )
        agent.record, tuned = dict(stored["record"]), stored["tuned_for"]
        if tuned is not None:
            listed = agent.record.get("task", {}).get("networks", ())
            agent.trained_on = tuple(NetworkConfig(**own) for own in listed)
            runs = RunSettings(tuned["n_slots"], warmup=tuned["warmup"])
            agent.tuned_for = {
                "objective": str(tuned["objective"]),
                "n_slots": runs.n_slots,
                "warmup": runs.warmup,
            }
        return agent


def load(path: storage.PathLike, config: NetworkConfig | None = None, **statements: Any) -> Agent:
    """An agent file, a training folder, or an SB3 zip. A zip can run code: load only your own.

    A zip's model goes to `from_model`, with `config` and the `statements`. An agent that runs on
    any network is made for `config`, and for others it is only checked. A `NeuralPolicy` with a
    `TurnSpec` of your own needs that class again, as `turn_spec=`.
    """
    if file := named_zip(path):
        model = training_module("interop.zips").read_model(file)
        try:
            return from_model(model, config, **statements)
        except InputError as error:
            call = str(error).replace("agents.from_model(model", f"agents.load({str(file)!r}")
            raise type(error)(f"{file}: {call}") from None
    file = Path(path, AGENT_FILE) if Path(path).is_dir() else Path(path)
    if not file.exists() and (zipped := named_zip(f"{Path(path)}.zip")):
        raise InputError(
            f"cannot read {file}: No such file. {zipped} can run code; if you trust it, name it so"
        )
    is_neural = storage.holds(file, NEURAL_FORMAT)
    known_keywords("keyword for this agent file", statements, ["turn_spec"] * is_neural)
    if storage.holds(file, GENERAL_FORMAT):
        general = read_general_agent(file, None if config is None else as_config(config))
        return _with_warning(general)
    agent = _read_neural(file, statements.get("turn_spec")) if is_neural else read_agent(file)
    return agent if config is None else agent._for_network(as_config(config))


def shipped_for(config: NetworkConfig) -> Agent | None:
    for path in sorted(SHIPPED_FOLDER.glob(f"*-{config.n_devices}.json")):
        if (agent := load(path)).config == config:
            return agent
    return None


def _with_warning(agent: Agent) -> Agent:
    if isinstance(agent, AnyNetworkAgent):
        agent.warn_if_outside_training()
    return agent


@suggests_keywords
def pretrained(
    config: NetworkConfig | None = None,
    *,
    name: str | None = None,
    n_slots: int = 100_000,
    warmup: int = 0,
) -> Agent:
    """A shipped agent: the one that was trained for this very network, or else "any-network".

    Args:
        config: The network. The default is the paper's.
        name: "any-network", which is told the configuration as a tuned baseline is, or "blind",
            which is told nothing. Both warn of a network unlike those of their training. With "-v1"
            at the end, a name gives the agent that had it in release 0.2.0.
        n_slots, warmup: The runs that "any-network" is told to expect, as in `evaluate`.
    """
    config, runs = as_config(config), RunSettings(n_slots, warmup=warmup)
    if name is None and (agent := shipped_for(config)):
        return agent
    name = one_of("agent", GENERAL_NAMES[0] if name is None else name, SHIPPED_NAMES)
    path = SHIPPED_FOLDER / f"{name}.json"
    if name == "blind":
        agent = load(path, config)
        warn_of_range(name, RandomNetworks().lacks(config))
    else:
        agent = _with_warning(read_general_agent(path, config)._for_runs(runs.n_slots, runs.warmup))
    agent.name = name
    return agent
