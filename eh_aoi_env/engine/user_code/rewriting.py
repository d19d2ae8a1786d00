"""Calls spliced into a function's bytecode, which a class typed at the prompt has too."""

import dis
import functools
from collections.abc import Callable, Iterator
from types import CodeType, ModuleType
from typing import Any, NamedTuple

from bytecode import Bytecode, Instr

_SYMBOLS = {
    step.arg: symbol
    for plain in ("+", "-", "*", "/", "//", "%", "**", "<<", ">>", "&", "|", "^")
    for symbol in (plain, f"{plain}=")
    for step in dis.get_instructions(compile(f"a {symbol} b", "", "exec"))
    if step.opname == "BINARY_OP"
}
_KINDS = {
    "BINARY_SUBSCR": "item",
    "STORE_SUBSCR": "store item",
    "STORE_SLICE": "store slice",
    "STORE_ATTR": "store field",
    "UNARY_NEGATIVE": "negate",
    "UNARY_INVERT": "invert",
}
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")


class Operation(NamedTuple):
    """`kind` is an operator such as "+=", a comparison such as "lt", one of `_KINDS`, "field", or
    a "call" with one argument."""

    kind: str
    line: int
    path: tuple[str, ...]  # the field, or the outside name that is called, with its attributes


class Splice(NamedTuple):
    """A call that is written as `f(a, b)`, where a, b, … are the topmost values of the stack.

    It runs before the operation, unless it `replaces` it.
    """

    call: str
    operands: int
    names: dict[str, Any]
    replaces: bool = False


Editor = Callable[[Operation], Splice | None]
StandIns = Callable[[tuple[str, ...]], Any]


def rewritten(code: CodeType, edit: Editor, stand_in: StandIns = lambda path: None) -> CodeType:
    """`stand_in` can give a value to use in place of an outside name with its attributes."""
    steps = Bytecode.from_code(code)
    old, callees = list(steps), dict[Any, tuple[str, ...]]()
    steps.clear()
    for position, step in enumerate(old):
        if not isinstance(step, Instr):
            steps.append(step)
            continue
        if step.name == "LOAD_CONST" and isinstance(step.arg, CodeType):
            step.arg = rewritten(step.arg, edit, stand_in)
        if step.name in ("LOAD_GLOBAL", "LOAD_DEREF"):
            callees[_start(step)] = path = _path(old[position:])
            if (value := stand_in(path)) is not None:
                for attribute in path[:0:-1]:  # Numba reads attributes of modules only
                    value, inner = ModuleType(attribute), value
                    setattr(value, attribute, inner)
                steps += _constant(step, value)
                continue
        operation = _operation(step, callees, code.co_firstlineno)
        splice = edit(operation) if operation else None
        if splice:
            for own in _spliced(splice, position):
                own.location = step.location
                steps.append(own)
        if not (splice and splice.replaces):
            steps.append(step)
    return steps.to_code()


def _start(step: Instr) -> Any:
    """A call starts where the name of its function does."""
    return step.location and (step.location.lineno, step.location.col_offset)


def _name(step: Any) -> str:
    name = step.arg[-1] if isinstance(step.arg, tuple) else step.arg
    return str(getattr(name, "name", name))


def _path(steps: list[Any]) -> tuple[str, ...]:
    path = [_name(steps[0])]
    for step in steps[1:]:
        if getattr(step, "name", "") not in _ATTRIBUTES:
            break
        path.append(_name(step))
    return tuple(path)


def _operation(step: Any, callees: dict[Any, Any], first_line: int) -> Operation | None:
    line = step.location.lineno if step.location and step.location.lineno else first_line
    if step.name == "BINARY_OP":
        is_item = getattr(step.arg, "name", "") == "SUBSCR"
        return Operation("item" if is_item else _SYMBOLS.get(step.arg, "other"), line, ())
    if step.name == "COMPARE_OP":
        return Operation(step.arg.name.lower(), line, ())
    if step.name in ("PRECALL", "CALL"):  # Python 3.11 has both, and the first finds the name
        path = callees.pop(_start(step), ())
        return Operation("call", line, path) if path and step.arg == 1 else None
    if step.name in (*_ATTRIBUTES, "STORE_ATTR"):
        return Operation(_KINDS.get(step.name, "field"), line, (_name(step),))
    return Operation(_KINDS[step.name], line, ()) if step.name in _KINDS else None


def _spliced(splice: Splice, position: int) -> Iterator[Instr]:
    operands = {letter: f"_operand_{letter}{position}" for letter in "abcd"[: splice.operands]}
    # Numba forgets a copy of a value that is stored as soon as it is made, as in `a[k + 1] += 1`.
    yield from (Instr("LOAD_CONST", ""), Instr("POP_TOP"))
    yield from (Instr("STORE_FAST", name) for name in reversed(operands.values()))
    for step in _template(splice.call):
        if step.name != "LOAD_CONST" or not isinstance(step.arg, str):
            yield step.copy()
        elif step.arg in operands:
            yield Instr("LOAD_FAST", operands[step.arg])
        else:
            yield Instr("LOAD_CONST", splice.names[step.arg])
    if not splice.replaces:
        yield Instr("POP_TOP")
        yield from (Instr("LOAD_FAST", name) for name in operands.values())


@functools.cache
def _template(expression: str) -> list[Instr]:
    """Python's own code for it, since each version calls in another way. Names become strings."""
    steps: Any = Bytecode.from_code(compile(expression, "", "eval"))
    return [
        Instr("LOAD_CONST", step.arg) if step.name == "LOAD_NAME" else step
        for step in steps
        if step.name not in ("RESUME", "RETURN_VALUE")
    ]


def _constant(load: Any, value: Any) -> list[Instr]:
    """In place of `load`, which may also push the empty place that a call needs."""
    is_called = load.name == "LOAD_GLOBAL" and load.arg[0]
    names = [step.name for step in _template("f()")[:2]] if is_called else ["LOAD_CONST"]
    return [
        Instr(name, *[value] * (name == "LOAD_CONST"), location=load.location) for name in names
    ]
