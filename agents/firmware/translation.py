"""A device's method and its helpers as C99 functions that give the same answers.

Integers become int64_t and floats double, as in Numba. Only what needs no library is translated.
"""

import ast
import inspect
import re
import textwrap
from collections.abc import Mapping
from types import FunctionType
from typing import Any

import numpy as np

from agents.firmware.expressions import (
    OBJECTS,
    WHOLE,
    Code,
    Expressions,
    UntranslatableError,
    joined,
)


class Translation:
    """`functions` are in an order in which each follows those that it calls."""

    def __init__(self, memory: np.dtype, params: Mapping[str, Any], n_features: int) -> None:
        self.memory, self.params, self.n_features = memory, params, n_features
        self.functions: list[str] = []
        self.operations = 0
        self.objects_used: set[tuple[str, str]] = set()
        self._known: dict[Any, Code | None] = {}

    def function(self, function: FunctionType, kinds: tuple[str, ...]) -> Code:
        """Its name in C and the kind that it returns, for arguments of these kinds."""
        key = (function, kinds)
        if key not in self._known:
            self._known[key] = None
            plain_name = "".join(
                c for c in function.__name__ if c.isascii() and (c.isalnum() or c == "_")
            )
            name = f"PREFIX_{plain_name.strip('_')}_{len(self._known)}"
            body = _Function(self, function, kinds)
            self.functions.append(body.source(name))
            self._known[key] = Code(name, body.returns or "void")
        if (known := self._known[key]) is None:
            raise UntranslatableError("a function that calls itself")
        return known


class _Function(Expressions):
    def __init__(self, whole: Translation, function: FunctionType, kinds: tuple[str, ...]) -> None:
        try:
            lines, self._first_line = inspect.getsourcelines(function)
            self._tree: Any = ast.parse(textwrap.dedent("".join(lines))).body[0]
        except (OSError, SyntaxError):
            raise UntranslatableError(f"{function.__name__}, whose source is in no file") from None
        names = function.__code__.co_varnames[: function.__code__.co_argcount]
        if not isinstance(self._tree, ast.FunctionDef) or len(names) != len(kinds):
            raise UntranslatableError(
                f"{function.__name__}, which needs a def and all its arguments by position"
            )
        self._arguments = dict(zip(names, kinds, strict=True))
        super().__init__(whole, function, dict(self._arguments))
        self.returns = ""

    def source(self, name: str) -> str:
        before = None
        while before != (self.kinds, self.returns):  # a name that ever holds a float is a double
            before, self.temporaries = (dict(self.kinds), self.returns), []
            body = self._block(self._tree.body)
        self.whole.operations += sum(
            isinstance(n, ast.expr | ast.stmt) for n in ast.walk(self._tree)
        )
        numbers = {n: k for n, k in self.kinds.items() if k not in OBJECTS}
        arguments = [f"{numbers[n]} {self.c_name(n)}" for n in self._arguments if n in numbers]
        own = [f"{k} {self.c_name(n)} = 0;" for n, k in numbers.items() if n not in self._arguments]
        used = set(re.findall(r"\bt\d+\b", " ".join(body)))
        own += [f"{kind} t{k} = 0;" for k, kind in enumerate(self.temporaries) if f"t{k}" in used]
        unused = " ".join(f"(void){n};" for n in ("s", "d", *map(self.c_name, numbers)))
        listed = ", ".join(["PREFIX_state *s", "PREFIX_device *d", *arguments])
        head = f"static {self.returns or 'void'} {name}({listed})"
        return "\n".join([f"{head} {{", *_indented([*own, unused, *body]), "}"])

    def _block(self, statements: list[ast.stmt]) -> list[str]:
        lines = []
        for statement in statements:
            try:
                lines += self._statement(statement)
            except UntranslatableError as error:
                line = self._first_line + statement.lineno - 1
                error.place = error.place or f"{self.function.__code__.co_filename}:{line}"
                raise
        return lines

    def _statement(self, node: ast.stmt) -> list[str]:
        match node:
            case ast.Pass() | ast.Expr(ast.Constant()) | ast.AnnAssign(value=None):
                return []
            case ast.Break() | ast.Continue():
                return [f"{type(node).__name__.lower()};"]
            case ast.Expr(value):
                return [f"(void){self.code(value).text};"]
            case ast.Return(None):
                return ["return;"]
            case ast.Return(ast.expr() as value):
                code = self.number(value)
                self.returns = joined(self.returns, code.kind)
                return [f"return {code.text};"]
            case ast.Assign(targets, value):
                return self._assignment(targets, value)
            case ast.AnnAssign(target, _, ast.expr() as value):
                return self._assignment([target], value)
            case ast.AugAssign(target, op, value) if not self.has_effects(target):
                return self._assignment([target], ast.BinOp(target, op, value))
            case ast.If(test, body, orelse):
                condition, then = self.number(test).text, _indented(self._block(body))
                otherwise = ["} else {", *_indented(self._block(orelse))] if orelse else []
                return [f"if ({condition} != 0) {{", *then, *otherwise, "}"]
            case ast.While(test, body, []):
                return [
                    f"while ({self.number(test).text} != 0) {{",
                    *_indented(self._block(body)),
                    "}",
                ]
            case ast.For(ast.Name() as counter, ast.Call(ast.Name("range"), [*ends]), body, []) if (
                0 < len(ends) < 3
            ):
                first, last = self.temporary(WHOLE), self.temporary(WHOLE)
                start, stop = ("0", *(self.number(end).text for end in ends))[-2:]
                step = f"{self._target(counter, WHOLE)} = {first};"
                head = f"for ({first} = {start}, {last} = {stop}; {first} < {last}; {first}++) {{"
                return [head, *_indented([step, *self._block(body)]), "}"]
        raise UntranslatableError(f"`{ast.unparse(node).splitlines()[0]}`")

    def _assignment(self, targets: list[ast.expr], value: ast.expr) -> list[str]:
        if isinstance(value, ast.Tuple) and isinstance(targets[0], ast.Tuple) and len(targets) == 1:
            pairs = [
                pair
                for pair in zip(targets[0].elts, value.elts, strict=False)
                if not self._is_alias(*pair)
            ]
            targets, value = [ast.Tuple([t for t, _ in pairs])], ast.Tuple([v for _, v in pairs])
        elif self._is_alias(targets[0], value):
            return []
        values = [
            self.number(own) for own in (value.elts if isinstance(value, ast.Tuple) else [value])
        ]
        if len(targets) == 1 and not isinstance(value, ast.Tuple):
            code = values[0]
            if not self.has_effects(value) or isinstance(targets[0], ast.Name):
                return [
                    f"{self._target(targets[0], code.kind)} = "
                    f"{self._stored(targets[0], code.text)};"
                ]
        held = [self.temporary(code.kind) for code in values]
        lines = [f"{name} = {code.text};" for name, code in zip(held, values, strict=True)]
        for target in targets:
            parts = target.elts if isinstance(target, ast.Tuple) else [target]
            if len(parts) != len(values):
                raise UntranslatableError("a tuple that is not taken apart at once")
            for part, name, code in zip(parts, held, values, strict=True):
                lines.append(f"{self._target(part, code.kind)} = {self._stored(part, name)};")
        return lines

    def _is_alias(self, target: ast.expr, value: ast.expr) -> bool:
        """Notes another name for an array."""
        if (
            isinstance(target, ast.Name)
            and isinstance(value, ast.Attribute)
            and self.code(value).shape
        ):
            if ast.dump(self.aliases.setdefault(target.id, value)) != ast.dump(value):
                raise UntranslatableError(f"{target.id}, which names two arrays")
            return True
        return False

    def _stored(self, target: ast.expr, text: str) -> str:
        is_flag = not isinstance(target, ast.Name) and self.code(target).is_flag
        return f"{text} != 0" if is_flag else text

    def _target(self, node: ast.expr, kind: str) -> str:
        if isinstance(node, ast.Name):
            self.kinds[node.id] = joined(self.kinds.get(node.id, ""), kind)
        code = self.number(node)
        return code.place or code.text


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]
