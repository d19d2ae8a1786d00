"""What all of this project's policies share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine import ROW_WIDTHS, row_width
from eh_aoi_env.limits import MAX_TABLE_ENTRIES
from eh_aoi_env.seeds import checked_seed


def check_table_size(what: str, entries: int) -> None:
    if entries > MAX_TABLE_ENTRIES:
        raise InputError(
            f"a policy table of {what} = {entries:,} entries is too large; "
            f"the limit is {MAX_TABLE_ENTRIES:,}"
        )


class Policy(ABC):
    """A rule for when devices send, made for one size of network.

    `evaluate` measures it, and `predict` lets it act in an environment. To write your own, start
    from `DevicePolicy` or `TablePolicy`.

    Attributes:
        name: What tables and figures call it.
        scope: "local" if a device reads only what it can know, and otherwise "central".
        params: Its parameters, as results record them.
        config: The network that it was made for.
        tuned_for: The `objective`, `n_slots` and `warmup` of the search or training that made it.
    """

    scope: Literal["local", "central"]
    compiled = True
    tuned_for: Mapping[str, Any] | None = None
    _runs_a_model = False

    def __init__(
        self,
        config: NetworkConfig | None,
        name: str,
        params: Mapping[str, Any] | None,
        seed: int | None,
    ) -> None:
        self.config = as_config(config)
        self.name = name
        self.params = dict(params or {})
        self.seed(seed)

    def __repr__(self) -> str:
        params = "".join(f", {name}={value!r}" for name, value in self.params.items())
        return f"<{self.scope} policy {self.name!r}: {self.config.n_devices} devices{params}>"

    def seed(self, seed: int | None) -> None:
        """Restart the random numbers of `predict`. `evaluate` brings its own."""
        # The spawn key keeps these numbers apart from those of an environment with the same seed.
        entropy = None if seed is None else checked_seed(seed)
        self._rng = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(0,)))

    def predict(
        self,
        observation: Any,
        state: tuple[np.ndarray, ...] | None = None,
        episode_start: Any = None,
        deterministic: bool = False,
    ) -> tuple[np.ndarray, tuple[np.ndarray, ...] | None]:
        """Actions for one observation or a batch. Pass the returned state to the next call.

        `deterministic` has no effect: identical devices that acted alike would collide for ever.
        """
        rows = self._rows_of(observation)
        memory = self._carried_memory(rows, state, episode_start)
        kind = np.int8 if self.config.n_choices <= 128 else np.int16
        actions = self._act(rows, memory, self._rng.random(rows.shape[:2])).astype(kind)
        return actions.reshape(*np.shape(observation)[:-1], -1), (memory,) if memory.size else None

    def _rows_of(self, observation: Any) -> np.ndarray:
        """[network, device, feature]"""
        observation = np.asarray(observation)
        width = self.config.n_devices * row_width(self.config)
        widths = [self.config.n_devices * own for own in ROW_WIDTHS]
        if observation.ndim not in (1, 2) or observation.shape[-1] not in widths:
            raise InputError(
                f"{self.name} is for {self.config.n_devices} devices and takes observations of "
                f"shape ({width},) or (n, {width}), not {observation.shape}"
            )
        if (
            observation.dtype.kind not in "fiu"
            or not 0 <= observation.min() <= observation.max() <= 1
        ):
            raise InputError(f"observations must lie in [0, 1], not {shown(observation)}")
        return observation.reshape(
            -1, self.config.n_devices, observation.shape[-1] // self.config.n_devices
        )

    def _carried_memory(self, rows: np.ndarray, state: Any, episode_start: Any) -> np.ndarray:
        memory = self._blank_memory(len(rows))
        if state is None or not memory.size:
            return memory
        carried = np.array(state[0], order="C")
        if carried.shape != memory.shape or carried.dtype != memory.dtype:
            raise InputError(
                f"state must be what the last predict returned, {memory.dtype} of shape "
                f"{memory.shape}, not {carried.dtype} of shape {carried.shape}"
            )
        if episode_start is not None:
            restarted = np.broadcast_to(np.asarray(episode_start, bool).ravel(), len(rows))
            carried[restarted] = memory[restarted]
        return carried

    def _blank_memory(self, n_networks: int) -> np.ndarray:
        return np.empty((n_networks, 0))

    @abstractmethod
    def _act(self, rows: np.ndarray, memory: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """Who sends [network, device], given rows [network, device, 4] and a uniform draw for
        each. Updates `memory`."""

    def _fingerprint(self) -> str:
        """Differs between policies that act differently, so stored points are never mixed."""
        import joblib

        return str(
            joblib.hash({k: v for k, v in vars(self).items() if k not in ("_rng", "tuned_for")})
        )

    def _told(self) -> set[str]:
        """What it is known to get beyond a device's own state: "D", "channel" or "others"."""
        return {"D"} if self.tuned_for else set()

    def _fitted(self, config: NetworkConfig) -> Self:
        """What `evaluate` plays on that network."""
        self.check_fits(config)
        return self

    def _for_network(self, config: NetworkConfig) -> Self:
        """What a sweep runs on one of its networks."""
        return self._fitted(config)

    def _for_runs(self, n_slots: int, warmup: int) -> Self:
        """What a sweep or a command runs for that long."""
        return self

    def _unchanged_on(self, config: NetworkConfig) -> Self:
        """The same rule on each device of another network, if the policy is such a rule."""
        self.check_fits(config)
        return self

    def _reads_of(self, config: NetworkConfig) -> list[str]:
        """What in it follows from the configuration, and would be different on that network."""
        return []

    def check_fits(self, config: NetworkConfig) -> None:
        """Raise unless the policy can read this network's observations."""
        for name in ("n_devices", "battery_capacity", "max_age"):
            self._check_same(name, config)

    def _check_same(self, name: str, config: NetworkConfig) -> None:
        own, other = getattr(self.config, name), getattr(config, name)
        if own != other:
            raise InputError(
                f"{self.name} was made for {name}={own}, but this network has {name}={other}; "
                f"use a network with {name}={own}, or make or train a policy for this one"
            )
