"""A digest of a function that changes whenever what the function computes may change."""

import dataclasses
import hashlib
from types import CodeType, MethodType, ModuleType
from typing import Any

import numpy as np

from eh_aoi_env.engine.user_code.references import is_library, outside_values, plain_function

_ACTING = ("__init__", "__call__")


def code_digest(*values: Any) -> str:
    """Covers code, the constants and functions that it refers to, and theirs in turn.

    It ignores comments and the file's name, and is the same in every process.
    """
    return hashlib.sha256(repr(_described(values, ())).encode()).hexdigest()[:24]


def _described(value: Any, within: tuple[int, ...]) -> Any:
    if value is None or type(value) in (bool, int, float, complex, str, bytes):
        return repr(value)
    if id(value) in within:
        return within.index(id(value))
    within = (*within, id(value))
    if isinstance(value, np.dtype):
        return value.descr if value.names else value.str
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        return (
            _described(value.dtype, within),
            value.shape,
            hashlib.sha256(value.tobytes()).hexdigest(),
        )
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", ()), [_described(item, within) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(repr(_described(item, within)) for item in value)
    if isinstance(value, dict):
        return _described(list(value.items()), within)
    if isinstance(value, CodeType):
        parts = (value.co_code, value.co_consts, value.co_names, value.co_varnames)
        return _described((*parts, value.co_freevars, value.co_argcount), within)
    if _is_known_by_name(value):
        return getattr(value, "__module__", None), value.__name__
    if function := plain_function(value):
        outside = [(reference.path, values[-1]) for reference, values in outside_values(function)]
        defaults = (function.__defaults__, function.__kwdefaults__)
        return _described((function.__code__, defaults, outside), within)
    if isinstance(value, property):
        return _described(value.fget, within)
    if isinstance(value, MethodType):
        return _described((value.__func__, value.__self__), within)
    if isinstance(value, type):
        names = [n for n in vars(value) if not n.startswith(("__", "_abc_")) or n in _ACTING]
        members = {name: getattr(value, name) for name in names}
        return value.__name__, _described((members, value.__bases__), within)
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return _described((type(value), fields), within)
    return _described(type(value), within), _state_digest(value)


def _is_known_by_name(value: Any) -> bool:
    """Libraries keep their meaning from one version to the next, and so does this package."""
    if isinstance(value, ModuleType | np.ufunc):
        return True
    is_ours = str(getattr(value, "__module__", "")).startswith("eh_aoi_env.")
    is_named = hasattr(value, "__name__") and not isinstance(value, MethodType)
    return is_named and (is_ours or is_library(value))


def _state_digest(value: Any) -> str:
    import joblib

    try:
        return str(joblib.hash(value))
    except Exception:  # whatever its pickling raises
        return repr(value)
