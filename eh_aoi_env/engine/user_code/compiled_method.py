"""Compiles a user's method behind one fixed signature, so the drivers need no new compilation."""

import collections
import random
import threading
import warnings
from collections.abc import Mapping
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, overload

from eh_aoi_env.checks import InputError
from eh_aoi_env.engine.addresses import pointer
from eh_aoi_env.engine.code_cache import CachedFunction
from eh_aoi_env.engine.pinning import Pin
from eh_aoi_env.engine.user_code import arguments, mistakes
from eh_aoi_env.engine.user_code.guards import guarded, next_place
from eh_aoi_env.engine.user_code.identity import code_digest
from eh_aoi_env.engine.user_code.keeping import forget_oldest, lasting_name
from eh_aoi_env.engine.user_code.references import (
    is_library,
    is_ours,
    outside_values,
    plain_function,
)
from eh_aoi_env.engine.views import show

_METHOD = """
def method(device_address, memory_address, setting_address):
    device, setting = record_at(device_address, DEVICE), record_at(setting_address, SETTING)
    view = carray(stack_address(), 1, VIEW)[0]
    memory, packed = record_at(memory_address, MEMORY), record_at(setting.params, PARAMS)
    show(view, device, setting, setting.slot)
    {call}
"""
_CALLS = {
    "next_turn": "obey(view, device, setting, as_sleep(own(view, memory, Params({}), {rng})))",
    "act": "obey(view, device, setting, as_sleep(own(view, memory, setting.action, {rng})))",
    "observe": "own(view, memory, features_of(setting)); accept_features(view, setting)",
}

_compiled: dict[str, Pin] = {}
_compiling = threading.Lock()


def packed(params: Mapping[str, Any]) -> np.ndarray:
    """One record. An array stands there as its address and shape, so its size compiles nothing."""
    values = [
        np.array([value.ctypes.data, *value.shape], np.uintp)
        if isinstance(value, np.ndarray)
        else np.array(value)
        for value in params.values()
    ] or [np.array(0)]
    fields = [(f"p{k}", value.dtype, value.shape) for k, value in enumerate(values)]
    return np.array([tuple(values)], np.dtype(fields, align=True))


def _kinds_of(params: Mapping[str, Any]) -> dict[str, Any]:
    return {key: (np.asarray(value).dtype, np.ndim(value)) for key, value in params.items()}


def compiled_method(
    name: str, function: FunctionType, memory: np.dtype, params: Mapping[str, Any]
) -> Pin:
    """Compiled once in a process for each code and each set of types. `name` is Class.method."""
    # Nobody edits this project's own rules while it runs, and reading them takes as long as a run.
    code = id(function) if is_ours(function) else function
    key = code_digest(code, name.rpartition(".")[2], memory, _kinds_of(params))
    with _compiling:
        if key not in _compiled:
            _compiled[key] = Pin(_compile(name, function, memory, params), arguments.METHOD)
        return _compiled[key]


def _compile(name: str, function: FunctionType, memory: np.dtype, params: Mapping[str, Any]) -> Any:
    copies, first_place = _Copies(name), next_place()
    scope = vars(arguments) | {
        "own": copies.of(function),
        "Params": collections.namedtuple("Params", params),
        "MEMORY": memory,
        "PARAMS": packed(params).dtype,
        **{tool.__name__: tool for tool in (pointer, show, as_sleep, read_only, numba.carray)},
    }
    unpacked = []
    for k, value in enumerate(params.values()):
        unpacked.append(f"packed.p{k}")
        if isinstance(value, np.ndarray):
            scope[f"KIND{k}"] = value.dtype
            shape = "".join(f"int(packed.p{k}[{1 + axis}]), " for axis in range(value.ndim))
            unpacked[k] = f"read_only(carray(pointer(packed.p{k}[0]), ({shape}), KIND{k}))"
    call = _CALLS[name.rpartition(".")[2]].format(", ".join(unpacked), rng="rng_at(device_address)")
    exec(compile(_METHOD.format(call=call), __file__, "exec"), scope)  # a cache needs a file
    functions = list(copies.dispatchers)
    are_guarded = [not is_ours(own) for own in functions]
    places = first_place if any(are_guarded) else None  # the guards hold their numbers
    lasting = lasting_name(functions, are_guarded, places, call, memory, _kinds_of(params))
    try:
        with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
            if lasting is None:
                return numba.njit(arguments.METHOD_SIGNATURE)(scope["method"])
            copies.set_apart(lasting)
            cached = CachedFunction(scope["method"], lasting, announces=not any(are_guarded))
            if cached.folder and not cached.is_stored:
                forget_oldest(cached.folder)
            return cached.compiled_for(arguments.METHOD_SIGNATURE)
    except InputError as error:
        raise InputError(str(error)) from None  # a guard's, without Numba's frames
    except Exception as error:
        raise mistakes.refusal_from(error, name, functions) from None


class _Copies:
    """Compiled copies of a function and of the user's functions that it calls."""

    def __init__(self, name: str) -> None:
        self._name = name
        self.dispatchers: dict[FunctionType, Any] = {}

    def of(self, function: FunctionType) -> Any:
        if function in self.dispatchers:
            return self.dispatchers[function]
        code, scope = function.__code__, dict[str, Any](__name__=__name__)
        cells = {name: CellType() for name in code.co_freevars}
        # The tests check our own rules, and guards would only lengthen every first run.
        checked = code if is_ours(function) else guarded(function, self._name)
        copy = FunctionType(checked, scope, None, function.__defaults__, tuple(cells.values()))
        self.dispatchers[function] = numba.njit(boundscheck=True, forceinline=True)(copy)
        for reference, values in outside_values(function):
            if any(map(_is_foreign_randomness, values)):
                reason = f"{'.'.join(reference.path)} would ignore the run's seed; draw from rng"
                raise mistakes.refusal(self._name, code.co_filename, reference.line, reason)
            self._provide(scope, reference.path, values)
        for name in cells.keys() & scope.keys():
            cells[name].cell_contents = scope[name]
        return self.dispatchers[function]

    def set_apart(self, suffix: str) -> None:
        """Code from different processes meets in one, where equal names would be mixed up."""
        for dispatcher in self.dispatchers.values():
            dispatcher.py_func.__qualname__ += f"_{suffix}"

    def _provide(self, scope: dict[str, Any], path: tuple[str, ...], values: list[Any]) -> None:
        """Numba reads attributes of modules only, so a module stands in for any other holder."""
        value = values[0]
        if helper := plain_function(value):
            scope[path[0]] = self.of(helper)
        elif len(values) == 1 or (is_library(value) and hasattr(value, "__name__")):
            scope.setdefault(path[0], tuple(value) if isinstance(value, list) else value)
        else:
            if not isinstance(scope.get(path[0]), _Holder):
                scope[path[0]] = _Holder(path[0])
            self._provide(vars(scope[path[0]]), path[1:], values[1:])


class _Holder(ModuleType):
    pass


def _is_foreign_randomness(value: Any) -> bool:
    generators = (random.Random, np.random.RandomState, np.random.Generator)
    owner = getattr(value, "__self__", value) if callable(value) else value
    return value is random or value is np.random or isinstance(owner, generators)


def as_sleep(returned: Any) -> float:
    if isinstance(returned, bool) or not isinstance(
        returned, int | float | np.integer | np.floating
    ):
        raise InputError(f"it must return a number of slots, not {returned!r}")
    return float(returned)


@overload(as_sleep, strict=False)
def _as_sleep(returned: Any) -> Any:
    if not isinstance(returned, numba.types.Integer | numba.types.Float):
        raise numba.TypingError("it must return a number of slots on every path")
    return lambda returned: returned


@intrinsic
def read_only(typing_context: Any, array: Any) -> Any:
    """Devices share the parameters, and could talk through an array that they can write to."""
    return array.copy(readonly=True)(array), lambda context, builder, signature, args: args[0]
