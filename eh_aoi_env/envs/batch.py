"""Many networks with episodes of their own: the core of every vector environment."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError, whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS, Simulator, check_batch_size
from eh_aoi_env.envs.spaces import checked_episode_slots
from eh_aoi_env.limits import MAX_RUNS


def row_generators(seed: Any, size: int) -> list[np.random.Generator | None]:
    """From a vector environment's seed; None for a row that goes on with its own."""
    if seed is None:
        return [None] * size
    if not isinstance(seed, Sequence | np.ndarray):
        seed = [whole_number("seed", seed, 0, 2**64 - 1) + k for k in range(size)]
    if len(seed) != size:
        raise InputError(f"give one seed, or one for each of {size} networks, not {len(seed)}")
    return [None if own is None else np.random.default_rng(own) for own in seed]


class NetworkBatch:
    """Network k with seed s plays exactly as a single environment reset with seed s + k."""

    def __init__(self, config: NetworkConfig, n_networks: int, max_episode_steps: int) -> None:
        self.size = whole_number("the number of networks", n_networks, 1, MAX_RUNS)
        check_batch_size(config, self.size, "networks")
        self.episode_slots = checked_episode_slots(max_episode_steps)
        self.generators = np.random.default_rng().spawn(self.size)
        self.simulator = Simulator(config, self.size, "slot")
        self.simulator.start(self.generators)

    def seed(self, seed: int | Sequence[int | None] | None, networks: Iterable[int]) -> None:
        """Takes effect at each network's next restart."""
        seeded = row_generators(seed, self.size)
        for net in networks:
            self.generators[net] = seeded[net] or self.generators[net]

    def draw_from(self, generator: np.random.Generator) -> None:
        """Takes effect at each network's next restart."""
        seeds = generator.integers(2**63, size=self.size)
        self.generators = [np.random.default_rng(seed) for seed in seeds]

    def restart(self, networks: Iterable[int]) -> None:
        for net in networks:
            self.simulator.restart(net, self.generators[net])

    @property
    def ended(self) -> np.ndarray:
        return self.simulator.slots >= self.episode_slots

    def metrics(self) -> dict[str, Any]:
        """Each metric of the episodes so far, one value a network."""
        return dict(zip(METRICS, self.simulator.metrics().T, strict=True))
