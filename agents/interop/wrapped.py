"""A model behind wrappers that its owner has stated: it is played through those very wrappers."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.vec_env import DummyVecEnv, VecEnv, unwrap_vec_normalize

from agents.legacy.device_envs import SlotVecEnv, WakeTimerVecEnv
from agents.legacy.vec_envs import NetworkVecEnv
from eh_aoi_env import EHAoIEnv, InputError, ScheduleOne, parallel_env
from eh_aoi_env.checks import shown
from eh_aoi_env.engine import Play, Simulator, code_digest
from eh_aoi_env.interop import (
    Interface,
    ModelAgent,
    Replay,
    adapter_for,
    chains,
    check_spaces,
    interface_of,
    is_sb3_model,
)

Wrapper = Callable[[Any], Any]


class _DeviceRows(VecEnv):
    """PettingZoo environments with a row for each device. SuperSuit's own would copy them."""

    render_mode = None

    def __init__(self, envs: Sequence[Any]) -> None:
        self.envs, self._agents = envs, envs[0].possible_agents
        spaces = envs[0].observation_space(self._agents[0]), envs[0].action_space(self._agents[0])
        super().__init__(len(envs) * len(self._agents), *spaces)

    def _rows(self, answers: Sequence[Any], part: int) -> Any:
        return [answer[part][agent] for answer in answers for agent in self._agents]

    def reset(self) -> np.ndarray:
        seeds = self._seeds[: len(self.envs)]
        return np.array(
            self._rows([e.reset(seed=s) for e, s in zip(self.envs, seeds, strict=True)], 0)
        )

    def step_async(self, actions: np.ndarray) -> None:
        self._actions = np.split(actions, len(self.envs))

    def step_wait(self) -> Any:
        own = (dict(zip(self._agents, actions, strict=True)) for actions in self._actions)
        answers = [env.step(actions) for env, actions in zip(self.envs, own, strict=True)]
        rows, rewards, ends, cuts = (np.array(self._rows(answers, part)) for part in range(4))
        return rows, rewards, ends | cuts, self._rows(answers, 4)

    def get_attr(self, attr_name: str, indices: Any = None) -> list[Any]:
        return [getattr(self, attr_name)] * self.num_envs

    def set_attr(self, attr_name: str, value: Any, indices: Any = None) -> None:
        setattr(self, attr_name, value)

    def env_method(self, method_name: str, *args: Any, indices: Any = None, **kwargs: Any) -> Any:
        return np.concatenate([getattr(env, method_name)(*args, **kwargs) for env in self.envs])

    def env_is_wrapped(self, wrapper_class: type, indices: Any = None) -> list[bool]:
        return [False] * self.num_envs

    def close(self) -> None:
        pass


class WrappedAgent(ModelAgent):
    """A wrapper can show a device anything, so this is central unless its owner says otherwise."""

    def __init__(
        self,
        model: Any,
        interface: Interface,
        wrappers: dict[str, Wrapper],
        output: str | None,
        deterministic: bool,
    ) -> None:
        for level, wrapper in wrappers.items():
            if not callable(wrapper):
                raise InputError(f"{level}_wrapper must be a function, not {shown(wrapper)}")
        if "vec_env" in wrappers and interface.layers:
            raise InputError(
                f"the model was also trained behind {interface.layers[0].name}; add env_wrapper=..."
            )
        self._wrappers, self._interface = wrappers, interface
        env, _ = self._wrapped(1)
        rows = np.zeros((1, *(env.observation_space.shape or ())), np.float32)
        shape = Replay(interface.layers)(rows, (), np.ones(1, bool))[0].shape[1:]
        self._check_known_layers(model, env)
        check_spaces(
            model, shape if env.observation_space.shape is not None else None, env.action_space
        )
        super().__init__(adapter_for(model, env.action_space, output, deterministic), interface)
        self.scope = "central"

    def _check_known_layers(self, model: Any, env: VecEnv) -> None:
        recorded = interface_of(model) if is_sb3_model(model) else None
        inner = env
        while "venv" in vars(inner):
            inner = vars(inner)["venv"]
        stated = [
            layer.name
            for own in (env, *vars(inner).get("envs", ()))
            for layer in next(chains(own))[1]
        ]
        for layer in recorded.layers if recorded else ():
            if layer.step and layer.level in self._wrappers and layer.name not in stated:
                raise InputError(
                    f"the model was trained behind {layer.name}, so {layer.level}_wrapper must "
                    "add it too"
                )

    def _wrapped(self, n_networks: int, seed: int = 0) -> tuple[VecEnv, list[Simulator]]:
        """The wrapped environment without a time limit, and the simulators beneath it."""
        own, env_wrapper = self._interface, self._wrappers.get("env")
        settings: dict[str, Any] = {"config": own.config, "features": own.features}
        settings |= {"multi_discrete": True} if own.multi_discrete else {}
        env: VecEnv
        if env_wrapper and own.pettingzoo:
            bases = [parallel_env(**settings, max_cycles=-1) for _ in range(n_networks)]
            env = _DeviceRows([env_wrapper(base) for base in bases])
        elif env_wrapper and not own.is_local:
            bases = [EHAoIEnv(**settings) for _ in range(n_networks)]
            env = DummyVecEnv([functools.partial(self._gym_env, base) for base in bases])
        else:
            settings |= {"n_networks": n_networks, "max_episode_steps": -1}
            if own.sleeps:
                env = WakeTimerVecEnv(**settings, sleep_range=dataclasses.astuple(own.sleeps))
            elif own.is_local:
                env = SlotVecEnv(**settings)
            else:
                env = NetworkVecEnv(**settings, schedule_one=own.setup == "schedule-one")
            bases = [env]
            if env_wrapper:
                env = _still_a_vec_env(env_wrapper, env, own.setup)
        env.seed(seed)
        env = self._wrappers.get("vec_env", lambda env: env)(env)
        if not isinstance(env, VecEnv):
            raise InputError(f"vec_env_wrapper must return a VecEnv, not {shown(env)}")
        if normalizer := unwrap_vec_normalize(env):
            normalizer.training = False
            if normalizer.norm_obs and getattr(normalizer.obs_rms, "count", 1) < 1:
                raise InputError(
                    "this VecNormalize has no statistics; use VecNormalize.load(path, env)"
                )
        return env, [simulator for base in bases for simulator in base._simulators()]

    def _gym_env(self, base: EHAoIEnv) -> gym.Env:
        env = self._wrappers["env"](base)
        if not isinstance(env, gym.Env):
            raise InputError(f"env_wrapper must return an environment, not {shown(env)}")
        # A model from `NetworkVecEnv(schedule_one=True)` never met the wrapper.
        is_missing = (
            self._interface.setup == "schedule-one" and env.action_space is base.action_space
        )
        return ScheduleOne(env) if is_missing else env

    def _player(self, simulator: Simulator) -> Play:
        if simulator.state.tallies.size:
            raise InputError(f"{self.name} plays in environments of its own, which keep no details")
        seed = int(np.random.randint(2**30))  # noqa: NPY002  (seeded for each evaluation)
        env, beneath = self._wrapped(simulator.n_networks, seed)
        size, starts, memory, rows = (
            beneath[0].n_networks,
            np.ones(env.num_envs, bool),
            (),
            env.reset(),
        )
        parts = [slice(k * size, (k + 1) * size) for k in range(len(beneath))]

        def play(stop: int, end: int) -> None:
            nonlocal starts, memory, rows
            for own, part in zip(beneath, parts, strict=True):
                if simulator.slots[0]:  # the end of a warm-up may have reset the totals
                    own.copy_networks(slice(None), simulator, part)
            while (slots := min(int(own.slots.min()) for own in beneath)) < stop:
                masks = (
                    np.stack(env.env_method("action_masks")) if self._adapter.is_masked else None
                )
                actions, memory = self._decide(rows, masks, memory, starts)  # type: ignore[arg-type, assignment]
                rows, _, starts, _ = env.step(actions)
                if starts.any() or min(int(own.slots.min()) for own in beneath) <= slots:
                    raise InputError("a wrapper ended the episode; leave time limits out of it")
            for own, part in zip(beneath, parts, strict=True):
                simulator.copy_networks(part, own, slice(None))

        return play

    def predict(self, *args: Any, **options: Any) -> Any:
        self._refuse_predict()

    def _fingerprint(self) -> str:
        normalizer = unwrap_vec_normalize(self._wrapped(1)[0])
        statistics = normalizer and normalizer.norm_obs and normalizer.obs_rms
        return code_digest(super()._fingerprint(), self._wrappers, statistics)


def _still_a_vec_env(env_wrapper: Wrapper, env: VecEnv, setup: str) -> VecEnv:
    """Where the environment itself is a VecEnv, that is what `env_wrapper` gets."""
    refusal = InputError(
        f"the {setup} environment is a VecEnv, so env_wrapper must take and return one; give "
        "lambda env: env if nothing changes"
    )
    try:
        wrapped = env_wrapper(env)
    except (AssertionError, AttributeError, TypeError) as error:  # as Gymnasium's wrappers refuse
        raise refusal from error
    if not isinstance(wrapped, VecEnv):
        raise refusal
    return wrapped
