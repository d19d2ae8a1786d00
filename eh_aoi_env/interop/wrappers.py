"""Reads the wrappers between a model and our environment. No library is imported to do so."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from eh_aoi_env.interop.interface import Layer, Level

# These pass observations and actions on as they are.
_TRANSPARENT = {
    "gymnasium": (
        "OrderEnforcing PassiveEnvChecker TimeLimit RecordEpisodeStatistics RecordVideo "
        "RenderCollection HumanRendering NormalizeReward"
    ),
    "stable_baselines3": "Monitor VecMonitor VecCheckNan VecVideoRecorder",
    "pettingzoo": (
        "OrderEnforcingWrapper AssertOutOfBoundsWrapper CaptureStdoutWrapper "
        "aec_to_parallel_wrapper parallel_to_aec_wrapper"
    ),
    "supersuit": "SB3VecEnvWrapper",
    "minari": "DataCollector",
    "rl_zoo3": "PatchedTimeLimit",
    "eh_aoi_env": "ScheduleOne",  # its action space tells the set-up
}
CLOSED_WORKERS = "a closed SubprocVecEnv"
_OURS = ("eh_aoi_env.", "agents.")
_ACTING = ("step", "step_async", "step_wait", "reset", "action_masks")
_BASES = ("Wrapper", "RewardWrapper", "VecEnvWrapper", "VecEnv", "Env")


def is_a(value: Any, package: str, name: str) -> bool:
    return any(_is(kind, package, name) for kind in type(value).__mro__)


def _is(kind: type, package: str, *names: str) -> bool:
    return kind.__module__.partition(".")[0] == package and kind.__name__ in names


def chains(env: Any) -> Iterator[tuple[Any, tuple[Layer, ...]]]:
    """For each environment at the bottom of `env`: it, or None if it is out of reach in another
    process, and the layers from there outwards."""
    held, kind = vars(env), type(env)
    if _is(kind, "stable_baselines3", "SubprocVecEnv"):
        names = [f"<{CLOSED_WORKERS}<"] if env.closed else env.env_method("__repr__")
        yield from ((None, _named_layers(text)) for text in dict.fromkeys(names))
    elif _is(kind, "supersuit", "ProcConcatVec"):
        yield None, (Layer("env", "whatever lies in SuperSuit's worker processes", None),)
    elif _is(kind, "stable_baselines3", "DummyVecEnv") or _is(kind, "supersuit", "ConcatVecEnv"):
        for inner in held.get("envs") or held["vec_envs"]:
            yield from chains(inner)
    elif _is(kind, "supersuit", "MarkovVectorEnv"):
        yield from chains(env.par_env)
    elif attribute := next((name for name in ("venv", "env", "aec_env") if name in held), None):
        layer = _layer_of(env, "vec_env" if attribute == "venv" else "env")
        for base, layers in chains(held[attribute]):
            yield base, (*layers, layer) if layer else layers
    elif not kind.__module__.startswith(_OURS) and any(
        is_a(env, "stable_baselines3", name) for name in ("DummyVecEnv", "SubprocVecEnv")
    ):
        yield None, (Layer("vec_env", kind.__name__, None),)
    else:
        own = next(
            own for own in kind.__mro__ if own is object or any(n in vars(own) for n in _ACTING)
        )
        is_ours = own.__module__.startswith(_OURS)
        yield (
            env,
            () if is_ours and not held.keys() & _ACTING else (Layer("env", kind.__name__, None),),
        )


def _named_layers(text: str) -> tuple[Layer, ...]:
    """From a repr such as <Monitor<TimeLimit<EHAoIEnv<EHAoI-v0>>>>: a worker tells no more."""
    known = {"EHAoIEnv", "DeviceEnv", *" ".join(_TRANSPARENT.values()).split()}
    names = re.findall(r"<([\w ]+?)(?=<| instance)", text) or [text]
    return tuple(Layer("env", name, None) for name in reversed(names) if name not in known)


def _layer_of(wrapper: Any, level: Level) -> Layer | None:
    """Judged by the first class that acts, so a subclass that only adds other methods is known."""
    name = type(wrapper).__name__
    if vars(wrapper).keys() & _ACTING:
        return Layer(level, name, None)
    methods = (*_ACTING, "observation", "action", "normalize_obs")
    kind = next(k for k in type(wrapper).__mro__ if k is object or vars(k).keys() & methods)
    if any(_is(kind, package, *names.split(), *_BASES) for package, names in _TRANSPARENT.items()):
        return None
    step: dict[str, Any] | None = None
    if _is(kind, "stable_baselines3", "VecNormalize"):
        if not wrapper.norm_obs:
            return None
        if statistics := getattr(wrapper.obs_rms, "__dict__", None):
            scale = np.sqrt(statistics["var"] + wrapper.epsilon)
            step = {"mean": statistics["mean"].copy(), "scale": scale, "clip": wrapper.clip_obs}
    elif (
        _is(kind, "stable_baselines3", "VecFrameStack")
        and len(wrapper.venv.observation_space.shape or ()) == 1
    ):
        step = {"frames": wrapper.stacked_obs.n_stack, "repeat_first": False, "flat": True}
    elif _is(kind, "gymnasium", "FrameStackObservation") and wrapper.padding_type != "_custom":
        repeats = wrapper.padding_type == "reset"
        step = {"frames": wrapper.stack_size, "repeat_first": repeats, "flat": False}
    elif _is(type(wrapper), "gymnasium", "FlattenObservation"):
        step = {"flat": True}
    return Layer(level, kind.__name__ if step else name, step)


class Replay:
    """Does to observations what known layers did. It remembers the frames that they stack."""

    def __init__(self, layers: tuple[Layer, ...]) -> None:
        self._steps = [layer.step for layer in layers if layer.step]
        self.n_stacks = sum("frames" in step for step in self._steps)

    def __call__(
        self, rows: np.ndarray, stacks: tuple[np.ndarray, ...], starts: np.ndarray
    ) -> tuple[np.ndarray, tuple[np.ndarray, ...]]:
        """The model's input, and the `stacks` for the next call. They are empty at first."""
        updated: list[np.ndarray] = []
        for step in self._steps:
            if "mean" in step:
                scaled = (rows - step["mean"]) / step["scale"]
                rows = scaled.clip(-step["clip"], step["clip"]).astype(np.float32)
            if "frames" in step:
                frames = np.repeat(rows[:, None] * step["repeat_first"], step["frames"], axis=1)
                if stacks:
                    frames[~starts, :-1] = stacks[len(updated)][~starts, 1:]
                frames[:, -1] = rows
                updated.append(rows := frames)
            if step.get("flat"):
                rows = rows.reshape(len(rows), -1)
        return rows, tuple(updated)
