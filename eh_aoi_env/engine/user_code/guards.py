"""Checks and operators spliced into a user's compiled code, where Numba would go wrong unseen.

A guard gets the types of its operands, and returns what to check at each call, or a `_Refusal`.
It also gets the number of its place in the user's file, so that a mistake names its line.
"""

import math
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from eh_aoi_env.checks import InputError
from eh_aoi_env.engine.user_code import mistakes
from eh_aoi_env.engine.user_code.plain_arithmetic import LONGEST_SQUARING
from eh_aoi_env.engine.user_code.references import outside_values
from eh_aoi_env.engine.user_code.rewriting import Operation, Splice, rewritten
from eh_aoi_env.view import SETTABLE, VIEW

_ROUNDINGS = (int, round, math.floor, math.ceil, math.trunc, np.int64)
_UNCHECKED = ("as_strided", "carray", "farray", "ctypes", "cffi", "intrinsic")
_MAY_OVERFLOW = {"+": "add", "-": "subtract", "*": "multiply", "**": "power"}
_WHOLE = (types.Integer, types.Boolean)

_places: list[tuple[str, str]] = []  # file and line, and the name of what is assigned


class GuardError(Exception):
    """Its arguments are what is wrong, and the number of the place."""

    def explained(self) -> tuple[str, str]:
        return _places[self.args[1]][0], self.args[0]


def next_place() -> int:
    return len(_places)


_Refusal = Callable[[str], str]


def _guard(checks: Callable[[Any, Any], list[tuple[str, str]] | _Refusal]) -> Any:
    """`checks` gives conditions on the values `a` and `b`, each with what is wrong if it holds."""

    def guard(a: Any, b: Any, place: int) -> None: ...

    @overload(guard, strict=False)
    def compiled(a: Any, b: Any, place: Any) -> Any:
        found = checks(*(types.unliteral(getattr(own, "type", own)) for own in (a, b)))
        if callable(found):
            if not isinstance(place, types.IntegerLiteral):
                return None  # Numba then asks again, with the number
            where, target = _places[place.literal_value]
            raise InputError(f"{where}: {found(target)}")
        lines = (f" if {test}: raise GuardError({problem!r}, place)\n" for test, problem in found)
        scope: dict[str, Any] = {"GuardError": GuardError, "np": np}
        exec(f"def check(a, b, place):\n{''.join(lines)} return None", scope)
        return scope["check"]

    return guard


def _items(kind: Any) -> Any:
    return getattr(kind, "dtype", kind)


def _is_unsigned(kind: Any) -> bool:
    return not getattr(kind, "signed", True)


@_guard
def _division(a: Any, b: Any) -> Any:
    both_numbers = all(isinstance(own, types.Number | types.Boolean) for own in (a, b))
    return [("b == 0", "ZeroDivisionError: it divides by zero")] * both_numbers


@_guard
def _whole_division(a: Any, b: Any) -> Any:
    if not all(isinstance(own, types.Number | types.Boolean) for own in (a, b)):
        return []
    checks = [("b == 0", "ZeroDivisionError: it divides by zero")]
    if isinstance(a, _WHOLE) and isinstance(b, _WHOLE):
        beyond = "it divides beyond the integers of 64 bits"
        checks += [("b == -1 and a + 0 == -(2**63)", beyond)]
        if _is_unsigned(a) != _is_unsigned(b):
            checks += [(f"np.int64({'a' if _is_unsigned(a) else 'b'}) < 0", beyond)]
    return checks


@_guard
def _shift(a: Any, b: Any) -> Any:
    return [("not 0 <= b < 64", "a shift must be by 0 to 63 bits")] * isinstance(b, types.Integer)


@_guard
def _power(a: Any, b: Any) -> Any:
    problem = "an integer has no negative powers; write 2.0 ** -k for 2 ** -k"
    return [("b < 0", problem)] * (isinstance(a, _WHOLE) and isinstance(b, types.Integer))


@_guard
def _rounding(a: Any, _: Any) -> Any:
    problem = "it rounds nan, an infinity or a number beyond 64 bits to an integer"
    return [("not -(2.0**63) <= a < 2.0**63", problem)] * isinstance(a, types.Float)


@_guard
def _index(array: Any, index: Any) -> Any:
    """Numba checks an index only if it is one integer."""
    if isinstance(array, types.NumpyFlatType):
        return [(test, mistakes.OUTSIDE) for test in _outside(index, "b", iter(["len(a)"]))]
    if not isinstance(array, types.Array):
        return []
    parts = list(index) if isinstance(index, types.BaseTuple) else [index]
    names = [f"b[{k}]" for k in range(len(parts))] if isinstance(index, types.BaseTuple) else ["b"]
    taken = [
        part.ndim if _is_mask(part) else part not in (types.none, types.ellipsis) for part in parts
    ]
    shape, checks = (f"a.shape[{axis}]" for axis in range(array.ndim)), list[str]()
    for part, name in zip(parts, names, strict=True) if sum(taken) <= array.ndim else ():
        for _ in range((array.ndim - sum(taken)) * (part == types.ellipsis)):
            next(shape)
        checks += _outside(part, name, shape)
    return [(test, mistakes.OUTSIDE) for test in checks]


def _is_mask(index: Any) -> bool:
    return isinstance(index, types.Array) and index.dtype == types.boolean


def _outside(index: Any, name: str, sizes: Iterator[str]) -> list[str]:
    if index in (types.none, types.ellipsis):
        return []
    if _is_mask(index):
        return [f"{name}.shape[{axis}] != {next(sizes)}" for axis in range(index.ndim)]
    size = next(sizes)
    if isinstance(index, types.Integer):
        return [f"not -{size} <= {name} < {size}"]
    if isinstance(_items(index), types.Integer):
        return [f"((np.asarray({name}) < -{size}) | (np.asarray({name}) >= {size})).any()"]
    return []


def _loses_fraction(target: Any, value: Any) -> bool:
    is_array = isinstance(target, types.Array | types.NumpyFlatType)
    target = getattr(target, "array_type", target).dtype if is_array else target
    return isinstance(target, _WHOLE) and isinstance(_items(value), types.Float)


@_guard
def _item_store(array: Any, value: Any) -> Any:
    return mistakes.cut_fraction if _loses_fraction(array, value) else []


@_guard
def _field_store(field: Any, value: Any) -> Any:
    if _loses_fraction(field, value):
        return mistakes.cut_fraction
    is_replaced = isinstance(field, types.Array) and value != field
    return (
        (lambda name: f"{name} is an array; change it in place, as in {name}[:] = ...")
        if is_replaced
        else []
    )


@_guard
def _in_place(array: Any, value: Any) -> Any:
    if not isinstance(array, types.Array):
        return []
    if _loses_fraction(array, value):
        return mistakes.cut_fraction
    test = "np.broadcast_shapes(a.shape, b.shape) != a.shape"
    return [(test, "it combines arrays of other shapes")] * isinstance(value, types.Array)


@_guard
def _reading(record: Any, _: Any) -> Any:
    is_device = record == numba.from_dtype(VIEW)
    return (lambda name: mistakes.not_settable("device", name)) if is_device else []


@register_jitable
def _unsigned_power(factor: np.uint64, exponent: np.uint64) -> np.uint64:
    result = one = np.uint64(1)
    while exponent:
        result *= factor if exponent & one else one
        factor, exponent = factor * factor, exponent >> one
    return result


@register_jitable
def _real_power(base: float, exponent: float) -> float:
    """A whole exponent rounds alike whether it is an integer or a float."""
    is_whole = base != 0 and abs(exponent) <= LONGEST_SQUARING and exponent == np.floor(exponent)
    return float(base ** int(exponent) if is_whole else base**exponent)


def _wrapping(kind: str) -> Any:
    """Numba lets the optimiser assume that a signed integer never overflows."""

    def operate(a: Any, b: Any, checked: Any = None) -> Any: ...

    symbol = kind.rstrip("=")
    operate.__name__ = _MAY_OVERFLOW[symbol]  # for messages

    @overload(operate, strict=False)
    def compiled(a: Any, b: Any, checked: Any = None) -> Any:
        step = f"return a {kind} b" if kind == symbol else f"a {kind} b; return a"
        are_whole = isinstance(a, _WHOLE) and isinstance(b, _WHOLE)
        if are_whole and not (_is_unsigned(a) and _is_unsigned(b)):
            result = "power({}, {})" if symbol == "**" else f"{{}} {symbol} {{}}"
            step = f"return np.int64({result.format('np.uint64(a)', 'np.uint64(b)')})"
        elif symbol == "**" and isinstance(b, types.Float) and not isinstance(a, types.Array):
            step = "return real_power(np.float64(a), b)"
        scope: dict[str, Any] = {"np": np, "power": _unsigned_power, "real_power": _real_power}
        exec(f"def operate(a, b, checked=None): {step}", scope)
        return scope["operate"]

    return operate


def _exact_on_integers(rounding: Any) -> Any:
    """Numba's roundings take an integer through a float, which loses its low bits."""

    def exact(number: Any, ndigits: Any = None) -> Any: ...

    exact.__name__ = rounding.__name__

    @overload(exact, strict=False)
    def compiled(number: Any, ndigits: Any = None) -> Any:
        if ndigits not in (None, types.none) and not isinstance(ndigits, types.Omitted):
            return lambda number, ndigits=None: rounding(number, ndigits)
        if isinstance(number, _WHOLE):
            return lambda number, ndigits=None: np.int64(number)
        return lambda number, ndigits=None: rounding(number)

    return exact


_EXACT = {own: _exact_on_integers(own) for own in (round, math.floor, math.ceil, math.trunc)}
_WRAPPING = {kind: _wrapping(kind) for own in _MAY_OVERFLOW for kind in (own, f"{own}=")}
_BY_OPERATOR = {"/": _division, "//": _whole_division, "%": _whole_division, "**": _power}
_BY_OPERATOR |= {"<<": _shift, ">>": _shift}


def _calls(operation: Operation) -> tuple[int, list[tuple[Any, str]]]:
    """The operands on the stack, and each guard with those that it gets."""
    kind, name = operation.kind, "".join(operation.path)
    if kind == "item":
        return 2, [(_index, "a, b")]
    if kind == "store item":
        return 3, [(_index, "b, c"), (_item_store, "b, a")]
    if kind == "store slice":
        return 4, [(_item_store, "b, a")]
    if kind == "store field":
        is_reading = name in (VIEW.names or ()) and name not in SETTABLE
        return 2, [*[(_reading, "b, 0")] * is_reading, (_field_store, f"b.{name}, a")]
    guards = [_BY_OPERATOR.get(kind.rstrip("=")), _in_place if kind.endswith("=") else None]
    return 2, [(guard, "a, b") for guard in guards if guard]


def guarded(function: FunctionType, name: str) -> CodeType:
    """Its code with the guards in it. `name` is that of the method that is compiled."""
    file = function.__code__.co_filename
    outside = {reference.path: values[-1] for reference, values in outside_values(function)}
    roundings = [path for path, value in outside.items() if any(value is f for f in _ROUNDINGS)]
    stand_ins = {path: _EXACT.get(outside[path]) for path in roundings}

    def splice(operation: Operation) -> Splice | None:
        if operation.kind in ("field", "call") and operation.path[-1] in _UNCHECKED:
            reason = f"{operation.path[-1]} could reach beyond the device's own memory"
            raise mistakes.refusal(name, file, operation.line, reason)
        operands, calls = _calls(operation)
        if operation.kind == "call" and operation.path in roundings:
            operands, calls = 1, [(_rounding, "a, 0")]
        _places.append((f"{file}:{operation.line}", "".join(operation.path) or "the array"))
        text = ", ".join(f"f{k}({given}, place)" for k, (_, given) in enumerate(calls))
        names = {f"f{k}": guard for k, (guard, _) in enumerate(calls)} | {"place": len(_places) - 1}
        if operation.kind in _WRAPPING:
            return Splice(f"f(a, b, {text})", 2, names | {"f": _WRAPPING[operation.kind]}, True)
        return Splice(f"({text})", operands, names) if calls else None

    return rewritten(function.__code__, splice, stand_ins.get)
