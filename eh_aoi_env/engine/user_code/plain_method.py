"""Runs a user's method as plain Python, behind the same signature as a compiled one."""

import bdb
import ctypes
import traceback
from collections.abc import Iterable, Mapping
from types import FunctionType
from typing import Any

import numba
import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.engine.addresses import record_at
from eh_aoi_env.engine.compilation import kernel
from eh_aoi_env.engine.state import DEVICE
from eh_aoi_env.engine.user_code import mistakes
from eh_aoi_env.engine.user_code.arguments import (
    METHOD_SIGNATURE,
    SETTING,
    Rng,
    accept_features,
    features_of,
    obey,
)
from eh_aoi_env.engine.user_code.compiled_method import as_sleep
from eh_aoi_env.engine.views import show
from eh_aoi_env.view import VIEW

_CALLBACK = ctypes.CFUNCTYPE(None, *[ctypes.c_size_t] * 3)


def _refuse_fraction(target: str, value: Any) -> None:
    if np.asarray(value).dtype.kind == "f":
        raise InputError(mistakes.cut_fraction(target))


class _WholeNumbers(np.ndarray):
    def __setitem__(self, index: Any, value: Any) -> None:
        if self.dtype.kind != "f":
            _refuse_fraction("the array", value)
        super().__setitem__(index, value)


class _Fields:
    """A record's fields as Python values, with the checks that compiled code gets."""

    def __init__(self, owner: str, names: Iterable[str], record: Any) -> None:
        vars(self).update(_owner=owner, _names=names, _record=record)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._names:
            mistakes.check_field(self._owner, name, self._names, assigns=False)
        value = self._record[name]
        if isinstance(value, np.ndarray):
            return value if value.dtype.kind == "f" else value.view(_WholeNumbers)
        return value.item() if isinstance(value, np.generic) else value

    def __setattr__(self, name: str, value: Any) -> None:
        mistakes.check_field(self._owner, name, self._names, assigns=True)
        if self._record.dtype[name].base.kind != "f" and not isinstance(value, int):
            _refuse_fraction(name, value)
        self._record[name] = value

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={getattr(self, name)!r}" for name in self._names)
        return f"{self._owner}({fields})"


@kernel
def _show(view: np.ndarray, device: int, setting: int) -> None:
    shared = record_at(setting, SETTING)
    show(view[0], record_at(device, DEVICE), shared, shared.slot)


@kernel
def _accept_features(view: np.ndarray, setting: int) -> None:
    accept_features(view[0], record_at(setting, SETTING))


@kernel
def _obey(view: np.ndarray, device: int, setting: int, sleep: float) -> None:
    obey(view[0], record_at(device, DEVICE), record_at(setting, SETTING), sleep)


class PlainMethod(numba.types.WrapperAddressProtocol):
    """An exception cannot pass through the driver, so it waits in `error`.

    The call then does not count as a success, which stops the driver.
    """

    def __init__(
        self, method: str, function: FunctionType, memory: np.dtype, params: Mapping[str, Any]
    ) -> None:
        self._method, self._function, self._memory = method, function, memory
        self._params = _Fields("params", params, params)
        self._view = np.zeros(1, VIEW)
        self._device = _Fields("device", VIEW.names or (), self._view[0])
        self._callback = _CALLBACK(self)
        self.error: BaseException | None = None

    def __wrapper_address__(self) -> int | None:
        return ctypes.cast(self._callback, ctypes.c_void_p).value

    def signature(self) -> Any:
        return METHOD_SIGNATURE

    def __call__(self, device: int, memory: int, setting: int) -> None:
        try:
            _show(self._view, device, setting)
            own = _Fields("memory", self._memory.names or (), record_at(memory, self._memory))
            shared, rng = record_at(setting, SETTING), Rng(record_at(device, DEVICE))
            if self._method == "observe":
                self._function(self._device, own, features_of(shared))
                _accept_features(self._view, setting)
            else:
                given = int(shared.action) if self._method == "act" else self._params
                sleep = self._function(self._device, own, given, rng)
                _obey(self._view, device, setting, as_sleep(sleep))
        except BaseException as error:
            self.error = error

    def failure(self) -> BaseException | None:
        """`error`, with the last line of the user's file that it passed."""
        error = self.error
        if not isinstance(error, Exception) or isinstance(error, bdb.BdbQuit):
            return error
        file, frames = (
            self._function.__code__.co_filename,
            traceback.extract_tb(error.__traceback__),
        )
        lines = [None, *(frame.lineno for frame in frames if frame.filename == file)]
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        failure = InputError(f"{mistakes.place(self._function, lines[-1])}: {kind}{error}")
        failure.__cause__ = error
        return failure
