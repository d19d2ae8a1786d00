"""Makes plain Python reckon as compiled code does, with integers of 64 bits that wrap round."""

import functools
import operator
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from eh_aoi_env.engine.user_code.references import outside_values, plain_function
from eh_aoi_env.engine.user_code.rewriting import Operation, Splice, rewritten

LONGEST_SQUARING = 65_536  # for a larger exponent, compiled code calls `pow`
_NAMES = {"+": "add", "-": "sub", "*": "mul", "/": "truediv", "//": "floordiv", "%": "mod"}
_NAMES |= {"**": "pow", "<<": "lshift", ">>": "rshift", "&": "and", "|": "or", "^": "xor"}
_WIDENED = (np.signedinteger, np.bool_, np.float64)


def with_64_bits(function: FunctionType, done: dict[FunctionType, Any] | None = None) -> Any:
    """A copy of the function that calls such copies of the user's other functions."""
    done = {} if done is None else done
    if function in done:
        return done[function]
    done[function] = copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    stand_ins = {}
    for reference, values in outside_values(function):
        helper = plain_function(values[-1])
        if (helper or values[-1] is abs) and len(values) == len(reference.path):
            stand_ins[reference.path] = with_64_bits(helper, done) if helper else _absolute
    copy.__kwdefaults__ = function.__kwdefaults__
    copy.__code__ = rewritten(function.__code__, _splice, stand_ins.get)
    return copy


def _splice(operation: Operation) -> Splice | None:
    kind = operation.kind
    if kind.rstrip("=") in _NAMES:
        return Splice("f(a, b)", 2, {"f": _binary(kind)}, replaces=True)
    if kind.removesuffix("_cast") in ("lt", "le", "eq", "ne", "gt", "ge"):
        return Splice("f(a, b)", 2, {"f": _comparison(kind)}, replaces=True)
    if kind in ("negate", "invert"):
        return Splice("f(a)", 1, {"f": _negated if kind == "negate" else _inverted}, replaces=True)
    return None


def _number(value: Any) -> Any:
    """An item of an array as Python's own number, since NumPy's have other rules."""
    return value.item() if isinstance(value, _WIDENED) else value


def _wrapped(value: Any) -> Any:
    if type(value) is int and not -(2**63) <= value < 2**63:
        return (value + 2**63) % 2**64 - 2**63
    return value


def _negated(value: Any) -> Any:
    return _wrapped(-_number(value))


def _absolute(value: Any) -> Any:
    return _wrapped(abs(_number(value)))


def _inverted(value: Any) -> Any:
    value = _number(value)
    return not value if isinstance(value, bool) else _wrapped(~value)


def _power(base: Any, exponent: int) -> Any:
    """By squaring, which rounds in its own way."""
    if isinstance(base, int) and exponent >= 0:
        return pow(base, exponent, 2**64)
    if abs(exponent) > LONGEST_SQUARING:
        return base**exponent
    result, factor = 1.0, float(base)
    for bit in reversed(f"{abs(exponent):b}"):
        result, factor = result * factor if bit == "1" else result, factor * factor
    return result if exponent >= 0 else 1 / result


@functools.cache
def _binary(kind: str) -> Callable[[Any, Any], Any]:
    symbol = kind.rstrip("=")
    pythons = getattr(operator, f"__{'i' * (kind != symbol)}{_NAMES[symbol]}__")

    def operate(a: Any, b: Any) -> Any:
        a, b = _number(a), _number(b)
        if (
            symbol == "**"
            and isinstance(b, float)
            and b.is_integer()
            and isinstance(a, int | float)
        ):
            return _power(float(a), int(b))
        if isinstance(b, int) and isinstance(a, int | float):
            if symbol == "**":
                return _wrapped(_power(a, b))
            b = float(b) if symbol == "/" else min(b, 64) if symbol == "<<" else b
        return _wrapped(pythons(a, b))

    return operate


@functools.cache
def _comparison(kind: str) -> Callable[[Any, Any], Any]:
    pythons = getattr(operator, kind[:2])

    def compare(a: Any, b: Any) -> Any:
        a, b = _number(a), _number(b)
        if {type(a), type(b)} == {int, float}:  # Python alone compares these exactly
            a, b = float(a), float(b)
        return bool(pythons(a, b)) if kind.endswith("_cast") else pythons(a, b)

    return compare
