"""Many networks with episodes of their own: the core of every vector environment."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from eh_aoi_env.checks import whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS, Simulator, check_batch_size
from eh_aoi_env.envs.seeded_rows import row_generators
from eh_aoi_env.envs.spaces import checked_episode_slots
from eh_aoi_env.limits import MAX_RUNS


class NetworkBatch:
    """Network k with seed s plays exactly as a single environment reset with seed s + k."""

    def __init__(
        self,
        config: NetworkConfig,
        n_networks: int,
        max_episode_steps: int,
        is_stepped: bool = False,
    ) -> None:
        self.size = whole_number("the number of networks", n_networks, 1, MAX_RUNS)
        check_batch_size(config, self.size, "networks")
        self.episode_slots = checked_episode_slots(max_episode_steps)
        self.generators = np.random.default_rng().spawn(self.size)
        self.simulator = Simulator(config, self.size, "slot")
        if is_stepped:
            self.simulator.use_columns()
        self.simulator.start(self.generators)

    def seed(self, seeds: Sequence[int | None]) -> None:
        """Takes effect at each network's next restart."""
        for net, generator in enumerate(row_generators(seeds, self.size)):
            self.generators[net] = generator or self.generators[net]

    def restart(self, networks: Iterable[int]) -> None:
        for net in networks:
            self.simulator.restart(net, self.generators[net])

    @property
    def ended(self) -> np.ndarray:
        return self.simulator.slots >= self.episode_slots

    def metrics(self) -> dict[str, Any]:
        """Each metric of the episodes so far, one value a network."""
        return dict(zip(METRICS, self.simulator.metrics().T, strict=True))
