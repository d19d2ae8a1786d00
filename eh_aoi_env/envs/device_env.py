"""`EHAoI-Device-v0`: one device learns, among others that run a fixed policy."""

import importlib
from typing import Any

import gymnasium as gym
import numpy as np

from eh_aoi_env.actions import checked_choices
from eh_aoi_env.checks import InputError, UnknownKeywordError, suggests_keywords, takes
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS, NOBODY, Assignment, PausingNetwork
from eh_aoi_env.envs.conventions import Conventions, checked_options
from eh_aoi_env.envs.episodes import Episodes, EpisodeSlots, as_networks
from eh_aoi_env.envs.turn_rewards import TurnReward
from eh_aoi_env.policies import (
    DevicePolicy,
    Policy,
    TurnSpec,
    as_protocol,
    is_reference,
    load_reference,
)

_LEARNER, _OTHERS = range(2)


def _made_for(others: Any, config: NetworkConfig) -> DevicePolicy:
    if isinstance(others, str) and is_reference(others):
        others = load_reference(others)
    if isinstance(others, str):  # the one place where this package reaches up to the baselines
        others = importlib.import_module("baselines.untuned").untuned(others, config)
    elif isinstance(others, Policy):
        try:
            others = others._for_network(config)
        except InputError:
            others = others._unchanged_on(config)
    elif callable(others) and takes(others, config):
        others = others(config)
    protocol = as_protocol(others, "others")
    protocol.check_fits(config)
    return protocol


class _OneLearner(Episodes):
    others: Any
    _made: tuple[Any, Any, Any] = (None, None, None)

    def _prepare(self, network: PausingNetwork, rng: np.random.Generator) -> None:
        config, devices = network.simulator.config, network.simulator.state.devices[0]
        if self._made[0] is not config or self._made[1] is not self.others:
            self._made = config, self.others, _made_for(self.others, config)._program()
        joins = np.where(devices["present"], 0, devices["changes_at"])
        self.place = int(rng.choice(np.flatnonzero(joins == joins.min())))
        groups = np.where(np.arange(config.n_devices) == self.place, _LEARNER, _OTHERS)
        network.assign(Assignment([network.assignment.programs[_LEARNER], self._made[2]], groups))
        self.running.may_hang = True  # the others can have any number of turns within a step


class DeviceEnv(Conventions, gym.Env[np.ndarray, Any]):
    """`EHAoI-Device-v0`: a step is one turn of one device, in a network of `others`.

    The observation and the action are those of the `turn_spec`. Each episode draws a network, and
    the learner's place in it. It is truncated after `episode_slots`, and terminates if the learner
    leaves the network. Its last observation repeats the one before.

    Info:
        The learner's `device`, the `slot`, the slots that have `elapsed` in the step, the network's
        time scale `gap`, and a `state` for a central critic. The network's metrics are 0 until
        the last step, which has those of the whole episode.

    Args:
        networks, turn_spec, reward, episode_slots: As for `TurnEnv`.
        others: What all other devices run: a local baseline's name, which gets plain parameters
            for each network, a local policy, or a function from a config to one.
            `reset(options=...)` takes a "network" for that episode, and "others" from then on.
        render_mode: Only None; a policy that was learned here can be rendered.
    """

    metadata = {"render_modes": []}

    @suggests_keywords
    def __init__(
        self,
        networks: Any = None,
        turn_spec: Any = None,
        others: Any = "sticky",
        *,
        reward: TurnReward | str | None = None,
        episode_slots: EpisodeSlots = None,
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:  # SB3 asks for one, and tries again without after a TypeError
            raise UnknownKeywordError(f"this environment has no render_mode, not {render_mode!r}")
        self._episodes = _OneLearner(1, networks, turn_spec, reward, episode_slots)
        self.observation_space, self.action_space = self._episodes.spaces()
        self.others, self.render_mode, self._is_over = others, None, True

    @property
    def others(self) -> Any:
        """What the other devices run. A new value takes effect with the next episode."""
        return self._episodes.others

    @others.setter
    def others(self, others: Any) -> None:
        config = next(iter(self._episodes.networks.listed), NetworkConfig(listen_energy=0))
        if isinstance(others, Policy):
            as_protocol(others, "others")
        else:
            _made_for(others, config)
        self._episodes.others = others

    @property
    def turn_spec(self) -> TurnSpec:
        """What the learner observes and can do."""
        return self._episodes.spec

    @property
    def _config(self) -> NetworkConfig:  # type: ignore[override]
        batch = self._episodes.batch
        if batch is None:
            raise AttributeError("each episode has its own config; call reset() first")
        return batch.networks[0].simulator.config

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        given, episodes = checked_options(options, ("network", "others")), self._episodes
        networks = None if given.get("network") is None else as_networks(given["network"])
        if "others" in given:
            self.others = given["others"]
        super().reset(seed=int(seed) if isinstance(seed, np.integer) else seed)
        episodes.clear()
        with episodes.in_one_piece():
            episodes.start(0, self.np_random, networks)
        # Whoever takes the learner's place after it is one of the others.
        episodes.running.networks[0].assignment.told["group"] = _OTHERS
        self._is_over = False
        return episodes.running.features[0].copy(), self._info(dict.fromkeys(METRICS, 0.0))

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        episodes, batch = self._episodes, self._episodes.running
        if self._is_over:
            raise gym.error.ResetNeeded("the episode has ended; call reset()")
        chosen = checked_choices(action, (), self.turn_spec.n_actions).reshape(1)
        network, metrics, left = batch.networks[0], dict.fromkeys(METRICS, 0.0), False
        with episodes.in_one_piece():
            slot = int(batch.turns["slot"][0])
            batch.advance(batch.all_rows, chosen)
            if batch.turns["place"][0] == NOBODY:
                last, self._is_over = network.ledgers[episodes.place], True
                last["slot"], metrics, left = (
                    slot + last["elapsed"],
                    episodes.metrics(0),
                    bool(last["left"]),
                )
                batch.turns[0] = last
            reward = float(episodes.rewards()[0])
        return (
            batch.features[0].copy(),
            reward,
            left,
            self._is_over and not left,
            self._info(metrics),
        )

    def _info(self, metrics: dict[str, float]) -> dict[str, Any]:
        turn = self._episodes.running.turns[0]
        own = {
            "device": int(turn["place"]),
            "slot": int(turn["slot"]),
            "elapsed": int(turn["elapsed"]),
        }
        return (
            own
            | {"gap": float(self._episodes.gaps[0]), "state": self._episodes.states()[0]}
            | metrics
        )
