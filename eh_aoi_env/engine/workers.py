"""Long work on all cores, in pieces short enough for Ctrl-C."""

import contextlib
import functools
import queue
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar

from eh_aoi_env.checks import whole_number
from eh_aoi_env.engine.stages import Play
from eh_aoi_env.limits import MAX_WORKERS

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

Progress = Callable[[float], None]
"""Hears the share of the work that is done, from 0 to 1."""

_PIECE_SECONDS = 0.1
_MOST_GROWTH = 16

# On a worker thread: an event for each call that it works for. Any of them stops it.
_stop_signals: ContextVar[tuple[threading.Event, ...]] = ContextVar("stop_signals", default=())


class _CancelledError(BaseException):
    """Like KeyboardInterrupt, it passes through code that catches a policy's errors."""


def worker_count(workers: int | None) -> int:
    if workers is not None:
        return whole_number("workers", workers, 1, MAX_WORKERS)
    return _cores()


@functools.cache
def _cores() -> int:
    from joblib import cpu_count  # respects affinity and container quotas

    return int(cpu_count())


def _stop_if_cancelled() -> None:
    if any(signal.is_set() for signal in _stop_signals.get()):
        raise _CancelledError


def play_in_pieces(
    play: Play, start: int, end: int, first_piece: int, played: Callable[[int], None] | None = None
) -> None:
    """Play from slot `start` to `end`, and tell `played` the slots of each piece."""
    piece = max(first_piece, 1)
    while start < end:
        _stop_if_cancelled()
        stop, began = min(start + piece, end), time.perf_counter()
        play(stop, end)
        growth = min(_PIECE_SECONDS / max(time.perf_counter() - began, 1e-9), _MOST_GROWTH)
        if played:
            played(stop - start)
        start, piece = stop, max(int(piece * growth), 1)


def counter(total: float, progress: Progress | None) -> Callable[[float], None]:
    """A function that threads tell their work to, and that tells `progress` its share of all."""
    done, lock = 0.0, threading.Lock()

    def add(work: float) -> None:
        nonlocal done
        if progress:
            with lock:
                done += work
                progress(min(done / total, 1))

    return add


def as_finished(
    work: Callable[[Job], Outcome], jobs: Sequence[Job], workers: int
) -> Iterator[tuple[int, Outcome]]:
    """Each job's position and outcome, from daemon threads.

    The caller's thread only waits, so Ctrl-C reaches it even if a user's compiled loop never ends.
    Then, or when a job fails, the other jobs stop at their next piece.
    """
    if workers == 1 and _stop_signals.get():
        yield from enumerate(map(work, jobs))
        return
    signals, waiting = (*_stop_signals.get(), threading.Event()), iter(list(enumerate(jobs)))
    finished: queue.SimpleQueue[tuple[int, Any, BaseException | None]] = queue.SimpleQueue()

    def serve() -> None:
        _stop_signals.set(signals)
        try:
            for position, job in waiting:
                _stop_if_cancelled()
                finished.put((position, work(job), None))
        except BaseException as error:
            finished.put((0, None, error))

    threads = [threading.Thread(target=serve, daemon=True) for _ in range(min(workers, len(jobs)))]
    try:
        for thread in threads:
            thread.start()
        for _ in jobs:
            position, outcome, error = next_of(finished)
            if error:
                raise error
            yield position, outcome
    finally:
        signals[-1].set()
        deadline = time.monotonic() + 4 * _PIECE_SECONDS
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(deadline - time.monotonic(), 0))


def next_of(finished: "queue.SimpleQueue[Outcome]") -> Outcome:
    while True:
        with contextlib.suppress(queue.Empty):  # Windows cannot interrupt an endless wait
            return finished.get(timeout=_PIECE_SECONDS)


def on_threads(work: Callable[[Job], Outcome], jobs: Sequence[Job], workers: int) -> list[Outcome]:
    """The outcomes of `as_finished`, in the order of `jobs`."""
    outcomes = dict(as_finished(work, jobs, workers))
    return [outcomes[position] for position in range(len(jobs))]
