"""A user's object, named as `file.py:Name` or `module:Name`. Loading it runs that file."""

import importlib
import os
import re
import sys
import traceback
from pathlib import Path
from types import ModuleType
from typing import Any

from eh_aoi_env.checks import InputError, one_of
from eh_aoi_env.engine.user_code.places import spec_of
from eh_aoi_env.files import storage
from eh_aoi_env.limits import MAX_TOML_BYTES

_REFERENCE = re.compile(r"(.+\.py|[^\W\d][\w.]*):([^\W\d][\w.]*)")
_FILE_MODULES = "eh_aoi_file_"


def is_reference(text: str) -> bool:
    return bool(_REFERENCE.fullmatch(text)) and not os.path.exists(text)


def reference_to(kind: Any) -> str | None:
    """Where another process finds a class or function, unless a notebook or a call made it."""
    file = getattr(sys.modules.get(kind.__module__), "__file__", None)
    if not file or "<" in kind.__qualname__:
        return None
    is_script = kind.__module__.startswith(("__main__", _FILE_MODULES))
    return f"{Path(file).resolve() if is_script else kind.__module__}:{kind.__qualname__}"


def place_of(text: str) -> Path | None:
    """The file that loading a reference would run, found without running anything."""
    if not _REFERENCE.fullmatch(text):
        return None
    place = text.rpartition(":")[0]
    if place.endswith(".py"):
        return Path(os.path.expanduser(place))
    spec = spec_of(place, [os.getcwd()])
    return Path(str(spec.origin)) if spec and spec.has_location else None


def load_reference(text: str) -> Any:
    """Only for what the user has typed. What a file holds goes through `agents.consent`."""
    place, _, path = text.rpartition(":")
    value: Any = _run_file(Path(place).expanduser()) if place.endswith(".py") else _imported(place)
    for name in path.split("."):
        if not hasattr(value, name):
            own = [
                n for n, v in vars(value).items() if n[0] != "_" and not isinstance(v, ModuleType)
            ]
            one_of(f"name in {place}", name, own)
        value = getattr(value, name)
    return value


def _run_file(file: Path) -> ModuleType:
    """From its text, because Python's bytecode cache can miss an edit within the same second."""
    source = storage.read_file(file, MAX_TOML_BYTES)
    name = _FILE_MODULES + storage.digest([str(file.resolve()), source.hex()])
    if name in sys.modules:
        return sys.modules[name]
    _let_import_from(file.resolve().parent)
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(file)
    try:
        exec(compile(source, str(file), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[name]
        raise _failure(str(file), error) from error
    return module


def _imported(name: str) -> ModuleType:
    found = spec_of(name)
    if not (found and found.has_location):  # otherwise this folder's files have no say
        _let_import_from(Path.cwd())
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{name}.".startswith(f"{error.name}."):
            raise InputError(
                f"there is no module {name}; name one that Python can import, or a file as in "
                "my_mac.py:Backoff"
            ) from None
        raise _failure(name, error) from error


def _let_import_from(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # last, so that it hides no installed package


def _failure(what: str, error: BaseException) -> InputError:
    places = [
        f"{frame.filename}:{frame.lineno}"
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.name == "<module>"
    ]
    if isinstance(error, SyntaxError):
        return InputError(f"{error.filename or what}:{error.lineno}: {error.msg}")
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    return InputError(f"{next(iter(places), what)}: {kind}{error}")
