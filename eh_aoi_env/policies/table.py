"""Local policies that are a table of sending probabilities."""

import copy
import hashlib
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from eh_aoi_env.checks import InputError, number_array
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import (
    ACKED,
    FAILED,
    FEATURES,
    ROW_WIDTHS,
    Play,
    Simulator,
    chances,
    table_player,
)
from eh_aoi_env.policies.base import Policy, check_table_size

_WIDTHS_WITH_PACKETS = ROW_WIDTHS[1::2]


def state_grid(config: NetworkConfig) -> tuple[np.ndarray, np.ndarray]:
    """Every battery level as a column and every age as a row, ready to broadcast."""
    check_table_size(
        "(battery_capacity + 1) × max_age", (config.battery_capacity + 1) * config.max_age
    )
    return np.arange(config.battery_capacity + 1)[:, None], np.arange(1, config.max_age + 1)[None]


class TablePolicy(Policy):
    """A local policy without memory: each device sends with probability p(battery, age).

        policy = TablePolicy(lambda battery, age: 0.1 if age > 50 else 0.0, config)

    Args:
        p: A function of two integers, which is tabulated once, or an array [battery, age − 1].
            An array [last outcome, battery, age − 1] also tells apart whether the device's last
            slot was silent (0), failed (1) or acknowledged (2).
        config: The network. The default is the paper's.
        name: What tables call it. The default is the function's name.
        params: Anything that results should record with it.
        seed: For the random numbers of `predict`.

    A subclass that changes `probabilities` or `predict` is evaluated through them, in Python.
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
        self._shape = (self.config.battery_capacity + 1, state_grid(self.config)[1].size)
        self.table = self._tabulate(p, self._shape) if callable(p) else p
        self._needed = self.config.tx_energies() + self.config.min_energy

    @property
    def table(self) -> np.ndarray:
        """The probabilities, read-only."""
        return self._table

    @table.setter
    def table(self, probabilities: ArrayLike) -> None:
        table = number_array("a sending probability", probabilities, 0, 1)
        if table.shape not in (self._shape, (3, *self._shape)):
            raise InputError(f"a policy table must have shape {self._shape}, not {table.shape}")
        table.setflags(write=False)
        self._table = table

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
        rows = np.asarray(observation)
        rows = (
            rows
            if rows.ndim == 3
            else self._rows_of(
                rows.reshape(-1)
                if rows.shape[-1] == FEATURES and len(rows) == self.config.n_devices
                else rows
            )
        )
        # A table remembers nothing, and `track` would fill a whole record for each device.
        battery = np.rint(rows[..., 0] * self.config.battery_capacity).astype(np.int64)
        age = np.rint(rows[..., 1] * self.config.max_age).astype(np.int64).clip(1)
        outcomes = np.where(rows[..., 2] > 0, ACKED, FAILED * (rows[..., 3] > 0))
        has_packet = rows[..., FEATURES if rows.shape[-1] in _WIDTHS_WITH_PACKETS else 1] > 0
        index = (outcomes, battery, age - 1)[-self.table.ndim :]
        return self.table[index] * ((battery >= self._needed) & has_packet)

    def _act(self, rows: np.ndarray, memory: np.ndarray, draws: np.ndarray) -> np.ndarray:
        chances = self.probabilities(rows)
        if self.config.n_channels == 1:
            return draws < chances
        channels = (
            np.minimum(draws, chances) * self.config.n_channels // np.maximum(chances, 1e-300)
        )
        return (draws < chances) * (1 + channels)

    def _player(self, simulator: Simulator) -> Play:
        return table_player(simulator, self.table, self._needed)

    def _unchanged_on(self, config: NetworkConfig) -> Self:
        moved, own = copy.copy(self), self.config
        moved.config, moved._needed = config, config.tx_energies() + config.min_energy
        if (own.battery_capacity, own.max_age) != (config.battery_capacity, config.max_age):
            self.check_fits(
                NetworkConfig(own.n_devices, config.battery_capacity, 0, max_age=config.max_age)
            )
        return moved

    def _as_played_on(self, config: NetworkConfig) -> "TablePolicy":
        """The same behaviour as a policy of `config`, for devices that are all alike."""
        table = self.table * (state_grid(config)[0] >= self._needed.min())
        return TablePolicy(table, config, name=self.name, params=self.params)

    def _fingerprint(self) -> str:
        return hashlib.sha256(chances(self.table).tobytes()).hexdigest()
