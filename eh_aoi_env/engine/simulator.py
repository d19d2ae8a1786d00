"""A batch of networks: owns the engine's arrays and gives Python its view of them."""

from collections.abc import Sequence

import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import state as at
from eh_aoi_env.engine import stepping, tally
from eh_aoi_env.engine.dice import chances
from eh_aoi_env.engine.state import State
from eh_aoi_env.limits import MAX_DEVICE_RUNS, MAX_LEVEL
from eh_aoi_env.models.harvest import HarvestPlan


def check_batch_size(config: NetworkConfig, count: int, what: str) -> None:
    if config.n_devices * count > MAX_DEVICE_RUNS:
        raise InputError(
            f"devices × {what} must be at most {MAX_DEVICE_RUNS:,}, "
            f"not {config.n_devices:,} × {count:,}"
        )


def _source_table(plan: HarvestPlan) -> np.ndarray:
    stay = np.diag(plan.transitions)
    onward = np.cumsum(plan.transitions - np.diag(stay), axis=1)
    total = onward[:, -1:]
    onward = np.divide(onward, total, out=np.ones_like(onward), where=total > 0)
    return np.column_stack([plan.levels, stay, onward])


def _aligned_cells(n_cells: int) -> np.ndarray:
    """Vector stores that straddle a cache line cost double, so rows start on a boundary."""
    size = at.CELL_ROWS * n_cells
    memory = np.zeros(size + 16, np.int32)
    skip = -memory.ctypes.data % 64 // memory.itemsize
    return memory[skip : skip + size].reshape(at.CELL_ROWS, n_cells)


class Simulator:
    """One network for each generator, all at a cold start."""

    def __init__(self, config: NetworkConfig, generators: Sequence[np.random.Generator]) -> None:
        self.config = config
        self.n_networks = len(generators)
        harvest, channel = config.harvest.plan(config), config.channel.plan(config)
        self._stationary = harvest.stationary / harvest.stationary.sum()
        stride = -(-config.n_devices // 8) * 8
        n_cells = self.n_networks * stride
        links = np.zeros((3, config.n_devices))
        links[at.MEAN_RATE] = config.harvest_rates()
        if channel.mean_snr is not None:
            links[at.MEAN_SNR] = channel.mean_snr
        self.state = State(
            cells=_aligned_cells(n_cells),
            flags=np.zeros((2, n_cells), np.uint8),
            tally=np.zeros((at.TALLY_ROWS, n_cells), np.int64),
            nets=np.zeros((at.NET_ROWS, self.n_networks), np.int64),
            links=links,
            source=np.ascontiguousarray(_source_table(harvest)),
            profile=harvest.profile,
            success=channel.success,
            n_devices=config.n_devices,
            stride=stride,
            capacity=config.battery_capacity,
            reserve=config.min_energy,
            max_age=config.max_age,
            slots_per_sample=harvest.slots_per_sample,
            sinr_threshold=0.0 if channel.mean_snr is None else channel.sinr_threshold,
        )
        self._cold_cells = np.zeros((at.CELL_ROWS, stride), np.int32)
        self._cold_cells[at.BATTERY, : config.n_devices] = config.battery_capacity
        self._cold_cells[at.AGE] = 1
        self._cold_cells[at.COST] = 2 * MAX_LEVEL
        self._cold_cells[at.COST, : config.n_devices] = config.tx_energies()
        self._cold_cells[at.HARVEST_CHANCE, : config.n_devices] = chances(links[at.MEAN_RATE])
        for net, generator in enumerate(generators):
            self.restart(net, generator)

    def restart(self, net: int, generator: np.random.Generator) -> None:
        s = self.state
        own = slice(net * s.stride, (net + 1) * s.stride)
        s.cells[:, own] = self._cold_cells
        seeds = generator.integers(1, 2**32, (s.stride, 6), dtype=np.uint32)  # never all zero
        s.cells[at.HARVEST_DICE :, own] = seeds.view(np.int32).T
        if self._stationary.size > 1:
            s.cells[at.SOURCE_STATE, own] = generator.choice(
                self._stationary.size, s.stride, p=self._stationary
            )
        s.flags[:, own] = s.tally[:, own] = s.nets[:, net] = 0

    def by_device(self, row: np.ndarray) -> np.ndarray:
        """A row of the state as a writable [network, device] view."""
        return row.reshape(self.n_networks, -1)[:, : self.config.n_devices]

    @property
    def slots(self) -> np.ndarray:
        return self.state.nets[at.SLOT]

    @property
    def statuses(self) -> np.ndarray:
        return self.state.nets[at.STATUS]

    @property
    def batteries(self) -> np.ndarray:
        return self.by_device(self.state.cells[at.BATTERY])

    @property
    def ages(self) -> np.ndarray:
        return self.by_device(self.state.cells[at.AGE])

    @property
    def true_ages(self) -> np.ndarray:
        return self.slots[:, None] - self.by_device(self.state.tally[at.SINCE]) + 1

    @property
    def outcomes(self) -> np.ndarray:
        return self.by_device(self.state.flags[at.OUTCOME])

    @property
    def harvested(self) -> np.ndarray:
        return self.by_device(self.state.cells[at.HARVEST])

    def observe(self) -> tuple[np.ndarray, np.ndarray]:
        """Observations [network, 4·D], and who may send [network, D]."""
        allowed = np.empty((self.n_networks, self.config.n_devices), bool)
        observations = np.empty((self.n_networks, allowed.shape[1] * stepping.FEATURES), np.float32)
        stepping.observe(self.state, observations.ravel(), allowed.ravel())
        return observations, allowed

    def play(self, actions: bytes) -> None:
        """Play one slot, with the result of `checked_actions`."""
        stepping.play_actions(self.state, actions)

    def roll_dice(self) -> np.ndarray:
        """One uniform number a device, from the policy's stream."""
        dice = np.empty((self.n_networks, self.config.n_devices))
        stepping.roll_policy_dice(self.state, dice)
        return dice

    def mean_ages(self, uncapped: bool) -> np.ndarray:
        means = np.empty(self.n_networks)
        stepping.mean_ages(self.state, uncapped, means)
        return means

    def start_counting(self) -> None:
        tally.start_counting(self.state)

    def metrics(self) -> np.ndarray:
        """[network, metric], in the order of METRICS."""
        values = np.empty((self.n_networks, len(tally.METRICS)))
        tally.measure(self.state, values)
        return values
