"""How the engine is compiled and cached. With NUMBA_DISABLE_JIT=1 all of it is plain Python."""

import functools
import hashlib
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
_SOURCES = [Path(rules.__file__), *sorted(Path(__file__).parent.glob("*.py"))]
_DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]

inlined = rules.rule
"""Marks a function that kernels call."""

seldom_called = register_jitable(error_model="numpy")
"""The same, for one whose copies in every caller would only lengthen the compilation."""


def kernel(function: F, signature: Any = None) -> F:
    """Compile a function that Python calls."""
    if not COMPILING:
        return cast(F, np.errstate(over="ignore")(function))  # random streams wrap on purpose
    function.__qualname__ = f"{function.__name__}_{_DIGEST}"
    njit = functools.partial(numba.njit, signature, nogil=True, error_model="numpy")
    try:
        return cast(F, njit(cache=True)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return cast(F, njit()(function))
