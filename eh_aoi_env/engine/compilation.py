"""How the engine is compiled and cached. With NUMBA_DISABLE_JIT=1 all of it is plain Python."""

import contextlib
import functools
import hashlib
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from eh_aoi_env import rules

F = TypeVar("F", bound=Callable[..., Any])

COMPILING = not numba.config.DISABLE_JIT

# Numba notices edits to a function's own file only. With this digest in the cache's file names,
# an edit to the rules or the engine retires all cached code, so stale rules never give a result.
_FOLDER = Path(__file__).parent
_SOURCES = [_FOLDER.parent / f"{name}.py" for name in ("rules", "view", "streams", "bits")]
_SOURCES += sorted([*_FOLDER.glob("*.py"), *_FOLDER.parent.glob("extensions/*.py")])
_SOURCES += [_FOLDER / "user_code" / "arguments.py"]
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]

inlined = rules.rule
"""Marks a function that kernels call."""

seldom_called = register_jitable(error_model="numpy")
"""The same, for one whose copies in every caller would only lengthen the compilation."""


def kernel(function: F, signature: Any = None) -> F:
    """Compile a function that Python calls. A cache that fails costs time, and nothing else."""
    if not COMPILING:
        return cast(F, np.errstate(over="ignore")(function))  # random streams wrap on purpose
    function.__qualname__ = f"{function.__name__}_{_DIGEST}"
    njit = functools.partial(numba.njit, nogil=True, error_model="numpy")
    try:
        compiled = njit(cache=True)(function)
    except (RuntimeError, OSError):  # neither the package's folder nor the user's cache is writable
        compiled = njit()(function)

    def despite_the_cache(act: Callable[[Any], Any]) -> Any:
        nonlocal compiled
        for remedy in ("try again", "empty the cache", "do without", None):
            try:
                return act(compiled)
            except Exception as error:
                if remedy is None or not _is_from_the_cache(error):
                    raise
            if remedy == "empty the cache":
                with contextlib.suppress(Exception):
                    compiled.recompile()
            elif remedy == "do without":
                compiled = njit()(function)

    if signature is not None:
        despite_the_cache(lambda own: own.compile(signature))
        compiled.disable_compile()
        return cast(F, compiled)

    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except Exception as error:
            if not _is_from_the_cache(error):
                raise
        return despite_the_cache(lambda own: own(*arguments))

    return cast(F, call)


def _is_from_the_cache(error: Exception) -> bool:
    """Such an error comes before the function has run, so calling it again is safe."""
    frames = traceback.extract_tb(error.__traceback__)
    return any(Path(frame.filename).stem == "caching" for frame in frames)
