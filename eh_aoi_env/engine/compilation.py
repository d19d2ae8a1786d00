"""How the engine is compiled. With NUMBA_DISABLE_JIT=1 all of it is plain Python."""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from eh_aoi_env import rules
from eh_aoi_env.engine.code_cache import CachedFunction

F = TypeVar("F", bound=Callable[..., Any])

COMPILING = not numba.config.DISABLE_JIT

# Numba notices edits to a function's own file only. With this digest in the cache's file names,
# an edit to the rules or the engine retires all cached code, so stale rules never give a result.
_FOLDER = Path(__file__).parent
_SOURCES = [_FOLDER.parent / f"{name}.py" for name in ("rules", "view", "streams", "bits")]
_SOURCES += sorted([*_FOLDER.glob("*.py"), *_FOLDER.parent.glob("extensions/*.py")])
_SOURCES += [_FOLDER / "user_code" / "arguments.py"]
DIGEST = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:10]

inlined = rules.rule
"""Marks a function that kernels call."""

seldom_called = register_jitable(error_model="numpy")
"""The same, for one whose copies in every caller would only lengthen the compilation."""

spliced = cast(Callable[[F], F], numba.njit(inline="always"))
"""The same, for the large ones near the top. Numba optimises each function with all that it calls,
so each level costs as much as the whole kernel, unless its text is copied into its caller."""


def kernel(function: F, signature: Any = None) -> F:
    """Compile a function that Python calls, for each kind of first argument that it meets."""
    if not COMPILING:
        return cast(F, np.errstate(over="ignore")(function))  # random streams wrap on purpose
    variant = functools.partial(_variant, function)
    if signature is not None:
        return cast(F, variant(signature).compiled_for(signature))
    variants: dict[Any, CachedFunction] = {}

    def call(*arguments: Any) -> Any:
        kind = getattr(arguments[0], "dtype", type(arguments[0]))
        if kind not in variants:
            variants[kind] = variant(kind)
        return variants[kind].call(arguments)

    return cast(F, call)


def _variant(function: Any, kind: Any) -> CachedFunction:
    """Each has files of its own, since two processes that add to one index can mix them up."""
    own = hashlib.sha256(f"{function.__module__} {kind}".encode()).hexdigest()[:6]
    name = f"{function.__name__}_{DIGEST}_{own}"
    return CachedFunction(function, name, announces=True, nogil=True, error_model="numpy")
