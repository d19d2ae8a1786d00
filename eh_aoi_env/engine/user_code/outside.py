"""What a function takes from outside itself while it runs: modules, files and the environment."""

import builtins
import dis
import importlib
import importlib.util
import os
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from eh_aoi_env.engine.user_code.places import file_of, is_users_module
from eh_aoi_env.engine.user_code.references import outside_values, references

_READING = {
    *("open", "load", "loadtxt", "genfromtxt", "fromfile", "memmap", "loadmat", "imread"),
    *("read", "readline", "readlines", "from_file", "from_pretrained", "connect", "urlopen"),
    *("listdir", "scandir", "iterdir", "glob", "rglob", "exists", "is_file", "isfile"),
    *("environ", "getenv", "argv", "input", "import_module", "run_path", "check_output"),
}
_BY_TEXT = {"globals", "eval", "exec", "__import__"}  # only the built-ins, unlike `module.eval()`


def outside_reading(function: FunctionType) -> str | None:
    """The name of something with which the function reads what no digest covers."""
    code = function.__code__
    # A protocol's own fields may have any name, such as `memory.load`.
    turn = code.co_varnames[: code.co_argcount] if "memory" in code.co_varnames else ()
    named = {
        name
        for reference in references(code)
        if reference.path[0] not in turn
        for name in reference.path[reference.is_local :]
    }
    for own in _with_inner(code):  # as in `Path(name).open()`, where no name leads to it
        fields = {name for r in references(own) for name in r.path}
        named |= set(own.co_names) - fields
    found = set()
    for _, values in outside_values(function):
        value = values[-1]
        name = str(getattr(value, "__name__", "")) if callable(value) else ""
        if any(own is os.environ for own in values):
            found.add("environ")
        elif name in _BY_TEXT and value is getattr(builtins, name):
            found.add(name)
        elif name and not is_users_module(str(getattr(value, "__module__", ""))):
            named.add("load" if name.startswith("load_") else name)  # under whatever alias
    found |= {name for name in named if name in _READING or name.startswith("read_")}
    return min(found, default=None)


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _with_inner(inner)


def other_globals(function: FunctionType) -> dict[str, Any]:
    """Those that `outside_values` misses: in a class's body, or with a local of the same name."""
    code, scope = function.__code__, function.__globals__
    names = {
        step.argval
        for own in _with_inner(code)
        for step in dis.get_instructions(own)
        if step.opname in ("LOAD_NAME", "LOAD_GLOBAL") and not step.argval.startswith("__")
    }
    names -= {reference.path[0] for reference in references(code) if not reference.is_local}
    return {name: scope[name] for name in sorted(names) if name in scope}


def imports(code: CodeType) -> Iterator[tuple[str, int, tuple[str, ...]]]:
    """For each import statement: the module, its leading dots, and the names taken from it."""
    for own in _with_inner(code):
        steps = [step for step in dis.get_instructions(own) if step.opname != "EXTENDED_ARG"]
        for dots, taken, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                yield step.argval, dots.argval, taken.argval or ()


def imported_values(function: FunctionType) -> list[Any]:
    """What the function's import statements take from the user's modules, which this imports."""
    found: list[Any] = []
    for name, dots, taken in imports(function.__code__):
        package = function.__globals__.get("__package__")
        name = importlib.util.resolve_name("." * dots + name, package)
        if is_users_module(name) and (file_of(name) or importlib.util.find_spec(name)):
            module = importlib.__import__(name, fromlist=taken)
            found += [getattr(module, own) for own in taken] or [module]
    return found


def module_values(module: ModuleType) -> dict[str, Any]:
    return {k: v for k, v in sorted(vars(module).items()) if not k.startswith("__")}
