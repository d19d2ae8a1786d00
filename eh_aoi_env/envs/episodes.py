"""Episodes that each draw a network: the core of both environments of turns."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import gymnasium as gym
import numpy as np

from eh_aoi_env.checks import InputError, whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import (
    METRICS,
    NOBODY,
    STATE_SIZE,
    Assignment,
    PausingBatch,
    PausingNetwork,
    Simulator,
    complete_states,
)
from eh_aoi_env.envs.spaces import spaces_of
from eh_aoi_env.envs.turn_rewards import TurnReward, TurnRewards
from eh_aoi_env.interop import Interface
from eh_aoi_env.limits import MAX_DEVICE_RUNS, MAX_SLOTS
from eh_aoi_env.networks import Networks
from eh_aoi_env.policies import (
    as_turn_spec,
    check_listening,
    check_memory,
    is_reference,
    load_reference,
)
from eh_aoi_env.timescales import natural_gap

EpisodeSlots = int | Callable[[NetworkConfig], int] | None

EPISODE_GAPS = 200
_MOST_EMPTY_EPISODES = 1000


def as_networks(source: Any) -> Networks:
    """Also takes `file.py:name`, which is how a command or a JSON spec names a function."""
    is_named = isinstance(source, str) and is_reference(source)
    return Networks(load_reference(source) if is_named else source)


def _squashed(values: Any) -> Any:
    return values / (1 + values)


class Episodes:
    """A row for each network. Every device learns, unless `_assignment` says otherwise."""

    def __init__(
        self,
        size: int,
        networks: Any,
        turn_spec: Any,
        reward: TurnReward | str | None,
        slots: EpisodeSlots,
    ) -> None:
        self.size, self.networks, self.spec = size, as_networks(networks), as_turn_spec(turn_spec)
        self._rewards = TurnRewards(reward)
        is_number = not (slots is None or callable(slots))
        self._slots: Any = (
            whole_number("episode_slots", slots, 1, MAX_SLOTS) if is_number else slots
        )
        self._code = self.spec._program(next(iter(self.networks.listed), NetworkConfig())).code
        self._code.pins()  # so that a mistake shows before any work
        for config in self.networks.listed:
            self._check_size(config, size * config.n_devices)
        self.batch: PausingBatch | None = None
        self.n_devices, self.gaps = np.zeros(size, np.int64), np.ones(size)
        self._channels = np.ones(size, np.int64)
        self._states = np.zeros((size, STATE_SIZE), np.float32)

    def spaces(self, **record_fields: Any) -> tuple[Any, Any]:
        """Of one row, with the record from which a model's spec is read later."""
        configs = self.networks.listed or (NetworkConfig(),)
        return spaces_of(Interface("turns", configs, turn_spec=self.spec, **record_fields), None)

    def _check_size(self, config: NetworkConfig, devices: int) -> None:
        check_listening(self._code.owner, self._code.listens, config)
        check_memory(self._code.owner, self._code.memory.itemsize, devices)
        if devices > MAX_DEVICE_RUNS:
            raise InputError(
                f"all rows together can have {MAX_DEVICE_RUNS:,} devices, not {devices:,}"
            )

    @property
    def running(self) -> PausingBatch:
        if self.batch is None:
            raise gym.error.ResetNeeded("call reset() first, and again after an error or Ctrl-C")
        return self.batch

    def clear(self) -> None:
        self.batch = PausingBatch(self.size, self._code.n_features, self._code.may_hang)
        self.n_devices[:] = 0

    @contextlib.contextmanager
    def in_one_piece(self) -> Iterator[None]:
        """Networks that stopped in mid-turn are never played again."""
        try:
            yield
        except BaseException:
            self.batch = None
            raise

    def start(self, row: int, rng: np.random.Generator, networks: Networks | None = None) -> None:
        """Play a new episode up to its first decision."""
        batch = self.running
        for _ in range(_MOST_EMPTY_EPISODES):
            config, network = (networks or self.networks)(rng), batch.networks[row]
            if network is None or network.simulator.config is not config:
                network = self._new_network(row, config)
            network.simulator.restart(0, rng)
            network.rewind()
            self._prepare(network, rng)
            slots = self._slots_of(config, self.gaps[row])
            network.play_until(slots, slots)
            batch.place(row, network)
            batch.advance(batch.all_rows[row : row + 1])
            if batch.turns["place"][row] != NOBODY:
                return
        raise InputError(
            f"no device was switched on in {_MOST_EMPTY_EPISODES:,} episodes; raise episode_slots "
            "or lower mean_absence"
        )

    def _prepare(self, network: PausingNetwork, rng: np.random.Generator) -> None:
        """The network has been restarted, and nobody has had a turn."""

    def _slots_of(self, config: NetworkConfig, gap: float) -> int:
        if callable(self._slots):
            return whole_number("what episode_slots returns", self._slots(config), 1, MAX_SLOTS)
        return self._slots or round(EPISODE_GAPS * gap)

    def _new_network(self, row: int, config: NetworkConfig) -> PausingNetwork:
        self.n_devices[row], self.gaps[row] = config.n_devices, natural_gap(config)
        self._channels[row] = config.n_channels
        self._check_size(config, int(self.n_devices.sum()))
        simulator, gap = Simulator(config, 1, "event"), self.gaps[row]
        self._states[row, :7] = (
            np.log(gap / 50) / 2,
            config.n_devices / config.n_channels / gap,
            1 - config.channel.plan(config).lone_success.mean(),
            config.ack_loss,
            _squashed(30 * gap / (config.mean_stay or np.inf)),
            1 - _squashed(gap * config.arrival_prob),
            config.harvest.name != "bernoulli",
        )
        return PausingNetwork(
            simulator, 0, Assignment([self.spec._program(config, self._code)]), gap
        )

    def rewards(self) -> np.ndarray:
        return self._rewards(self.running.turns, self.n_devices, self.gaps, self._channels)

    def last_outcomes(self, row: int) -> tuple[np.ndarray, np.ndarray]:
        """At an episode's end, the reward and the slots of each device's last decision."""
        ledgers = self.running.networks[row].ledgers
        columns = (self.n_devices, self.gaps, self._channels)
        figures = (np.full(len(ledgers), own[row]) for own in columns)
        return self._rewards(ledgers, *figures), ledgers["elapsed"].copy()

    def metrics(self, row: int) -> dict[str, float]:
        return dict(
            zip(METRICS, self.running.networks[row].simulator.metrics()[0].tolist(), strict=True)
        )

    def states(self) -> np.ndarray:
        """For a central critic. The manual's page on turns lists the columns."""
        states = self._states.copy()
        complete_states(self.running.turns, self.gaps, states)
        return states
