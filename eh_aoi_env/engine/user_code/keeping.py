"""Whether a user's compiled method can be kept for later processes, and under which name.

Stale code would give a wrong number. So it is kept only if all that it rests on can be read: its
bytecode, that of its helpers, plain constants, and functions of Python and NumPy.
"""

import contextlib
import functools
import hashlib
import sys
from collections.abc import Sequence
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from eh_aoi_env.engine.compilation import DIGEST
from eh_aoi_env.engine.user_code.identity import code_digest
from eh_aoi_env.engine.user_code.references import outside_values, plain_function

PREFIX = "method_"
_MOST_KEPT = 500  # of about 50 kB each
_STEADY_LIBRARIES = ("builtins", "math", "numpy", "operator", "_operator")


def lasting_name(functions: Sequence[FunctionType], *circumstances: Any) -> str | None:
    """`functions` are the method and all of the user's that it calls."""
    parts = []
    for function in functions:
        found = [(own.path, values[-1]) for own, values in outside_values(function)]
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        read = [(path, _read(value, functions)) for path, value in [*found, ((), defaults)]]
        if any(value is None for _, value in read):
            return None
        parts.append((function.__code__, read))
    return PREFIX + code_digest(parts, circumstances, _own_digest(), np.__version__)


def _read(value: Any, functions: Sequence[FunctionType]) -> Any:
    """What stands for a value in the digest, or None if nothing can."""
    if (helper := plain_function(value)) in functions:
        return "helper", functions.index(helper)
    if type(value) in (tuple, list):
        items = [_read(item, ()) for item in value]
        return None if any(item is None for item in items) else items
    is_array = type(value) is np.ndarray or isinstance(value, np.generic)
    if is_array and not value.dtype.hasobject:
        return "array", value, value.flags.c_contiguous, value.flags.f_contiguous
    if value is None or type(value) in (bool, int, float, complex, str, bytes):
        return "constant", value
    return ("library", value.__name__, _home_of(value)) if _home_of(value) else None


def _home_of(value: Any) -> str | None:
    """The steady library in which the value stands under its own name."""
    name: Any = getattr(value, "__name__", None)
    if isinstance(value, ModuleType):
        return name if name in _STEADY_LIBRARIES and sys.modules[name] is value else None
    homes = (own for own in _STEADY_LIBRARIES if isinstance(name, str) and own in sys.modules)
    return next((own for own in homes if vars(sys.modules[own]).get(name) is value), None)


@functools.cache
def _own_digest() -> str:
    """The guards and the rest of this folder are part of the compiled code."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return DIGEST + hashlib.sha256(b"".join(sources)).hexdigest()


def forget_oldest(folder: Path) -> None:
    """Each edit of a protocol leaves files behind."""
    with contextlib.suppress(OSError):  # another process may be doing the same
        indexes = sorted(folder.glob(f"*.{PREFIX}*.nbi"), key=lambda path: path.stat().st_mtime)
        for index in indexes[:-_MOST_KEPT]:
            for path in list(folder.glob(f"*{index.name.split('.')[1].partition('-')[0]}*")):
                path.unlink()
