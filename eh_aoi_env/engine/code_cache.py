"""Compiled functions that are kept between processes. A cache that fails only costs time."""

import contextlib
import functools
import logging
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from types import FunctionType
from typing import Any

import numba

_LONGEST_WAIT_SECONDS = 120

_waiting: list[Callable[[], None]] = []


@contextlib.contextmanager
def before_compiling(call: Callable[[], None]) -> Iterator[None]:
    """Makes that call once, if meanwhile a kernel has to be compiled for the cache."""
    _waiting.append(call)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            _waiting.remove(call)


class CachedFunction:
    """`name` must change with anything outside the function's own file that its code rests on."""

    def __init__(self, function: Any, name: str, announces: bool, **options: Any) -> None:
        own = FunctionType(function.__code__, function.__globals__, function.__name__)
        own.__qualname__ = self._name = name
        self._without_cache = functools.partial(numba.njit(**options), own)
        self._announces, self._is_ready = announces, False
        try:
            self._compiled = numba.njit(cache=True, **options)(own)
        except (RuntimeError, OSError):  # no folder for it is writable
            self._compiled = self._without_cache()

    @property
    def folder(self) -> Path | None:
        path = self._compiled.stats.cache_path
        return Path(path) if path else None

    @property
    def is_stored(self) -> bool:
        return bool(self.folder and any(self.folder.glob(f"*.{self._name}-*.nbi")))

    def call(self, arguments: tuple[Any, ...]) -> Any:
        if not self._is_ready:
            self._prepare(tuple(map(numba.typeof, arguments)))
        try:
            return self._compiled(*arguments)
        except Exception as error:
            if not _is_from_the_cache(error):
                raise
        return self._despite_the_cache(lambda: self._compiled(*arguments))

    def compiled_for(self, signature: Any) -> Any:
        """Numba's own function, for this signature alone."""
        self._prepare(signature)
        self._compiled.disable_compile()
        return self._compiled

    def _prepare(self, signature: Any) -> None:
        is_stored = self.is_stored
        if self._announces and not is_stored:
            _announce(is_kept=bool(self.folder))
            with contextlib.suppress(IndexError):
                while self.folder:
                    _waiting.pop()()
        with contextlib.nullcontext() if is_stored else self._one_process_at_a_time():
            self._despite_the_cache(lambda: self._compiled.compile(signature))
        self._is_ready = True

    @contextlib.contextmanager
    def _one_process_at_a_time(self) -> Iterator[None]:
        """The second one then loads what the first has compiled."""
        from filelock import FileLock

        with contextlib.ExitStack() as stack:
            if self.folder:
                with contextlib.suppress(OSError, NotImplementedError):  # without locks, both work
                    path = self.folder / f"{self._name}.lock"
                    stack.enter_context(FileLock(path, _LONGEST_WAIT_SECONDS))
            yield

    def _despite_the_cache(self, act: Callable[[], Any]) -> Any:
        for remedy in ("try again", "empty the cache", "do without", None):
            try:
                return act()
            except Exception as error:
                if remedy is None or not _is_from_the_cache(error):
                    raise
            if remedy == "empty the cache":
                with contextlib.suppress(Exception):
                    self._compiled.recompile()
            elif remedy == "do without":
                self._compiled = self._without_cache()


@functools.cache
def _announce(is_kept: bool) -> None:
    logging.getLogger(__name__).warning(
        "Compiling the simulator for this machine, which takes up to half a minute. %s",
        "This happens once for each kind of policy or environment."
        if is_kept
        else "To keep the result for the next time, set NUMBA_CACHE_DIR to a writable folder.",
    )


def _is_from_the_cache(error: Exception) -> bool:
    """Such an error comes before the function has run, so calling it again is safe."""
    frames = traceback.extract_tb(error.__traceback__)
    return any(Path(frame.filename).stem == "caching" for frame in frames)
