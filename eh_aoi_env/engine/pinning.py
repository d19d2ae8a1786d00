"""Values that kernels find by their address.

Numba takes longer to recognise a function or a nested tuple than a step takes. A pinned value is
handed over once, and one array of addresses can then stand for any number of them.
"""

import weakref
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, overload

from eh_aoi_env.engine.addresses import borrowed
from eh_aoi_env.engine.compilation import COMPILING, kernel

_ROOM_WORDS = 256
_pins: "weakref.WeakValueDictionary[int, Pin]" = weakref.WeakValueDictionary()
_writers: dict[Any, Callable[..., None]] = {}


@intrinsic
def _store(typing_context: Any, address: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        assert context.get_abi_sizeof(arguments[1].type) <= 8 * _ROOM_WORDS
        builder.store(arguments[1], builder.inttoptr(arguments[0], arguments[1].type.as_pointer()))

    return numba.void(numba.uintp, value), emit


def _write(room: np.ndarray, value: Any) -> None:
    _store(room.ctypes.data, borrowed(value))


class Pin:
    """Keeps `value` at `address` for as long as it lives. `kind` is the value's type in Numba."""

    def __init__(self, value: Any, kind: Any) -> None:
        self.value, self._room = value, np.zeros(_ROOM_WORDS, np.int64)
        self.address = self._room.ctypes.data
        if not COMPILING:
            _pins[self.address] = self
            return
        if kind not in _writers:
            _writers[kind] = kernel(_write, numba.void(numba.int64[::1], kind))
        _writers[kind](self._room, value)

    def __reduce__(self) -> Any:
        raise TypeError("an address cannot be copied")


def pinned(address: int, kind: Any) -> Any:
    """The value at a `Pin`'s address."""
    return _pins[address].value


@intrinsic
def _load(typing_context: Any, address: Any, kind: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place = context.get_value_type(signature.return_type).as_pointer()
        return builder.load(builder.inttoptr(arguments[0], place))

    return kind.instance_type(numba.uintp, kind), emit


@overload(pinned, strict=False)
def _pinned(address: Any, kind: Any) -> Any:
    return lambda address, kind: _load(address, kind)
