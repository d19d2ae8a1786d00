"""Long compiled work on all cores, in pieces short enough for Ctrl-C."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from eh_aoi_env.checks import whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.limits import MAX_WORKERS
from eh_aoi_env.policies.base import Advance

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

Progress = Callable[[float], None]
"""Hears the share of the work that is done, from 0 to 1."""

_CELLS_PER_BATCH = 512  # a batch's state stays in the first-level cache
_CELL_SLOTS_PER_PIECE = 20_000_000


def worker_count(workers: int | None) -> int:
    if workers is not None:
        return whole_number("workers", workers, 1, MAX_WORKERS)
    from joblib import cpu_count  # respects affinity and container quotas

    return int(cpu_count())


def batches(config: NetworkConfig, n_runs: int, workers: int) -> list[range]:
    """The run numbers in equal batches, as many for each worker."""
    per_batch = max(1, _CELLS_PER_BATCH // max(config.n_devices, 16))
    count = min(n_runs, -(-n_runs // (per_batch * workers)) * workers)
    return [range(n_runs * k // count, n_runs * (k + 1) // count) for k in range(count)]


class _CancelledError(Exception):
    pass


class Crew:
    """Runs jobs on threads. When one fails, or on Ctrl-C, the others stop at their next piece."""

    def __init__(self, workers: int, total_cell_slots: int = 1, progress: Progress | None = None):
        self.workers, self._total, self._progress = workers, total_cell_slots, progress
        self._done = 0
        self._lock = threading.Lock()
        self._cancelled = threading.Event()

    def play(
        self, advance: Advance, n_slots: int, n_cells: int, longest_piece: int = 10**9
    ) -> None:
        piece = min(max(1, _CELL_SLOTS_PER_PIECE // max(n_cells, 64)), longest_piece)
        for start in range(0, n_slots, piece):
            if self._cancelled.is_set():
                raise _CancelledError
            slots = min(piece, n_slots - start)
            advance(slots)
            if self._progress:
                with self._lock:
                    self._done += slots * n_cells
                    self._progress(self._done / self._total)

    def map(self, work: Callable[[Job], Outcome], jobs: Sequence[Job]) -> list[Outcome]:
        if self.workers == 1 or len(jobs) == 1:
            return [work(job) for job in jobs]
        pool = ThreadPoolExecutor(self.workers)
        try:
            return list(pool.map(work, jobs))
        except BaseException:
            self._cancelled.set()
            raise
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
