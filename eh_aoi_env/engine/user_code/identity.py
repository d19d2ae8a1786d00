"""A digest of code and objects that changes whenever what they compute may change."""

import dataclasses
import dis
import functools
import hashlib
import importlib.util
import sys
from collections.abc import Iterator, Mapping
from enum import Enum
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from eh_aoi_env.engine.user_code.references import (
    is_library,
    outside_values,
    plain_function,
    references,
)
from eh_aoi_env.legacy.fingerprints import released_module

_FRAMEWORKS = (
    *("eh_aoi_env", "gymnasium", "pettingzoo", "supersuit", "pandas", "sklearn"),
    *("torch", "jax", "stable_baselines3", "sb3_contrib"),
)
_OUR_POLICIES = ("agents", "baselines")
_ACTING = ("__init__", "__call__")
_OUTSIDE_WORLD = {
    *("open", "load", "loadtxt", "genfromtxt", "fromfile", "read_text", "read_bytes", "read_csv"),
    *("environ", "getenv", "input"),
}


class Identity(NamedTuple):
    """`doubts` say, in words, what the values depend on that the digest cannot cover."""

    digest: str
    doubts: tuple[str, ...] = ()


def identity_of(*values: Any) -> Identity:
    """Covers state, code, the constants and functions that the code refers to, and theirs in turn.

    It ignores comments and the file's name, and is the same in every process.
    """
    reader = _Reader()
    try:
        text = repr(reader.described(values, ()))
    except RecursionError:
        text, reader.doubts = repr(values), ["an object is nested too deeply to be read"]
    return Identity(hashlib.sha256(text.encode()).hexdigest()[:24], tuple(reader.doubts))


def code_digest(*values: Any) -> str:
    return identity_of(*values).digest


class _Reader:
    def __init__(self) -> None:
        self.doubts: list[str] = []

    def described(self, value: Any, within: tuple[int, ...]) -> Any:
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return repr(value)
        if id(value) in within:
            return within.index(id(value))
        within = (*within, id(value))
        if isinstance(value, np.dtype):
            return value.descr if value.names else value.str
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            content = hashlib.sha256(value.tobytes()).hexdigest()
            return self.described(value.dtype, within), value.shape, content
        if isinstance(value, tuple | list):
            return getattr(value, "_fields", ()), [self.described(item, within) for item in value]
        if isinstance(value, set | frozenset):
            return sorted(repr(self.described(item, within)) for item in value)
        if isinstance(value, dict):
            return self.described(list(value.items()), within)
        if isinstance(value, ModuleType) and _is_users(value.__name__):
            return value.__name__, _file_digest(value.__name__)
        if _is_known_by_name(value):
            return released_module(value), value.__name__
        if isinstance(value, type):
            return value.__name__, self.described((_members(value), value.__bases__), within)
        return self.described(self._parts(value), within)

    def _parts(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            parts = (value.co_code, value.co_consts, value.co_names, value.co_varnames)
            return (*parts, value.co_freevars, value.co_argcount)
        if function := plain_function(value):
            return self._function_parts(function)
        if callable(value) and hasattr(value, "__wrapped__"):  # as behind functools.cache
            return value.__wrapped__
        if isinstance(value, property | functools.cached_property):
            return value.fget if isinstance(value, property) else value.func
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, Enum | PurePath):
            return repr(value)
        if hasattr(value, "detach") and hasattr(
            value, "numpy"
        ):  # a tensor's pickle holds an address
            return str(value.dtype), value.detach().cpu().double().numpy()
        if dataclasses.is_dataclass(value):
            return type(value), {f.name: getattr(value, f.name) for f in dataclasses.fields(value)}
        try:  # what a pickle would hold, but with functions and classes by their code
            how, *rest = value.__reduce_ex__(4)
            return (
                type(value),
                how,
                [list(part) if isinstance(part, Iterator) else part for part in rest],
            )
        except Exception:  # whatever its pickling raises
            self.doubts.append(f"a {type(value).__name__} cannot be read")
            return type(value), id(value)

    def _function_parts(self, function: FunctionType) -> Any:
        code, found = function.__code__, list(outside_values(function))
        # A protocol's own fields may have any name, such as `memory.load`.
        turn = code.co_varnames[: code.co_argcount] if "memory" in code.co_varnames else ()
        named = {
            name
            for reference in references(code)
            if reference.path[0] not in turn
            for name in reference.path[reference.is_local :]
        }
        named |= {name for name in code.co_names if name.startswith("read_")}
        if function.__name__ != "__init__" and (read := sorted(named & _OUTSIDE_WORLD)):
            self.doubts.append(
                f"{function.__qualname__} uses {read[0]} to read something from outside"
            )
        parts = [
            code,
            (function.__defaults__, function.__kwdefaults__),
            [(r.path, values[-1]) for r, values in found],
        ]
        imported = [(name, _file_digest(name)) for name in _imports(code) if _is_users(name)]
        return (*parts, *imported)


def _members(kind: type) -> Mapping[str, Any]:
    def matters(name: str, value: Any) -> bool:
        is_written = isinstance(value, FunctionType) and value.__code__.co_filename != "<string>"
        is_plain = not name.startswith(("__", "_abc_")) and not isinstance(
            value, MemberDescriptorType
        )
        return is_plain or name in _ACTING or (is_written and name != "__repr__")

    return {
        name: getattr(kind, name, own) for name, own in vars(kind).items() if matters(name, own)
    }


def _imports(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "IMPORT_NAME")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _imports(inner)


def _file_of(module: str) -> str:
    try:
        spec = None if module in sys.modules else importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return ""
    return (spec.origin if spec else getattr(sys.modules.get(module), "__file__", None)) or ""


def _is_installed(module: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(_file_of(module)).parts)


def _is_users(module: str) -> bool:
    is_fixed = module.partition(".")[0] in {
        *sys.stdlib_module_names,
        *_FRAMEWORKS,
        *_OUR_POLICIES,
    }
    return not is_fixed and not _is_installed(module)


def _file_digest(module: str) -> str:
    try:
        return hashlib.sha256(Path(_file_of(module)).read_bytes()).hexdigest()
    except OSError:
        return ""


def _is_known_by_name(value: Any) -> bool:
    """Libraries keep their meaning from one version to the next, and so does this package."""
    if isinstance(value, ModuleType | np.ufunc):
        return True
    if not isinstance(getattr(value, "__name__", None), str) or isinstance(value, MethodType):
        return False
    if not isinstance(getattr(value, "__self__", None), ModuleType | type | None):
        return False  # a built-in method, such as that of a dict
    package = str(getattr(value, "__module__", "")).partition(".")[0]
    if package in _OUR_POLICIES:  # their protocols are read as a user's are, but `make` is not
        return value.__name__ in sys.modules[package].__all__
    return package in _FRAMEWORKS or is_library(value)
