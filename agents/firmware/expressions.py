"""Python expressions as C, in Python's order of evaluation."""

import ast
import builtins
import dis
import functools
import inspect
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from agents.firmware import numbers
from agents.firmware.numbers import (
    FLAG,
    REAL,
    UNSIGNED,
    WHOLE,
    Code,
    UntranslatableError,
    joined,
    kind_of,
    literal,
)
from eh_aoi_env.view import VIEW

OBJECTS = ("device", "memory", "params", "rng", "features")
_ONLY_A_CONSTANT = {"RESUME", "LOAD_CONST", "LOAD_SMALL_INT", "RETURN_VALUE", "RETURN_CONST"}


def field_name(name: str) -> str:
    """Safe from C's keywords and from letters beyond ASCII."""
    return name.encode("ascii", "backslashreplace").decode().replace("\\", "_") + "_"


def refused(node: ast.AST, why: str = "") -> UntranslatableError:
    return UntranslatableError(f"`{ast.unparse(node).splitlines()[0]}`{why and ', which '}{why}")


def _stored(place: str, kind: str, shape: tuple[int, ...] = ()) -> Code:
    if shape or kind == REAL:
        return Code(place, kind, shape=shape)
    return Code(f"(int64_t){place}", kind, place)


class Expressions:
    """`kinds` says what each local name holds at the statement that is being translated."""

    def __init__(self, whole: Any, function: FunctionType, kinds: dict[str, str]) -> None:
        self.whole, self.function, self.kinds = whole, function, kinds
        self.variables: dict[str, str] = {}  # by their names in C
        self.aliases: dict[str, ast.expr] = {}
        self._outside = (
            vars(builtins) | function.__globals__ | dict(inspect.getclosurevars(function).nonlocals)
        )

    def variable(self, name: str, kind: str) -> str:
        """A name has one variable for its integers and one for its floats."""
        own = field_name(name) + "real" * (kind == REAL)
        self.variables[own] = kind
        return own

    def temporary(self, kind: str) -> str:
        self.variables[name := f"t{len(self.variables)}"] = kind
        return name

    def has_effects(self, node: ast.expr) -> bool:
        callees = (self.outside(own.func) for own in ast.walk(node) if isinstance(own, ast.Call))
        return any(own is not len and not numbers.is_mathematical(own) for own in callees)

    def number(self, node: ast.expr, *also: str) -> Code:
        code = self.code(node)
        if code.kind == UNSIGNED and not also:
            raise refused(node, "is beyond the integers of 64 bits")
        if code.kind not in (FLAG, WHOLE, REAL, *also) or code.shape:
            raise refused(node, "is not one number")
        return code

    def code(self, node: ast.expr) -> Code:
        if (value := self.outside(node)) is not None:
            return self._constant(value)
        if (code := self._operation(node)) is None:
            raise refused(node)
        return code

    def _operation(self, node: ast.expr) -> Code | None:
        match node:
            case ast.Name(name) if name in self.aliases:
                return self.code(self.aliases[name])
            case ast.Name(name) if self.kinds.get(name) == "features":
                return Code("s->features", REAL, shape=(self.whole.n_features,))
            case ast.Name(name) if kind := self.kinds.get(name):
                return Code("" if kind in OBJECTS else self.variable(name, kind), kind)
            case ast.Attribute(ast.Name(owner), name) if self.kinds.get(owner) in OBJECTS[:3]:
                return self._field(self.kinds[owner], name)
            case ast.Subscript(array, index):
                indices = index.elts if isinstance(index, ast.Tuple) else [index]
                return self._item(self.code(array), indices, self.has_effects(node))
            case ast.UnaryOp(op, operand):
                return numbers.unary(op, self.number(operand))
            case ast.BinOp(left, op, right):
                return self._in_order(
                    [left, right], functools.partial(numbers.binary, op), UNSIGNED
                )
            case ast.Compare(left, [op], [right]):
                return self._in_order([left, right], functools.partial(numbers.comparison, op))
            case ast.Compare(left, [op, *ops], [middle, *rest]) if not self.has_effects(middle):
                first, others = ast.Compare(left, [op], [middle]), ast.Compare(middle, ops, rest)
                return self.code(ast.BoolOp(ast.And(), [first, others]))
            case ast.BoolOp(op, values):
                either = functools.partial(self._either, op)
                return functools.reduce(either, reversed(list(map(self.number, values))))
            case ast.IfExp(test, body, orelse):
                test_, one, other = map(self.number, (test, body, orelse))
                kind = joined(one.kind, other.kind)
                return Code(f"({test_.text} != 0 ? {one.text} : {other.text})", kind)
            case ast.Call(callee, arguments, []):
                return self._call(callee, arguments)
        return None

    def outside(self, node: ast.expr) -> Any:
        """What a constant stands for, or None. Python works out `2**63` before anyone sees it."""
        match node:
            case ast.Name(name) if name not in self.function.__code__.co_varnames:
                return self._outside.get(name)
            case ast.Attribute(owner, name):
                holder = self.outside(owner)
                return (
                    getattr(holder, name, None) if isinstance(holder, ModuleType | type) else None
                )
        if any(isinstance(own, ast.Name | ast.Slice) for own in ast.walk(node)):
            return None
        code = compile(ast.unparse(node), "", "eval")
        is_folded = {step.opname for step in dis.get_instructions(code)} <= _ONLY_A_CONSTANT
        return eval(code) if is_folded else None

    def _constant(self, value: Any) -> Code:
        if not isinstance(value, tuple | list | np.ndarray):
            return literal(value)
        is_alike = isinstance(value, np.ndarray) or len(set(map(type, value))) == 1
        array = np.array(value if is_alike else None)
        if not (array.size and array.ndim and (array.dtype.kind in "bi" or array.dtype == float)):
            raise UntranslatableError("a table that is not of one kind of numbers")
        return _stored(self.whole.table(array), kind_of(array.dtype), array.shape)

    def _field(self, owner: str, name: str) -> Code:
        if owner == "params":
            return self._constant(self.whole.params[name])
        if owner == "device":
            self.whole.fields_read.add(name)
            return _stored(f"d->{name}", kind_of(VIEW[name]))
        dtype = self.whole.memory[name]
        return _stored(f"s->{field_name(name)}", kind_of(dtype), dtype.shape)

    def _item(self, array: Code, indices: list[ast.expr], has_effects: bool) -> Code | None:
        if len(indices) > len(array.shape) or (has_effects and array.shape[1:]):
            return None
        place = array.text
        for index, size in zip(indices, array.shape, strict=False):
            if isinstance(index, ast.Slice):
                return None
            place += f"[PREFIX_index(s, {self.number(index).text}, {size})]"
        return _stored(place, array.kind, array.shape[len(indices) :])

    def stretch(self, node: ast.expr) -> tuple[Code, str, str]:
        """A row or a slice of one, such as `a[:n]`: the row, and where it starts and stops."""
        part = ast.Slice(None, None, None)
        if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Slice):
            part, node = node.slice, node.value
        row = self.code(node)
        if len(row.shape) != 1 or part.step or self.has_effects(ast.Subscript(node, part)):
            raise refused(ast.Subscript(node, part), "is no plain slice of one row")
        start, stop = (
            f"PREFIX_clip({self.number(end).text}, {row.shape[0]})" if end else str(default)
            for end, default in ((part.lower, 0), (part.upper, row.shape[0]))
        )
        return row, start, stop

    def _either(self, op: ast.boolop, second: Code, first: Code) -> Code:
        held = self.temporary(first.kind)
        order = (second.text, held) if isinstance(op, ast.And) else (held, second.text)
        text = f"(({held} = {first.text}) != 0 ? {order[0]} : {order[1]})"
        return Code(text, joined(first.kind, second.kind))

    def _in_order(
        self, nodes: list[ast.expr], combine: Callable[..., Code | None], *also: str
    ) -> Code | None:
        """C leaves the order of operands open, which matters once one draws or assigns."""
        codes, steps = [self.number(node, *also) for node in nodes], []
        for k, code in enumerate(codes if nodes[1:] and any(map(self.has_effects, nodes)) else ()):
            if code.kind != UNSIGNED:
                codes[k] = Code(self.temporary(code.kind), code.kind)
                steps.append(f"{codes[k].text} = {code.text}")
        result = combine(*codes)
        return (
            Code(f"({', '.join([*steps, result.text])})", result.kind)
            if result and steps
            else result
        )

    def _call(self, callee: ast.expr, arguments: list[ast.expr]) -> Code | None:
        function = self.outside(callee)
        function = getattr(function, "py_func", function)
        if function is None and isinstance(callee, ast.Attribute):
            return self._method(callee.value, callee.attr, arguments)
        if function is len and arguments and (shape := self.code(arguments[0]).shape):
            return None if self.has_effects(arguments[0]) else literal(shape[0])
        if numbers.is_mathematical(function):
            return self._in_order(arguments, functools.partial(numbers.mathematical, function))
        if not isinstance(function, FunctionType) or function.__module__.startswith("numpy"):
            return None
        kinds = [self.kinds.get(getattr(own, "id", ""), "") for own in arguments]
        passed = [own for own, kind in zip(arguments, kinds, strict=True) if kind not in OBJECTS]

        def call(*codes: Code) -> Code:
            rest = iter(codes)
            given = tuple(kind if kind in OBJECTS else next(rest).kind for kind in kinds)
            target = self.whole.function(function, given)
            listed = ", ".join(["s", "d", *(code.text for code in codes)])
            return Code(f"{target.text}({listed})", target.kind)

        return self._in_order(passed, call)

    def _method(self, owner: ast.expr, name: str, arguments: list[ast.expr]) -> Code | None:
        if self.kinds.get(getattr(owner, "id", "")) == "rng":
            if name == "random":
                return Code("PREFIX_random(s)", REAL)
            return self._in_order(
                [ast.Constant(0), *arguments][-2:],
                lambda low, high: Code(f"PREFIX_integers(s, {low.text}, {high.text})", WHOLE),
            )
        if name not in ("min", "max") or arguments:
            return None
        row, start, stop = self.stretch(owner)
        if row.kind != REAL:
            return None
        return Code(f"PREFIX_extreme(s, {row.text}, {start}, {stop}, {int(name == 'max')})", REAL)
