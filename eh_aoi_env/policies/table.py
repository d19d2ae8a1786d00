"""Local policies that are a table of sending probabilities."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eh_aoi_env.checks import InputError, number_array
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import state as at
from eh_aoi_env.engine.dice import chances
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.table_loop import Reach, run_table
from eh_aoi_env.policies.base import Advance, Policy, check_table_size


def state_grid(config: NetworkConfig) -> tuple[np.ndarray, np.ndarray]:
    """Every battery level as a column and every age as a row, ready to broadcast."""
    check_table_size(
        "(battery_capacity + 1) × max_age", (config.battery_capacity + 1) * config.max_age
    )
    return np.arange(config.battery_capacity + 1)[:, None], np.arange(1, config.max_age + 1)[None]


class TablePolicy(Policy):
    """Each device sends with probability p(battery, age).

    `p` is a function of two integers, or an array [battery, age − 1]. An array
    [last outcome, battery, age − 1] also tells silent (0), failed (1) and acknowledged (2) apart.
    """

    scope = "local"

    def __init__(
        self,
        p: Callable[[int, int], float] | ArrayLike,
        config: NetworkConfig | None = None,
        *,
        name: str | None = None,
        params: Mapping[str, Any] | None = None,
        seed: int | None = None,
    ) -> None:
        super().__init__(config, name or str(getattr(p, "__name__", "table")), params, seed)
        batteries, ages = state_grid(self.config)
        shape = (batteries.size, ages.size)
        self.table = number_array(
            "a sending probability", self._tabulate(p, shape) if callable(p) else p, 0, 1
        )
        if self.table.shape not in (shape, (3, *shape)):
            raise InputError(f"a policy table must have shape {shape}, not {self.table.shape}")
        self.table.setflags(write=False)
        self._needed = self.config.tx_energies() + self.config.min_energy

    def _tabulate(self, p: Callable[[int, int], float], shape: tuple[int, int]) -> np.ndarray:
        table = np.zeros(shape)
        lowest = int(self.config.tx_energies().min()) + self.config.min_energy
        for battery in range(lowest, shape[0]):
            for age in range(1, shape[1] + 1):
                value = p(battery, age)
                if not isinstance(value, int | float | np.number | np.bool_) or not 0 <= value <= 1:
                    raise InputError(
                        f"{self.name}(battery={battery}, age={age}) must return a probability "
                        f"from 0 to 1, not {value!r}"
                    )
                table[battery, age - 1] = value
        return table

    def probabilities(self, observation: np.ndarray) -> np.ndarray:
        """Each device's probability of sending, [network, device]."""
        rows = np.asarray(observation).reshape(-1, self.config.n_devices, 4)
        batteries = self._batteries(rows)
        ages = np.rint(rows[..., 1] * self.config.max_age).astype(np.int64).clip(1)
        outcomes = (at.ACKED * rows[..., 2] + at.FAILED * rows[..., 3]).astype(np.int64)
        index = (outcomes, batteries, ages - 1)[-self.table.ndim :]
        return self.table[index] * (batteries >= self._needed)

    def _act(self, rows: np.ndarray, memory: np.ndarray, dice: np.ndarray) -> np.ndarray:
        return dice < self.probabilities(rows)

    def _fingerprint(self) -> str:
        return hashlib.sha256(chances(self.table).tobytes()).hexdigest()

    def _driver(self, simulator: Simulator) -> Advance:
        return drive_tables(simulator, [self.table])


def drive_tables(simulator: Simulator, tables: Sequence[np.ndarray]) -> Advance:
    """Run one table on all networks, or a table of its own on each."""
    starts = np.arange(len(tables))[:, None] * tables[0].size
    simulator.by_device(simulator.state.cells[at.TABLE_START])[:] = starts
    outcome_step = tables[0][0].size if tables[0].ndim == 3 else 0
    odds = chances(np.stack(tables))
    sends = odds.reshape(-1, *odds.shape[-2:]).max(axis=0) > 0
    config = simulator.config
    battery = max(sends.any(axis=1).argmax(), config.tx_energies().min() + config.min_energy)
    reach = Reach(int(battery), int(sends.any(axis=0).argmax()) + 1, int(odds.max()))
    return partial(run_table, simulator.state, odds.ravel(), reach, outcome_step)
