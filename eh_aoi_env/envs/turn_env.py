"""`TurnEnv`: every device of many networks learns."""

from typing import Any

import numpy as np
from gymnasium.vector import AutoresetMode
from gymnasium.vector.utils import batch_space

from eh_aoi_env.actions import checked_actions, checked_choices
from eh_aoi_env.checks import suggests_keywords, whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS, NOBODY
from eh_aoi_env.envs.conventions import checked_options
from eh_aoi_env.envs.episodes import Episodes, EpisodeSlots, as_networks
from eh_aoi_env.envs.info_arrays import RaggedRows
from eh_aoi_env.envs.seeded_rows import SeededRows
from eh_aoi_env.envs.turn_rewards import TurnReward
from eh_aoi_env.limits import MAX_TURN_ROWS
from eh_aoi_env.policies import TurnSpec


class TurnEnv(SeededRows):
    """A vector environment in which a row is a network, and holds the device whose turn has ended.

    Every row of every step is a decision. The next step may show another device, so a row's
    reward belongs to the previous action of `infos["device"]`, and not to the action just given.

    Infos:
        `device` and `slot` say who decides and before which slot. `elapsed` has the slots that the
        rewarded action lasted, and is 0 if there is none. `first` marks a device that was just
        switched on; its reward is that of the device which left this place. `gap` is the network's
        time scale, and `state` is for a central critic.

    Episode:
        Each draws a network, starts cold and is truncated. The same step shows the first turn of
        the next one, with reward 0. `infos["final_info"]` then has the metrics, and for every
        device the `last_rewards` and `last_elapsed` of its last action.

    Args:
        networks: A config, a scenario's name, a list of those, or a function of a NumPy
            `Generator`. The default is `RandomNetworks()`. `reset(options={"network": ...})` takes
            the same for the episodes that it starts, or a list with one for each row.
        num_envs: The number of rows, at most 16,384.
        turn_spec: What a device observes and can do. The default is told nothing.
        reward: A function from a `TurnOutcome` to an array of rewards.
        episode_slots: A number, or a function of the config. The default is 200·max(D, E/η).
    """

    metadata = {"autoreset_mode": AutoresetMode.SAME_STEP, "render_modes": []}

    @suggests_keywords
    def __init__(
        self,
        networks: Any = None,
        num_envs: int = 1,
        turn_spec: Any = None,
        *,
        reward: TurnReward | str | None = None,
        episode_slots: EpisodeSlots = None,
    ) -> None:
        self.num_envs = whole_number("num_envs", num_envs, 1, MAX_TURN_ROWS)
        self._episodes = Episodes(self.num_envs, networks, turn_spec, reward, episode_slots)
        spaces = self._episodes.spaces(timesteps=0)  # no wrapper of SB3's can stand in between
        self.single_observation_space, self.single_action_space = spaces
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self._n_actions, self._all = self.turn_spec._sizes()[1], np.ones(self.num_envs, bool)
        self._generators, self.render_mode = [], None

    @property
    def turn_spec(self) -> TurnSpec:
        """What a device observes and can do."""
        return self._episodes.spec

    @property
    def configs(self) -> list[NetworkConfig]:
        """Each row's network in its present episode."""
        return [network.simulator.config for network in self._episodes.running.networks]

    def reset(
        self, *, seed: int | list[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Row k with the seed s plays as a single row with the seed s + k."""
        given, size = checked_options(options, ("network", "reset_mask")), self.num_envs
        picked = given.get("network")
        sources: list[Any] = [None if picked is None else as_networks(picked)] * size
        if isinstance(picked, list | tuple) and len(picked) == size:
            sources = list(map(as_networks, sources[0].listed))
        mask = checked_actions(given.get("reset_mask", np.ones(size, bool)), (size,))
        chosen = [row for row in range(size) if mask[row]]
        self._seed_rows(seed, chosen)
        if all(mask):
            self._episodes.clear()
        with self._episodes.in_one_piece():
            for row in chosen:
                self._episodes.start(row, self._generators[row], sources[row])
        return self._episodes.running.features.copy(), self._infos()

    def step(
        self, actions: Any
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, dict[str, Any]]:
        """Give each row's device its action, and play on until some device there must decide."""
        episodes, batch = self._episodes, self._episodes.running
        actions = checked_choices(actions, (self.num_envs,), self._n_actions)
        with episodes.in_one_piece():
            batch.advance(batch.all_rows, actions)
            ended = batch.turns["place"] == NOBODY
            final = self._next_episodes(ended) if ended.any() else {}
            rewards = episodes.rewards()
        return batch.features.copy(), rewards, np.zeros_like(ended), ended, self._infos() | final

    def _next_episodes(self, ended: np.ndarray) -> dict[str, Any]:
        episodes, size = self._episodes, self.num_envs
        final = {name: np.zeros(size) for name in METRICS}
        observations, rewards, elapsed = (np.full(size, None).view(RaggedRows) for _ in range(3))
        for row in ended.nonzero()[0].tolist():
            for name, value in episodes.metrics(row).items():
                final[name][row] = value
            observations[row] = episodes.running.features[row].copy()
            rewards[row], elapsed[row] = episodes.last_outcomes(row)
            episodes.start(row, self._generators[row])
        final |= {"last_rewards": rewards, "last_elapsed": elapsed}
        return _with_masks(
            {"final_info": _with_masks(final, ended), "final_obs": observations}, ended
        )

    def _infos(self) -> dict[str, Any]:
        turns = self._episodes.running.turns
        infos = {name: turns[name].copy() for name in ("slot", "elapsed", "first")}
        infos["device"] = turns["place"].copy()
        infos["gap"], infos["state"] = self._episodes.gaps.copy(), self._episodes.states()
        return _with_masks(infos, self._all)


def _with_masks(infos: dict[str, Any], mask: np.ndarray) -> dict[str, Any]:
    masks = mask[None].repeat(len(infos), axis=0)
    return infos | {f"_{name}": own for name, own in zip(infos, masks, strict=True)}
