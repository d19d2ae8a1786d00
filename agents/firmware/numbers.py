"""Numbers, operators and mathematical functions as C, with the meaning that they have compiled."""

import ast
import math
from typing import Any, NamedTuple

import numpy as np

FLAG, WHOLE, REAL = "flag", "whole", "real"  # each kind holds those before it
UNSIGNED = "unsigned"  # a constant from 2^63 on, which only some operators take
C_TYPES = {FLAG: "int64_t", WHOLE: "int64_t", REAL: "double", "": "void"}

_SYMBOLS: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*"}
_BITS: dict[type, str] = {ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^"}
_CHECKED: dict[type, str] = {ast.FloorDiv: "divide", ast.Mod: "modulo", ast.Pow: "power"}
_SHIFTS: dict[type, str] = {ast.LShift: "left", ast.RShift: "right"}
_ORDER: dict[type, str] = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_ORDER |= {ast.Eq: "==", ast.NotEq: "!="}
_ROUNDINGS = {int: "whole", math.trunc: "whole", math.floor: "floor", math.ceil: "ceil"}
_ROUNDINGS |= {round: "round"}
_OF_ONE = "sqrt exp expm1 log log1p log2 log10 sin cos tan sinh cosh tanh".split()  # noqa: SIM905
_LIBRARY = {getattr(owner, name): (name, 1) for name in _OF_ONE for owner in (math, np)}
_LIBRARY |= {getattr(math, name): (name, 1) for name in ("asin", "acos", "atan", "erf", "erfc")}
_LIBRARY |= {getattr(math, name): (name, 2) for name in ("pow", "atan2", "copysign")}


class UntranslatableError(Exception):
    place = ""


class Code(NamedTuple):
    text: str
    kind: str
    place: str = ""  # what to assign to, where `text` widens it
    shape: tuple[int, ...] = ()


def joined(*kinds: str) -> str:
    return max(kinds, key=("", FLAG, WHOLE, REAL).index)


def kind_of(dtype: np.dtype) -> str:
    return {"b": FLAG, "f": REAL}.get(dtype.base.kind, WHOLE)


def literal(value: Any) -> Code:
    if (
        isinstance(value, bool | int | np.bool_ | np.signedinteger)
        and -(2**63) <= int(value) < 2**64
    ):
        if int(value) >= 2**63:
            return Code(f"UINT64_C({value})", UNSIGNED)
        text = "INT64_MIN" if int(value) == -(2**63) else f"INT64_C({int(value)})"
        return Code(text, FLAG if isinstance(value, bool | np.bool_) else WHOLE)
    if isinstance(value, float):
        special = {"inf": "PREFIX_NEVER", "nan": "(PREFIX_NEVER * 0)"}
        size = special.get(text := repr(abs(float(value))), text)
        return Code(f"(-{size})" if math.copysign(1, value) < 0 else size, REAL)
    raise UntranslatableError(f"the value {value!r}")


def unary(op: ast.unaryop, code: Code) -> Code | None:
    if isinstance(op, ast.Not) or (isinstance(op, ast.Invert) and code.kind == FLAG):
        return Code(f"(int64_t)({code.text} == 0)", FLAG)
    if isinstance(op, ast.Invert):
        return Code(f"(~{code.text})", WHOLE) if code.kind == WHOLE else None
    if isinstance(op, ast.UAdd):
        return Code(code.text, joined(WHOLE, code.kind))
    return (
        Code(f"(-{code.text})", REAL) if code.kind == REAL else binary(ast.Sub(), literal(0), code)
    )


def comparison(op: ast.cmpop, one: Code, other: Code) -> Code | None:
    symbol = _ORDER.get(type(op))
    return Code(f"(int64_t)({one.text} {symbol} {other.text})", FLAG) if symbol else None


def binary(op: ast.operator, one: Code, other: Code) -> Code | None:
    operator, kinds, both = type(op), {one.kind, other.kind}, f"s, {one.text}, {other.text}"
    if operator is ast.Div:
        return Code(f"PREFIX_ratio(s, (double){one.text}, (double){other.text})", REAL)
    if REAL in kinds:
        if operator in _SYMBOLS:
            return Code(f"((double){one.text} {_SYMBOLS[operator]} (double){other.text})", REAL)
        name = _CHECKED.get(operator) if UNSIGNED not in kinds else None
        name = "real_power" if name == "power" and other.kind == REAL else name
        return Code(f"PREFIX_math_{name}({both})", REAL) if name else None
    if UNSIGNED in kinds and WHOLE not in kinds:
        return None
    if symbol := (_SYMBOLS | _BITS).get(operator):  # without a sign, so that it wraps round
        kind = FLAG if operator in _BITS and kinds == {FLAG} else WHOLE
        return Code(f"(int64_t)((uint64_t){one.text} {symbol} (uint64_t){other.text})", kind)
    name = (_CHECKED | _SHIFTS).get(operator)
    return Code(f"PREFIX_{name}({both})", WHOLE) if name and UNSIGNED not in kinds else None


def is_mathematical(function: Any) -> bool:
    others = (min, max, abs, float, bool, math.fabs, math.isinf, math.isnan, math.isfinite)
    return any(function is own for own in (*others, *_ROUNDINGS, *_LIBRARY))


def mathematical(function: Any, *codes: Code) -> Code | None:
    if function in (min, max) and codes[2:]:
        return mathematical(function, mathematical(function, *codes[:-1]) or codes[0], codes[-1])
    texts, kind = ", ".join(code.text for code in codes), joined("", *(own.kind for own in codes))
    name, count = _LIBRARY.get(function, (function.__name__, 1 + (function in (min, max))))
    if len(codes) != count:
        return None
    if function in _LIBRARY:
        return Code(f"PREFIX_math({name})({', '.join(f'(double){c.text}' for c in codes)})", REAL)
    if function in _ROUNDINGS:
        return Code(f"PREFIX_{_ROUNDINGS[function]}(s, {texts})" if kind == REAL else texts, WHOLE)
    if function in (min, max, abs):
        return Code(f"PREFIX_{'f' * (kind == REAL)}{name}({texts})", kind)
    if function is bool:
        return Code(f"(int64_t)({texts} != 0)", FLAG)
    if function is float:
        return Code(f"(double){texts}", REAL)
    return Code(f"PREFIX_{name}({texts})", REAL if function is math.fabs else FLAG)
