"""A device's method and its helpers as C99 functions that give the same answers.

As in compiled code, a name has the kind of what it was last given, and the wider one of two where
paths meet.
"""

import ast
import inspect
import textwrap
from collections.abc import Mapping
from types import FunctionType
from typing import Any

import numpy as np

from agents.firmware.expressions import OBJECTS, Expressions, refused
from agents.firmware.numbers import C_TYPES, FLAG, REAL, WHOLE, Code, UntranslatableError, joined


class Translation:
    """`functions` are in an order in which each follows those that it calls."""

    def __init__(self, memory: np.dtype, params: Mapping[str, Any], n_features: int) -> None:
        self.memory, self.params, self.n_features = memory, params, n_features
        self.tables: dict[str, np.ndarray] = {}
        self.operations = self.variables = 0
        self.fields_read: set[str] = set()
        self._sources: dict[str, str] = {}
        self._known: dict[Any, Code | None] = {}

    @property
    def functions(self) -> list[str]:
        return list(self._sources.values())

    def table(self, values: np.ndarray) -> str:
        for name, known in self.tables.items():
            if (known.dtype, known.shape, known.tobytes()) == (
                values.dtype,
                values.shape,
                values.tobytes(),
            ):
                return f"PREFIX_{name}"
        self.tables[name := f"table_{len(self.tables)}"] = values
        return f"PREFIX_{name}"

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
            self._sources[name] = body.source(name)
            self._known[key] = Code(name, body.returns)
        if (known := self._known[key]) is None:
            raise UntranslatableError("a function that calls itself")
        return known


class _Function(Expressions):
    def __init__(self, whole: Translation, function: FunctionType, kinds: tuple[str, ...]) -> None:
        try:
            lines, self._first_line = inspect.getsourcelines(function.__code__)
            self._tree: Any = ast.parse(textwrap.dedent("".join(lines))).body[0]
        except (OSError, SyntaxError):
            raise UntranslatableError(f"{function.__name__}, whose source is in no file") from None
        names = function.__code__.co_varnames[: function.__code__.co_argcount]
        if not isinstance(self._tree, ast.FunctionDef) or len(names) != len(kinds):
            raise UntranslatableError(
                f"{function.__name__}, which needs a def and all its arguments by position"
            )
        self._arguments = dict(zip(names, kinds, strict=True))
        super().__init__(whole, function, {})
        self.returns, self._is_reached = "", True
        self._meetings: dict[tuple[ast.AST, str], dict[str, str]] = {}  # kinds where paths meet
        self._loops: list[ast.AST] = []

    def source(self, name: str) -> str:
        before = None
        while before != (now := (repr(self._meetings), self.returns)):  # kinds only widen
            before, self.kinds, self.variables = now, dict(self._arguments), {}
            self._is_reached = True
            body = self._block([*self._tree.body, ast.Return(None, lineno=1)])
        self.whole.operations += sum(
            isinstance(n, ast.expr | ast.stmt) for n in ast.walk(self._tree)
        )
        self.whole.variables += sum("_" in name for name in self.variables)  # no temporaries
        given = [self.variable(n, k) for n, k in self._arguments.items() if k not in OBJECTS]
        declared = {n: f"{C_TYPES[kind]} {n}" for n, kind in self.variables.items()}
        own = [f"{declaration} = 0;" for n, declaration in declared.items() if n not in given]
        unused = " ".join(f"(void){n};" for n in ("s", "d", *declared))
        listed = ", ".join(["PREFIX_state *s", "PREFIX_device *d", *(declared[n] for n in given)])
        head = f"static inline {C_TYPES[self.returns]} {name}({listed})"
        return "\n".join([f"{head} {{", *_indented([*own, unused, *body]), "}"])

    def _go_to(self, node: ast.AST, point: str) -> list[str]:
        """Leaves for a point where paths meet. Returns the conversions that this needs."""
        if not self._is_reached:
            return []
        there, lines = self._meetings.setdefault((node, point), {}), []
        for name, kind in self.kinds.items():
            if (known := there.get(name, kind)) != kind and {known, kind} & {*OBJECTS}:
                raise UntranslatableError(f"{name}, which is not always the {min(known, kind)}")
            there[name] = kind if known == kind else joined(known, kind)
            if there[name] == REAL != kind:
                lines.append(f"{self.variable(name, REAL)} = (double){self.variable(name, kind)};")
        return lines

    def _arrive(self, node: ast.AST, point: str) -> None:
        self._is_reached = (node, point) in self._meetings
        self.kinds = dict(self._meetings.get((node, point), {}))

    def _block(self, statements: list[ast.stmt]) -> list[str]:
        lines = []
        for statement in statements:
            try:
                lines += self._statement(statement) if self._is_reached else []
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
                word = type(node).__name__.lower()
                lines, self._is_reached = self._go_to(self._loops[-1], word), False
                return [*lines, f"{word};"]
            case ast.Expr(value):
                return [f"(void){self.code(value).text};"]
            case ast.Return(value):
                code = self.number(value) if value else Code("PREFIX_fail(s)", "")
                self.returns, self._is_reached = joined(self.returns, code.kind), False
                return [f"return {code.text};" if self.returns else "return;"]
            case ast.Assign(targets, value):
                return self._assignment(targets, value)
            case ast.AnnAssign(target, _, ast.expr() as value):
                return self._assignment([target], value)
            case ast.AugAssign(target, op, value):
                lines = []
                target = self._with_held_indices(target, lines)
                return lines + self._assignment([target], ast.BinOp(target, op, value))
            case ast.If(test, body, orelse):
                condition, before, branches = self.number(test).text, dict(self.kinds), []
                for block in (body, orelse):
                    self.kinds, self._is_reached = dict(before), True
                    branches.append(_indented([*self._block(block), *self._go_to(node, "end")]))
                self._arrive(node, "end")
                otherwise = ["} else {", *branches[1]] if branches[1] else []
                return [f"if ({condition} != 0) {{", *branches[0], *otherwise, "}"]
            case ast.While(orelse=[]) | ast.For(target=ast.Name(), orelse=[]):
                return self._loop(node)
        raise refused(node)

    def _with_held_indices(self, target: Any, lines: list[str]) -> Any:
        """So that an item is written where it was read. Adds the statements that hold them."""
        if not isinstance(target, ast.Subscript):
            return target
        array, names = self._with_held_indices(target.value, lines), []
        for index in getattr(target.slice, "elts", [target.slice]):
            names.append(ast.Name(f"_index_{len(lines)}"))
            lines.append(self._store(names[-1], self.number(index)))
        return ast.Subscript(array, ast.Tuple([*names]))

    def _loop(self, node: Any) -> list[str]:
        head, counter = "for (;;) {", ""
        if isinstance(node, ast.For):
            head, counter, goes_on = self._range(node.iter)
        entry = self._go_to(node, "continue")
        self._arrive(node, "continue")
        if not counter:
            goes_on = self.number(node.test).text
        is_endless = not counter and bool(self.outside(node.test))
        leaving = [] if is_endless else self._go_to(node, "break")
        # After a mistake its numbers mean nothing, so it might never end.
        body = [" ".join([f"if (s->has_failed || {goes_on} == 0) {{", *leaving, "break; }"])]
        if counter:
            body.append(self._store(node.target, Code(counter, WHOLE)))
        self._loops.append(node)
        body += [*self._block(node.body), *self._go_to(node, "continue")]
        self._loops.pop()
        self._arrive(node, "break")
        fallback = [] if self._is_reached else ["return PREFIX_fail(s);"] * bool(self.returns)
        return [*entry, head, *_indented(body), "}", *fallback]

    def _range(self, node: ast.expr) -> tuple[str, str, str]:
        """The head of a loop, its counter, and the number of rounds that are left."""
        if not (isinstance(node, ast.Call) and self.outside(node.func) is range and node.args):
            raise refused(node, "is no range")
        ends = [*[ast.Constant(0)] * (len(node.args) == 1), *node.args, ast.Constant(1)][:3]
        at, left, step = names = [self.temporary(WHOLE) for _ in ends]
        first = [f"{name} = {self.number(end).text}" for name, end in zip(names, ends, strict=True)]
        first.append(f"{left} = PREFIX_rounds(s, {at}, {left}, {step})")
        return f"for ({', '.join(first)}; ; {at} += --{left} ? {step} : 0) {{", at, left

    def _assignment(self, targets: list[ast.expr], value: ast.expr) -> list[str]:
        values = value.elts if isinstance(value, ast.Tuple) else [value]
        groups = [own.elts if isinstance(own, ast.Tuple) else [own] for own in targets]
        if any(len(group) != len(values) for group in groups):
            raise refused(value, "is not taken apart at once")
        if not targets[1:]:
            kept = [
                pair for pair in zip(groups[0], values, strict=True) if not self._is_alias(*pair)
            ]
            groups, values = [[target for target, _ in kept]], [own for _, own in kept]
        codes, lines = list(map(self.number, values)), []
        is_plain = isinstance(targets[0], ast.Name) or not any(
            self.has_effects(own) or isinstance(getattr(own, "slice", 0), ast.Slice)
            for own in (value, *targets)
        )
        for k, code in enumerate(codes if codes[1:] or targets[1:] or not is_plain else ()):
            codes[k] = Code(self.temporary(code.kind), code.kind)
            lines.append(f"{codes[k].text} = {code.text};")
        stores = (pair for group in groups for pair in zip(group, codes, strict=True))
        return lines + [self._store(target, code) for target, code in stores]

    def _is_alias(self, target: ast.expr, value: ast.expr) -> bool:
        """Notes another name for an array."""
        is_named = isinstance(target, ast.Name) and isinstance(value, ast.Attribute)
        if not (is_named and self.code(value).shape):
            return False
        name = ast.unparse(target)
        if ast.dump(self.aliases.setdefault(name, value)) != ast.dump(value):
            raise UntranslatableError(f"{name}, which names two arrays")
        return True

    def _store(self, target: ast.expr, value: Code) -> str:
        if isinstance(target, ast.Name):
            self.kinds[target.id] = value.kind
            return f"{self.variable(target.id, value.kind)} = {value.text};"
        if isinstance(target, ast.Subscript) and isinstance(target.slice, ast.Slice):
            (row, start, stop), k, end = self.stretch(target), *map(self.temporary, [WHOLE] * 2)
            head = f"for ({k} = {start}, {end} = {stop}; {k} < {end}; {k}++)"
            return f"{head} {row.text}[{k}] = {value.text};"
        place = self.number(target)
        return f"{place.place or place.text} = {value.text}{' != 0' * (place.kind == FLAG)};"


def _indented(lines: list[str]) -> list[str]:
    return [f"    {line}" for line in lines]
