"""Notes and progress bars, all on stderr."""

import contextlib
import logging
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

_LOG_LINE_SECONDS = 15


def note(message: object) -> None:
    print(message, file=sys.stderr)


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage())


@contextlib.contextmanager
def notes_on_stderr() -> Iterator[None]:
    """The libraries' warnings and log messages as plain lines."""

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        note(f"Note: {message}")

    loggers, handler = [*map(logging.getLogger, ("baselines", "eh_aoi_env"))], _NoteHandler()
    for logger in loggers:
        logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)


class Bar:
    """A progress callback: a bar on a terminal, and an occasional line in a log."""

    def __init__(self, label: str) -> None:
        self.label = label
        console = Console(stderr=True)
        self._live = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(bar_width=20),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            console=console,
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._live.add_task(label, total=1)
        self._on_terminal = console.is_terminal
        self._last_line = time.monotonic()

    def __enter__(self) -> "Bar":
        if self._on_terminal:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._on_terminal:
            self._live.stop()

    def __call__(self, share: float, label: str | None = None) -> None:
        self.label = label or self.label
        if self._on_terminal:
            self._live.update(self._task, completed=share, description=self.label)
        elif time.monotonic() - self._last_line > _LOG_LINE_SECONDS:
            self._last_line = time.monotonic()
            note(f"{self.label}: {share:.0%}")
