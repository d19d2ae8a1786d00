"""Arrays and records by their address. Each function has a plain form and a compiled one."""

import ctypes
from typing import Any, TypeVar

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload

T = TypeVar("T")


def borrowed(value: T) -> T:
    """An array, or a named tuple that holds some, without reference counting.

    Counting would cost more than a slot. It is not needed while the caller keeps the arrays.
    """
    return value


@overload(borrowed, strict=False)
def _borrowed(value: Any) -> Any:
    """Written out as one expression, which compiles much faster than a recursion."""
    scope = {"carray": numba.carray, "pointer": pointer}

    def rebuilt(kind: Any, path: str) -> str:
        if isinstance(kind, numba.types.Array):
            return f"carray(pointer({path}.ctypes.data), {path}.shape, {path}.dtype)"
        if not isinstance(kind, numba.types.BaseNamedTuple):
            return path
        scope[kind.instance_class.__name__] = kind.instance_class
        parts = (rebuilt(part, f"{path}[{k}]") for k, part in enumerate(kind))
        return f"{kind.instance_class.__name__}({', '.join(parts)})"

    return eval(f"lambda value: {rebuilt(value, 'value')}", scope)


@intrinsic
def pointer(typing_context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(numba.types.voidptr))

    return numba.types.voidptr(numba.uintp), emit


def record_at(address: int, dtype: np.dtype) -> Any:
    """The record that lies at `address`, in an array that the caller keeps alive."""
    place: Any = (ctypes.c_char * dtype.itemsize).from_address(int(address))
    return np.frombuffer(place, dtype)[0]


@overload(record_at, strict=False)
def _record_at(address: Any, dtype: Any) -> Any:
    return lambda address, dtype: numba.carray(pointer(address), 1, dtype)[0]


def array_at(address: int, shape: Any, dtype: Any) -> np.ndarray:
    """The same for a whole array."""
    size = np.dtype(dtype).itemsize * int(np.prod(shape))
    place: Any = (ctypes.c_char * size).from_address(int(address))
    return np.frombuffer(place, dtype).reshape(shape)


@overload(array_at, strict=False)
def _array_at(address: Any, shape: Any, dtype: Any) -> Any:
    return lambda address, shape, dtype: numba.carray(pointer(address), shape, dtype)


def address_of(record: Any) -> int:
    """The inverse of `record_at`."""
    return int(np.frombuffer(record, np.uint8).ctypes.data)


@intrinsic
def _record_address(typing_context: Any, record: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ptrtoint(arguments[0], context.get_value_type(numba.uintp))

    return numba.uintp(record), emit


@overload(address_of, strict=False)
def _address_of(record: Any) -> Any:
    return lambda record: _record_address(record)


def prefetch(address: int) -> None:
    """Ask the processor to load this place into its cache. It changes no result."""


@intrinsic
def _prefetch_line(typing_context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place, flag = context.get_value_type(numba.types.voidptr), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [place, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [place], kind)
        builder.call(function, [builder.inttoptr(arguments[0], place), flag(0), flag(3), flag(1)])

    return numba.void(numba.uintp), emit


@overload(prefetch, strict=False)
def _prefetch(address: Any) -> Any:
    return lambda address: _prefetch_line(address)
