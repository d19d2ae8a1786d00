"""What a function refers to, read from its bytecode, which notebooks and the prompt have too."""

import builtins
import dis
import functools
import sys
from collections.abc import Iterator
from enum import Enum
from numbers import Number
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from eh_aoi_env.engine.user_code.places import is_users_module

_LIBRARIES = {*sys.stdlib_module_names, "numpy", "numba", "scipy"}
_CONSTANTS = (Number, str, bytes, tuple, list, dict, set, frozenset, np.ndarray, np.generic, Enum)
_UNDEFINED = object()


class Reference(NamedTuple):
    """A name with the attributes that follow it, as in `memory.stage` or `np.random.rand`."""

    path: tuple[str, ...]
    line: int
    is_local: bool
    assigns: bool


@functools.lru_cache(maxsize=1024)
def references(code: CodeType) -> tuple[Reference, ...]:
    return tuple(_references(code, frozenset()))


def _references(code: CodeType, outer_locals: frozenset[str]) -> Iterator[Reference]:
    local_names = outer_locals | {*code.co_varnames, *code.co_cellvars}
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for position, step in enumerate(steps):
        if not any(kind in step.opname for kind in ("LOAD_FAST", "LOAD_GLOBAL", "LOAD_DEREF")):
            continue
        path, assigns = [step.argval[-1] if isinstance(step.argval, tuple) else step.argval], False
        for following in steps[position + 1 :]:
            if following.opname == "COPY" and not assigns:  # as in `memory.count += 1`
                assigns = True
                continue
            if following.opname not in ("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR"):
                assigns = False
                break
            path.append(following.argval)
            if assigns := assigns or following.opname == "STORE_ATTR":
                break
        line = (step.positions and step.positions.lineno) or code.co_firstlineno
        yield Reference(tuple(path), line, path[0] in local_names, assigns)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            own = set(inner.co_varnames)
            yield from (r for r in _references(inner, local_names) if r.path[0] not in own)


def is_library(value: Any) -> bool:
    """Whether a module, class or function belongs to Python or to the numerical libraries."""
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    is_named_so = isinstance(name, str) and name.partition(".")[0] in _LIBRARIES
    return is_named_so and not is_users_module(str(name))


def is_ours(function: FunctionType) -> bool:
    module = str(function.__globals__.get("__name__"))
    is_named_so = module.startswith(("baselines.", "agents.legacy.", "eh_aoi_env."))
    return is_named_so and not is_users_module(module)


def plain_function(value: Any) -> FunctionType | None:
    """The user's own Python function that `value` is, or that their Numba decorator wraps."""
    function = getattr(value, "py_func", value) if callable(value) else None
    return function if isinstance(function, FunctionType) and not is_library(function) else None


def outside_values(function: FunctionType) -> Iterator[tuple[Reference, list[Any]]]:
    """For each reference to something outside the function, the values along its path.

    The values end at a constant, such as a number or an array, or where an attribute is missing.
    """
    scope = dict(zip(function.__code__.co_freevars, function.__closure__ or (), strict=True))
    for reference in references(function.__code__):
        name, value = reference.path[0], _UNDEFINED
        if reference.is_local:
            continue
        if name not in scope:
            value = function.__globals__.get(name, getattr(builtins, name, _UNDEFINED))
        elif scope[name] != type(scope[name])():  # an empty cell equals only an empty one
            value = scope[name].cell_contents
        values = []
        for attribute in (*reference.path[1:], None):
            if value is _UNDEFINED:
                break
            values.append(value)
            ends = attribute is None or isinstance(value, _CONSTANTS)
            value = _UNDEFINED if ends else getattr(value, str(attribute), _UNDEFINED)
        if values:
            yield reference, values


def mentions(function: FunctionType, attribute: str, seen: tuple[Any, ...] = ()) -> bool:
    """Whether the function, or one of the user's that it calls, names this attribute."""
    helpers = (plain_function(values[-1]) for _, values in outside_values(function))
    return any(
        attribute in reference.path[1:] for reference in references(function.__code__)
    ) or any(
        mentions(helper, attribute, (*seen, function))
        for helper in helpers
        if helper and helper not in seen
    )


def has_loop(function: FunctionType, seen: tuple[Any, ...] = ()) -> bool:
    """Whether the function, or one of the user's that it calls, can go round and round."""
    helpers = (plain_function(values[-1]) for _, values in outside_values(function))
    return _jumps_back(function.__code__) or any(
        helper in (*seen, function) or has_loop(helper, (*seen, function))
        for helper in helpers
        if helper
    )


def _jumps_back(code: CodeType) -> bool:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    steps = dis.get_instructions(code)
    return any("BACKWARD" in step.opname for step in steps) or any(map(_jumps_back, inner))
