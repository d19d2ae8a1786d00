"""How the engine is compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Numba notices edits to a function's own file only. With this digest in the cache's file names,
# an edit to any engine file retires all cached code, so stale rules can never give a result.
_ENGINE_DIGEST = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:10]

# The engine allocates nothing, so it can do without reference counting, which would cost more
# than a small network's slot.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    function.__qualname__ += f"_{_ENGINE_DIGEST}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return numba.njit(**_OPTIONS)(function)


def inlined(function: F) -> F:
    """Compile a function that only kernels call."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)


class FixedTypes:
    """Calls a kernel without Numba's check of the argument types, which costs more than a slot.

    Only for callers whose types never change after the first call.
    """

    def __init__(self) -> None:
        self._compiled: Callable[..., Any] | None = None

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return FixedTypes, ()

    def call(self, function: Any, *arguments: Any) -> Any:
        if self._compiled is None:
            self._compiled = function.compile(tuple(map(numba.typeof, arguments)))
        return self._compiled(*arguments)
