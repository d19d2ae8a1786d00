"""Python expressions as C, with Python's division and Python's order of evaluation."""

import ast
import builtins
import functools
import inspect
import math
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from eh_aoi_env.view import VIEW

WHOLE, REAL = "int64_t", "double"
OBJECTS = ("device", "memory", "params", "rng", "features")
_PLAIN: dict[type, str] = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*"}
_BITS: dict[type, str] = {ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^", ast.RShift: ">>"}
_ORDER: dict[type, str] = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
}


class UntranslatableError(Exception):
    place = ""


class Code(NamedTuple):
    text: str
    kind: str
    place: str = ""  # what to assign to, where `text` widens it
    shape: tuple[int, ...] = ()
    is_flag: bool = False


def joined(*kinds: str) -> str:
    return REAL if REAL in kinds else WHOLE


def field_name(name: str) -> str:
    """Safe from C's keywords and from letters beyond ASCII."""
    return name.encode("ascii", "backslashreplace").decode().replace("\\", "_") + "_"


def literal(value: Any) -> Code:
    if isinstance(value, bool | int | np.bool_ | np.integer):
        return Code(f"INT64_C({int(value)})", WHOLE)
    if isinstance(value, float | np.floating) and not math.isnan(value):
        size = "PREFIX_NEVER" if math.isinf(value) else repr(abs(float(value)))
        return Code(f"(-{size})" if value < 0 else size, REAL)
    raise UntranslatableError(f"the value {value!r}")


def _stored(place: str, kind: np.dtype) -> Code:
    if kind.shape:
        return Code(place, REAL if kind.base.kind == "f" else WHOLE, shape=kind.shape)
    if kind.kind == "f":
        return Code(place, REAL)
    return Code(f"(int64_t){place}", WHOLE, place, is_flag=kind.kind == "b")


class Expressions:
    def __init__(self, whole: Any, function: FunctionType, kinds: dict[str, str]) -> None:
        self.whole, self.function, self.kinds = whole, function, kinds
        self.temporaries: list[str] = []
        self.aliases: dict[str, ast.expr] = {}
        self._outside = (
            vars(builtins) | function.__globals__ | dict(inspect.getclosurevars(function).nonlocals)
        )

    c_name = staticmethod(field_name)

    def temporary(self, kind: str) -> str:
        self.temporaries.append(kind)
        return f"t{len(self.temporaries) - 1}"

    def has_effects(self, node: ast.expr) -> bool:
        calls = (own.func for own in ast.walk(node) if isinstance(own, ast.Call))
        return any(
            getattr(call, "id", "") not in ("min", "max", "abs", "int", "float", "len")
            for call in calls
        )

    def number(self, node: ast.expr) -> Code:
        code = self.code(node)
        if code.kind not in (WHOLE, REAL) or code.shape:
            raise UntranslatableError(f"`{ast.unparse(node)}`, which is not one number")
        return code

    def code(self, node: ast.expr) -> Code:
        match node:
            case ast.Constant(value):
                return literal(value)
            case ast.Name(name) if name in self.aliases:
                return self.code(self.aliases[name])
            case ast.Name(name) if self.kinds.get(name) == "features":
                return Code("s->features", REAL, shape=(self.whole.n_features,))
            case ast.Name(name) if name in self.kinds:
                return Code(field_name(name), self.kinds[name])
            case ast.Attribute(ast.Name(owner), name) if self.kinds.get(owner) in OBJECTS[:3]:
                return self._field(self.kinds[owner], name)
            case ast.Name() | ast.Attribute():
                return literal(self._constant(node))
            case ast.Subscript(array, index) if self.code(array).shape:
                return self._item(
                    self.code(array), index.elts if isinstance(index, ast.Tuple) else [index]
                )
            case ast.UnaryOp(ast.Not(), operand):
                return Code(f"(int64_t)({self.number(operand).text} == 0)", WHOLE)
            case ast.UnaryOp(ast.USub(), operand):
                code = self.number(operand)
                return Code(f"(-{code.text})", code.kind)
            case ast.BinOp(left, op, right):
                return self._in_order([left, right], functools.partial(_arithmetic, node, op))
            case ast.Compare(left, [op], [right]) if type(op) in _ORDER:
                return self._in_order(
                    [left, right],
                    lambda a, b: Code(f"(int64_t)({a.text} {_ORDER[type(op)]} {b.text})", WHOLE),
                )
            case ast.Compare(left, [op, *ops], [middle, *rest]) if ops and not self.has_effects(
                middle
            ):
                pairs: list[ast.expr] = [
                    ast.Compare(left, [op], [middle]),
                    ast.Compare(middle, ops, rest),
                ]
                return self.code(ast.BoolOp(ast.And(), pairs))
            case ast.BoolOp(op, values):
                return functools.reduce(
                    functools.partial(self._either, op), map(self.number, values)
                )
            case ast.IfExp(test, body, orelse):
                test_, one, other = map(self.number, (test, body, orelse))
                return Code(
                    f"({test_.text} != 0 ? {one.text} : {other.text})", joined(one.kind, other.kind)
                )
            case ast.Call(function, arguments, []):
                return self._call(node, function, arguments)
        raise UntranslatableError(f"`{ast.unparse(node)}`")

    def _constant(self, node: ast.expr) -> Any:
        if (
            isinstance(node, ast.Name)
            and node.id in self._outside
            and node.id not in self.function.__code__.co_varnames
        ):
            return self._outside[node.id]
        if isinstance(node, ast.Attribute) and isinstance(
            owner := self._constant(node.value), ModuleType | type
        ):
            return getattr(owner, node.attr)
        raise UntranslatableError(f"`{ast.unparse(node)}`")

    def _field(self, owner: str, name: str) -> Code:
        self.whole.objects_used.add((owner, name))
        if owner == "device":
            return _stored(f"d->{name}", VIEW[name])
        if owner == "memory":
            return _stored(f"s->{field_name(name)}", self.whole.memory[name])
        value = self.whole.params[name]
        if isinstance(value, np.ndarray):
            return _stored(f"PREFIX_{field_name(name)}", np.dtype((value.dtype, value.shape)))
        return literal(value)

    def _item(self, array: Code, indices: list[ast.expr]) -> Code:
        if len(indices) != len(array.shape) or any(map(self.has_effects, indices[1:])):
            raise UntranslatableError("an array that is not read item by item")
        place = array.text + "".join(
            f"[PREFIX_index({self.number(index).text}, {size})]"
            for index, size in zip(indices, array.shape, strict=True)
        )
        return _stored(place, np.dtype(float if array.kind == REAL else int))

    def _either(self, op: ast.boolop, first: Code, second: Code) -> Code:
        held = self.temporary(first.kind)
        order = (second.text, held) if isinstance(op, ast.And) else (held, second.text)
        return Code(
            f"(({held} = {first.text}) != 0 ? {order[0]} : {order[1]})",
            joined(first.kind, second.kind),
        )

    def _in_order(self, nodes: list[ast.expr], combine: Callable[..., Code]) -> Code:
        """C leaves the order of operands open, which matters once one draws or assigns."""
        codes = list(map(self.number, nodes))
        if len(nodes) < 2 or not any(map(self.has_effects, nodes)):
            return combine(*codes)
        held = [Code(self.temporary(code.kind), code.kind) for code in codes]
        result = combine(*held)
        steps = (f"{own.text} = {code.text}" for own, code in zip(held, codes, strict=True))
        return Code(f"({', '.join([*steps, result.text])})", result.kind)

    def _call(self, node: ast.expr, callee: ast.expr, arguments: list[ast.expr]) -> Code:
        if (
            isinstance(callee, ast.Attribute)
            and self.kinds.get(getattr(callee.value, "id", "")) == "rng"
        ):
            if callee.attr == "random":
                return Code("PREFIX_random(s)", REAL)
            ends = [ast.Constant(0), *arguments][-2:]
            return self._in_order(
                ends, lambda low, high: Code(f"PREFIX_integers(s, {low.text}, {high.text})", WHOLE)
            )
        function = self._constant(callee)
        function = getattr(function, "py_func", function)
        if function is len and (shape := self.code(arguments[0]).shape):
            return literal(shape[0])
        if function in (min, max) and len(arguments) > 1:
            return self._in_order(
                arguments,
                lambda *codes: functools.reduce(
                    functools.partial(_extreme, function.__name__), codes
                ),
            )
        if function in (int, float, abs, math.floor, math.ceil) and len(arguments) == 1:
            return _converted(function.__name__, self.number(arguments[0]))
        if isinstance(function, FunctionType) and not function.__module__.startswith("numpy"):
            kinds = tuple(
                self.kinds.get(getattr(own, "id", "")) or self.code(own).kind for own in arguments
            )
            target = self.whole.function(function, kinds)
            numbers = [
                own for own, kind in zip(arguments, kinds, strict=True) if kind not in OBJECTS
            ]
            return self._in_order(
                numbers,
                lambda *codes: Code(
                    f"{target.text}({', '.join(['s', 'd', *(c.text for c in codes)])})", target.kind
                ),
            )
        raise UntranslatableError(f"`{ast.unparse(node)}`, which needs a library")


def _extreme(name: str, one: Code, other: Code) -> Code:
    kind = joined(one.kind, other.kind)
    return Code(f"PREFIX_{'f' * (kind == REAL)}{name}({one.text}, {other.text})", kind)


def _converted(name: str, code: Code) -> Code:
    if name == "abs":
        return Code(f"PREFIX_{'f' * (code.kind == REAL)}abs({code.text})", code.kind)
    if name == "float":
        return Code(f"(double){code.text}", REAL)
    if name == "int" or code.kind == WHOLE:
        return Code(f"(int64_t){code.text}", WHOLE)
    return Code(
        f"PREFIX_floor({code.text})" if name == "floor" else f"(-PREFIX_floor(-{code.text}))", WHOLE
    )


def _arithmetic(node: ast.BinOp, op: ast.operator, one: Code, other: Code) -> Code:
    kind, helpers = (
        joined(one.kind, other.kind),
        {ast.FloorDiv: "divide", ast.Mod: "modulo", ast.LShift: "shift"},
    )
    if isinstance(op, ast.Div):
        return Code(f"((double){one.text} / (double){other.text})", REAL)
    if type(op) in _PLAIN and kind == REAL:
        return Code(f"({one.text} {_PLAIN[type(op)]} {other.text})", REAL)
    if type(op) in _PLAIN:  # without a sign, so that an overflow wraps round as in Numba
        return Code(
            f"(int64_t)((uint64_t){one.text} {_PLAIN[type(op)]} (uint64_t){other.text})", WHOLE
        )
    if kind == WHOLE and type(op) in _BITS:
        return Code(f"({one.text} {_BITS[type(op)]} {other.text})", WHOLE)
    if kind == WHOLE and type(op) in helpers:
        return Code(f"PREFIX_{helpers[type(op)]}({one.text}, {other.text})", WHOLE)
    raise UntranslatableError(f"`{ast.unparse(node)}`, which needs a library")
