"""Mistakes in a user's method, told in their terms, with their file and line."""

import linecache
import re
from collections.abc import Iterable, Sequence
from types import FunctionType

import numba

from eh_aoi_env.checks import InputError, one_of
from eh_aoi_env.engine.user_code.arguments import RNG_METHODS
from eh_aoi_env.engine.user_code.references import references
from eh_aoi_env.view import SETTABLE, VIEW

OUTSIDE = "an index is outside its array"
_ALLOWED = (
    "Compiled code can use numbers, if, for and while, tuples, math, NumPy arrays and functions of "
    "your own that do the same.\nTo run it as plain Python, which is much slower, add "
    "`compiled = False` to the class."
)


def place(function: FunctionType, line: int | None = None) -> str:
    return f"{function.__code__.co_filename}:{line or _def_line(function)}"


def check_field(owner: str, name: str, known: Iterable[str], assigns: bool) -> None:
    """`owner` is one of the arguments of the method, by its usual name."""
    kind = {"params": "parameter", "rng": "method of rng"}.get(owner, f"field of {owner}")
    one_of(kind, name, known)
    if assigns and owner != "memory" and name not in (SETTABLE if owner == "device" else ()):
        raise InputError(not_settable(owner, name))


def not_settable(owner: str, name: str) -> str:
    settable = ", ".join(f"device.{field}" for field in SETTABLE)
    return f"{owner}.{name} cannot be set; a turn can set its memory, {settable}"


def check_fields(
    function: FunctionType, arguments: Sequence[str], memory: Sequence[str], params: Sequence[str]
) -> None:
    """Refuse a field that does not exist, or a change to one that cannot be set."""
    known = {"device": VIEW.names, "memory": memory, "params": params, "rng": RNG_METHODS}
    owners = dict(zip(function.__code__.co_varnames, arguments, strict=False))
    for path, line, is_local, assigns in references(function.__code__):
        if is_local and len(path) > 1 and (owner := owners.get(path[0], "")) in known:
            try:
                check_field(owner, path[1], known[owner] or (), assigns and len(path) == 2)
            except InputError as error:
                raise InputError(f"{place(function, line)}: {error}") from None


def cut_fraction(target: str) -> str:
    return (
        f"{target} holds whole numbers, and would lose the fraction of this one. Round it with "
        "int(...), or give that memory a first value such as 0.0"
    )


def refusal(name: str, file: str, line: int, reason: str) -> InputError:
    linecache.checkcache(file)
    source = linecache.getline(file, line).strip()
    lines = [f"{file}:{line}: {name} cannot be compiled: {reason.rstrip('.')}."]
    return InputError("\n".join([*lines, *([f"    {source}"] if source else []), _ALLOWED]))


def refusal_from(error: Exception, name: str, functions: Sequence[FunctionType]) -> InputError:
    """Numba's long report, cut down to the user's line and the first reason that it gives."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    own = {function.__code__.co_filename for function in functions}
    found = re.findall(r'(?:File "(.+?)", line |(?:During: .* at|Raised from) (.+?) \()(\d+)', text)
    places = [
        (file, int(line))
        for shown, exact, line in found
        for file in own
        if file.endswith((shown or exact).lstrip("./\\"))
    ]
    if undefined := re.search(r"name '(\w+)' is not defined", text):
        codes = [function.__code__ for function in functions]
        places = [
            (c.co_filename, r.line)
            for c in codes
            for r in references(c)
            if r.path[0] == undefined[1]
        ]
    if places:
        return refusal(name, *places[0], _why(text))
    # Numba fails in this way on some operations with whole arrays, and says nothing of where.
    hint = "an operation on a whole array failed; change its items one by one, or through [:]"
    why = _why(text) if isinstance(error, numba.NumbaError) else hint
    return refusal(name, functions[0].__code__.co_filename, _def_line(functions[0]), why)


def _def_line(function: FunctionType) -> int:
    """`co_firstlineno` is that of the decorator."""
    file, first = function.__code__.co_filename, function.__code__.co_firstlineno
    linecache.checkcache(file)
    return first + linecache.getline(file, first).lstrip().startswith("@")


def _why(text: str) -> str:
    if ours := re.search(r"TypingError: (rng\.integers .*|it must return .*)", text):
        return ours[1]
    if name := re.search(r"Untyped global name '(\w+)'", text):
        return f"it cannot use {name[1]}"
    if call := re.search(r">>> (\w+)\((.*)\)", text):
        kinds = re.sub(r"Record\(.*?;(True|False)\)", "a record", call[2])
        kinds = re.sub(r"Literal\[(\w+)\]\(.*?\)", r"\1", kinds).replace("unicode_type", "str")
        return f"{call[1]}({kinds[:100]}) is not available"
    lines = (line.strip() for line in text.splitlines())
    reason = next((line for line in lines if line and not line.startswith("Failed in")), "")
    return re.sub(r" of type (Record|Params|Module).*|\. Raised from .*", "", reason)[:160]
