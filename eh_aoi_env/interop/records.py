"""The record of what a model was trained on.

Stable-Baselines3 saves a model's spaces, and nothing else of its environment. So our spaces carry
a record. When `model.save` pickles it, the record reads that model's wrappers and stores them too.
Zips name `SpaceRecord` in this module, so it must stay importable here.
"""

import dataclasses
import inspect
import time
import warnings
from typing import Any, Self, TypeVar

import gymnasium as gym

from eh_aoi_env.engine import code_digest
from eh_aoi_env.interop.interface import Interface, Layer
from eh_aoi_env.interop.wrappers import chains, is_a
from eh_aoi_env.policies import ModelWarning

Space = TypeVar("Space", bound=gym.Space)

_ATTRIBUTE = "eh_aoi_tag"


class SpaceRecord:
    def __init__(self, interface: Interface | dict[str, Any]) -> None:
        self._interface, self.made_at = interface, time.time_ns()

    @property
    def interface(self) -> Interface:
        """Read only when it is needed, so that nothing here can keep a zip from loading."""
        if isinstance(self._interface, dict):
            return Interface.from_dict(self._interface)
        return self._interface

    def __repr__(self) -> str:
        return "<what this model was trained on>"

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def __reduce__(self) -> tuple[type, tuple[dict[str, Any]]]:
        interface, model = self._interface, _model_being_saved()
        if model is not None and model.env is not None:
            try:
                interface = interface_of(model) or interface
            except Exception:  # a checkpoint is worth more than its record
                unread = (Layer("env", "an environment that could not be read", None),)
                interface = dataclasses.replace(self.interface, layers=unread, timesteps=0)
        return SpaceRecord, (interface if isinstance(interface, dict) else interface.to_dict(),)


def with_record(space: Space, interface: Interface | SpaceRecord) -> Space:
    setattr(
        space,
        _ATTRIBUTE,
        interface if isinstance(interface, SpaceRecord) else SpaceRecord(interface),
    )
    return space


def interface_on(holder: Any) -> Interface | None:
    """From the spaces of an environment, a model or a policy. The action space knows the set-up."""
    for name in ("action_space", "observation_space"):
        space = getattr(holder, name, None)
        if callable(space):  # PettingZoo's
            space = space(holder.possible_agents[0]) if hasattr(holder, "possible_agents") else None
        if record := getattr(space, _ATTRIBUTE, None):
            return record.interface
    return None


def is_sb3_model(value: Any) -> bool:
    return is_a(value, "stable_baselines3", "BaseAlgorithm")


def _model_being_saved() -> Any:
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if frame.f_code.co_name == "save" and is_sb3_model(model := frame.f_locals.get("self")):
            return model
    return None


def _has_learned_since_loading(model: Any) -> bool:
    """`learn` counts its steps anew, so they do not tell. But it notes when it began."""
    record = getattr(model.action_space, _ATTRIBUTE, None)
    record = record or getattr(model.observation_space, _ATTRIBUTE)
    return bool(record.made_at <= getattr(model, "start_time", 0) <= time.time_ns())


def interface_of(model: Any) -> Interface | None:
    """What a Stable-Baselines3 model was last trained on, or None if nothing tells."""
    recorded = interface_on(model)
    is_current = recorded is not None and recorded.timesteps == model.num_timesteps > 0
    if model.env is None or (is_current and not _has_learned_since_loading(model)):
        return recorded
    if recorded and model._last_obs is None and model.start_time and model.num_timesteps:
        warnings.warn(
            "the model got its environment after its last training, and is read as if it had been "
            "trained there; save it before set_env",
            ModelWarning,
            stacklevel=1,
        )
    found = list(chains(model.env))
    outer = interface_on(model.env)
    bases = [base for base, _ in found if base is not None]
    inner = [interface_on(base) for base in bases] or [outer]
    if inner[0] is None:
        foreign = (Layer("env", type(bases[0] if bases else model.env).__name__, None),)
        return recorded and dataclasses.replace(
            recorded, layers=foreign, timesteps=model.num_timesteps
        )
    configs = [own.config for own in inner if own]
    if (
        is_a(base_env := _lowest(model.env), "stable_baselines3", "SubprocVecEnv")
        and not base_env.closed
    ):
        configs = [
            interface.config
            for interface in map(_of_space, base_env.get_attr("action_space"))
            if interface
        ] or configs
    layers = found[0][1]
    kinds = {code_digest([layer[:2] for layer in own]) for _, own in found}
    if (
        len(kinds | {None}) > 2
        or len({code_digest(own and (own.features, own.turn_spec)) for own in inner}) > 1
    ):
        layers = (Layer("env", "environments that differ from each other", None),)
    return dataclasses.replace(
        inner[0],
        setup=(outer or inner[0]).setup,
        configs=tuple(config for k, config in enumerate(configs) if config not in configs[:k]),
        layers=layers,
        timesteps=model.num_timesteps,
    )


def _lowest(env: Any) -> Any:
    return _lowest(env.venv) if "venv" in vars(env) else env


def _of_space(space: Any) -> Interface | None:
    record = getattr(space, _ATTRIBUTE, None)
    return record and record.interface
