"""A digest of code and objects that changes whenever what they compute may change."""

import dataclasses
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum
from pathlib import Path, PurePath
from types import (
    BuiltinFunctionType,
    CodeType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
)
from typing import Any, NamedTuple

import numpy as np

from eh_aoi_env.engine.user_code.outside import (
    imported_values,
    imports,
    module_values,
    other_globals,
    outside_reading,
)
from eh_aoi_env.engine.user_code.places import file_of, is_users_module
from eh_aoi_env.engine.user_code.references import outside_values, plain_function
from eh_aoi_env.legacy.fingerprints import (
    digested_fields,
    released_module,
    was_known_by_name,
    was_users,
)

__all__ = ["Digest"]

_ACTING = ("__init__", "__call__")
_IDLE = ("__repr__", "__annotate__", "__annotate_func__")


class Digest(str):
    """Text that keeps what is known about it, also when it goes into another digest.

    Releases up to 0.2.0 read less. `released` is what they made of the same values, and equals the
    digest unless they missed something.
    """

    released: str
    doubts: tuple[str, ...]


class Identity(NamedTuple):
    """`doubts` say, in words, what the values depend on that the digest cannot cover."""

    digest: Digest
    doubts: tuple[str, ...] = ()


def identity_of(*values: Any) -> Identity:
    digest = code_digest(*values)
    return Identity(digest, digest.doubts)


def code_digest(*values: Any, also: Any = None) -> Digest:
    """Covers state, code, the constants and functions that the code refers to, and theirs in turn.

    It ignores comments and the file's name, and is the same in every process. `also` counts as
    the values do, but not for `released`.
    """
    reader = _Reader()
    try:
        text = repr(reader.described(values, ()))
        reader.add(also, ())
        reader.doubt(_constructors(values))
    except RecursionError:
        text, reader.doubts = repr(values), ["an object is nested too deeply to be read"]
    digest = Digest(_hashed(text + "".join(reader.added)))
    digest.released, digest.doubts = _hashed(text), tuple(reader.doubts)
    return digest


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:24]


class _Reader:
    """What `described` returns must stay as stored sweeps know it. All else goes through `add`."""

    def __init__(self) -> None:
        self.doubts: list[str] = []
        self.added: list[str] = []
        self._read: dict[int, Any] = {}

    def add(self, value: Any, within: tuple[int, ...]) -> None:
        if value:
            self.added.append(repr(self.described(value, within)))

    def described(self, value: Any, within: tuple[int, ...]) -> Any:
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return repr(value)
        if isinstance(value, Digest):
            self.doubts += value.doubts
            self.added += [value] * (value != value.released)
            return repr(value.released)
        if id(value) in within:
            return within.index(id(value))
        within = (*within, id(value))
        if isinstance(value, np.dtype):
            return value.descr if value.names else value.str
        if isinstance(value, np.ndarray | tuple | list | set | frozenset | dict):
            self.add(_beyond_content(value), within)
        if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
            content = hashlib.sha256(value.tobytes()).hexdigest()
            return self.described(value.dtype, within), value.shape, content
        if isinstance(value, tuple | list):
            return getattr(value, "_fields", ()), [self.described(item, within) for item in value]
        if isinstance(value, set | frozenset):
            return self._unordered(value, within)
        if isinstance(value, dict):
            return self.described(list(value.items()), within)
        if isinstance(value, ModuleType):
            name = value.__name__
            if is_users_module(name) and self._is_new(value):
                self.add(module_values(value), within)
            return (name, _file_digest(name)) if was_users(name) else (released_module(value), name)
        if was_known_by_name(value):
            if not _is_told_by_its_name(value) and self._is_new(value):
                self.add([self._content(value, within)], within)
            return released_module(value), value.__name__
        return self._content(value, within)

    def doubt(self, functions: Iterable[FunctionType]) -> None:
        self.doubts += [
            f"{own.__qualname__} uses {name} to read something from outside"
            for own in functions
            if (name := outside_reading(own))
        ]

    def _is_new(self, value: Any) -> bool:
        is_new, self._read[id(value)] = id(value) not in self._read, value
        return is_new

    def _unordered(self, items: Any, within: tuple[int, ...]) -> list[str]:
        """Each process has its own order of a set, so each item is read on its own."""
        readers = [(_Reader(), item) for item in items]
        described = sorted(repr(reader.described(item, within)) for reader, item in readers)
        self.added += sorted(text for reader, _ in readers for text in reader.added)
        self.doubts += sorted(text for reader, _ in readers for text in reader.doubts)
        return described

    def _content(self, value: Any, within: tuple[int, ...]) -> Any:
        home = str(getattr(value, "__module__", None) or "builtins")
        if file_of(home).endswith((".so", ".pyd")) and is_users_module(home):
            self.add(_file_digest(home), within)  # an extension has no other code to read
        if not isinstance(value, type):
            return self.described(self._parts(value, within), within)
        members = _members(value)
        self.add(_special_members(value, members) | _users_class(value), within)
        return value.__name__, self.described((members, value.__bases__), within)

    def _parts(self, value: Any, within: tuple[int, ...]) -> Any:
        if isinstance(value, CodeType):
            parts = (value.co_code, value.co_consts, value.co_names, value.co_varnames)
            return (*parts, value.co_freevars, value.co_argcount)
        if function := plain_function(value) or (isinstance(value, FunctionType) and value):
            return self._function_parts(function, within)
        if callable(value) and hasattr(value, "__wrapped__"):  # as behind functools.cache
            if _users_class(value):
                self.add([type(value), _attributes(value)], within)
            elif isinstance(value, functools.partial):
                self.add([value.func, value.args, value.keywords], within)
            return value.__wrapped__
        if isinstance(value, property):
            self.add(value.fset, within)
            return value.fget
        if isinstance(value, functools.cached_property):
            return value.func
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, Enum):
            self.add(_users_class(value) and [type(value), value.value], within)
        if isinstance(value, Enum | PurePath):
            return repr(value)
        if hasattr(value, "detach") and hasattr(value, "numpy"):
            # A tensor's pickle holds an address.
            return str(value.dtype), value.detach().cpu().double().numpy()
        if dataclasses.is_dataclass(value):
            fields = {name: getattr(value, name, None) for name in digested_fields(value)}
            if _users_class(value):
                self.add({k: v for k, v in _attributes(value).items() if k not in fields}, within)
            return type(value), fields
        return self._pickled_parts(value, within)

    def _pickled_parts(self, value: Any, within: tuple[int, ...]) -> Any:
        """What a pickle would hold, but with functions and classes by their code."""
        try:
            how, *rest = reduced = value.__reduce_ex__(4)
            rest = [list(part) if isinstance(part, Iterator) else part for part in rest]
        except Exception:  # whatever its pickling raises
            self.doubts.append(f"a {type(value).__name__} cannot be read")
            return type(value), id(value)
        if isinstance(reduced, str) and was_known_by_name(value):
            self.doubts.append(f"{value.__name__} cannot be read")
        own = [kind for kind in type(value).__mro__ if is_users_module(kind.__module__)]
        if any(vars(kind).keys() & {"__getstate__", "__reduce__", "__reduce_ex__"} for kind in own):
            self.add(_attributes(value), within)  # its pickle may leave some out
        return type(value), how, rest

    def _function_parts(self, function: FunctionType, within: tuple[int, ...]) -> Any:
        code, found = function.__code__, list(outside_values(function))
        if function.__name__ != "__init__":  # what that has read is in the object
            self.doubt([function, *_constructors(values[-1] for _, values in found)])
        self.add(_attributes(function) | other_globals(function), within)
        try:
            imported = imported_values(function)
        except Exception:  # whatever the user's module raises
            self.doubts.append(f"what {function.__qualname__} imports cannot be read")
        else:
            self.add(imported, within)
        return (
            code,
            (function.__defaults__, function.__kwdefaults__),
            [(r.path, values[-1]) for r, values in found],
            *((name, _file_digest(name)) for name, _, _ in imports(code) if was_users(name)),
        )


def _constructors(values: Iterable[Any]) -> list[FunctionType]:
    """Of classes whose objects are yet to be made, and so do not hold what these will read."""
    kinds = [kind for own in values if isinstance(own, type) for kind in own.__mro__]
    found = (vars(kind).get("__init__") for kind in kinds if is_users_module(kind.__module__))
    return [own for own in found if isinstance(own, FunctionType)]


def _attributes(value: Any) -> dict[str, Any]:
    """Without those that a decorator copies, and those that are only kept once computed."""
    return {
        name: own
        for name, own in getattr(value, "__dict__", {}).items()
        if not name.startswith("__")
        and not isinstance(getattr(type(value), name, None), functools.cached_property)
    }


def _users_class(value: Any) -> dict[str, type]:
    kind = type(value)
    return {"class": kind} if is_users_module(kind.__module__) else {}


def _beyond_content(container: Any) -> dict[str, Any] | None:
    if type(container) in (tuple, list, dict, np.ndarray):
        return None
    default = getattr(container, "default_factory", None) if isinstance(container, dict) else None
    own = _attributes(container) | ({"default": default} if default else {})
    return own | _users_class(container)


def _members(kind: type) -> Mapping[str, Any]:
    def matters(name: str, value: Any) -> bool:
        is_written = isinstance(value, FunctionType) and value.__code__.co_filename != "<string>"
        is_plain = not name.startswith(("__", "_abc_")) and not isinstance(
            value, MemberDescriptorType
        )
        return is_plain or name in _ACTING or (is_written and name not in _IDLE)

    return {
        name: getattr(kind, name, own) for name, own in vars(kind).items() if matters(name, own)
    }


def _special_members(kind: type, known: Mapping[str, Any]) -> dict[str, Any]:
    """Special methods behind a decorator, or from `python -c`, but none that Python generated."""
    found = {
        name: getattr(own, "__func__", own)
        for name, own in vars(kind).items()
        if name.startswith("__") and name not in known and name not in _IDLE
    }
    return {
        name: own
        for name, own in found.items()
        if isinstance(written := inspect.unwrap(own), FunctionType)
        and written.__code__.co_qualname == f"{kind.__qualname__}.{name}"
        and not (written.__code__.co_filename == "<string>" and dataclasses.is_dataclass(kind))
    }


def _file_digest(module: str) -> str:
    try:
        return hashlib.sha256(Path(file_of(module)).read_bytes()).hexdigest()
    except OSError:
        return ""


def _is_told_by_its_name(value: Any) -> bool:
    """Libraries keep their meaning from one version to the next, and so does this package.

    That does not hold for what they make of a user's values, nor for whatever borrows their name.
    """
    if isinstance(value, np.ufunc):
        return not value.__name__.endswith("(vectorized)")
    module = str(value.__module__)
    if is_users_module(module):
        return False
    if isinstance(value, FunctionType):
        home = str(value.__globals__.get("__name__"))
        is_made = "<locals>" in value.__qualname__ and bool(value.__closure__)
        return not (is_made or (is_users_module(home) and home in sys.modules))
    if getattr(sys.modules.get(module), value.__name__, None) is value:
        return True
    if isinstance(value, type):
        methods = (getattr(own, "__func__", own) for own in vars(value).values())
        return not dataclasses.is_dataclass(value) and not any(
            isinstance(own, FunctionType) and is_users_module(str(own.__module__))
            for own in methods
        )
    return isinstance(value, BuiltinFunctionType) or hasattr(value, "__code__")  # C or Cython
