"""Threads that are kept for calls so short that starting a thread would cost more."""

import os
import queue
import threading
from collections.abc import Callable, Sequence
from typing import Any

from eh_aoi_env.engine.workers import next_of

Call = Callable[[], None]

_idle: list[tuple["queue.SimpleQueue[Any]", threading.Thread]] = []


def _dismiss_all() -> None:
    while _idle:
        calls, thread = _idle.pop()
        calls.put(None)
        thread.join()


if hasattr(os, "register_at_fork"):  # a child has no threads, and Python warns if its parent has
    os.register_at_fork(before=_dismiss_all, after_in_child=_idle.clear)


def _attend(calls: "queue.SimpleQueue[Any]") -> None:
    while job := calls.get():
        call, finished = job
        try:
            call()
            finished.put(None)
        except BaseException as error:
            finished.put(error)
        del job, call


def _attendant() -> tuple["queue.SimpleQueue[Any]", threading.Thread]:
    try:
        return _idle.pop()
    except IndexError:
        calls: queue.SimpleQueue[Any] = queue.SimpleQueue()
        thread = threading.Thread(target=_attend, args=(calls,), daemon=True)
        thread.start()
        return calls, thread


def _hand_over(calls: Sequence[Call], meanwhile: Call) -> None:
    """A call that is given up stays on its thread, and keeps alive all that it refers to."""
    attendants = [_attendant() for _ in calls]
    finished: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()
    try:
        for (own, _), call in zip(attendants, calls, strict=True):
            own.put((call, finished))
        meanwhile()
        errors = [next_of(finished) for _ in calls]
    except BaseException:
        for own, _ in attendants:
            own.put(None)
        raise
    _idle.extend(attendants)
    for error in filter(None, errors):
        raise error


def side_by_side(calls: Sequence[Call]) -> None:
    _hand_over(calls[1:], calls[0])


def interruptibly(call: Call, may_hang: bool) -> None:
    """Make a short call that Ctrl-C can end even if it never returns to Python."""
    if may_hang and threading.current_thread() is threading.main_thread():
        _hand_over([call], lambda: None)
    else:
        call()
