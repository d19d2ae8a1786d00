"""How runs are split into batches, and played."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import Simulator, on_threads, play_in_pieces
from eh_aoi_env.interop import Runner
from eh_aoi_env.study.details import Tally

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

_BATCH_BYTES = 2**19
_DEVICE_BYTES, _NETWORK_BYTES = 200, 4096
_FIRST_PIECE_DEVICE_SLOTS = 100_000_000


def batches(runner: Runner, config: NetworkConfig, n_runs: int, parts: int) -> list[range]:
    """The run numbers in equal batches that fit a core's cache, a multiple of `parts` of them."""
    if runner.way != "engine":  # Python pays for each call, whatever the number of runs in it
        return [range(n_runs)]
    run_bytes = config.n_devices * (_DEVICE_BYTES + runner.memory_bytes) + _NETWORK_BYTES
    count = -(-n_runs // (max(_BATCH_BYTES // run_bytes, 1) * parts)) * parts
    count = min(count, n_runs)
    return [range(n_runs * k // count, n_runs * (k + 1) // count) for k in range(count)]


def play_all(
    runner: Runner, play: Callable[[Job], Outcome], jobs: Sequence[Job], workers: int
) -> list[Outcome]:
    """Python code stays on the caller's thread, where a debugger can reach it."""
    return on_threads(play, jobs, workers) if runner.frees_the_interpreter else [*map(play, jobs)]


class Latecomers(NamedTuple):
    """The last `places` stay empty until `slot`."""

    places: int
    slot: int


class RunBatch:
    """A policy on a batch of networks, which can play one set of runs after another."""

    def __init__(
        self,
        runner: Runner,
        config: NetworkConfig,
        n_networks: int,
        driver: str = "fastest",
        details: bool = False,
        latecomers: Latecomers | None = None,
    ) -> None:
        self._simulator = Simulator(config, n_networks, driver, details or bool(latecomers))
        self._details, self._latecomers = details, latecomers
        self.tally: Tally | None = None  # of the latest runs, with `details`
        self.energies = np.empty(0)  # of the latest runs: [part, drawn from storage or spent, run]
        self._places = [slice(None), *(places for _, places in runner.groups.values())]
        self._play = runner.player(self._simulator)
        piece = _FIRST_PIECE_DEVICE_SLOTS // (n_networks * (config.n_devices + 1))
        self._first_piece = piece if runner.frees_the_interpreter else 1

    def metrics(
        self,
        generators: Sequence[np.random.Generator],
        warmup: int,
        ends: Sequence[int],
        played: Callable[[float], None],
    ) -> np.ndarray:
        """[part, end, run, metric], counted from the end of the warm-up to each of `ends`.

        The parts are the whole network, and then each group of a population.
        """
        simulator, metrics = self._simulator, []

        def play_until(end: int) -> None:
            start, runs = int(simulator.slots[0]), len(generators)
            play_in_pieces(self._play, start, end, self._first_piece, lambda n: played(n * runs))

        simulator.start(generators)
        if self._latecomers:
            simulator.keep_empty(*self._latecomers)
        if warmup:
            play_until(warmup)
            simulator.start_counting()
        samples = simulator.start_details(ends[-1] - warmup) if self._details else None
        stored = [simulator.stored_energy(places) for places in self._places]
        for end in ends:
            play_until(end)
            metrics.append([simulator.metrics(places) for places in self._places])
        self.energies = np.array(
            [
                (before - simulator.stored_energy(places), simulator.energy_spent(places))
                for before, places in zip(stored, self._places, strict=True)
            ]
        )
        self.tally = None if samples is None else Tally.of(simulator, samples)
        return np.stack(metrics, axis=1)
