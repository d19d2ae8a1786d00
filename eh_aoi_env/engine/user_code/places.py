"""Whose a module is, told by where it lies: a user's file can have any name."""

import functools
import sys
import sysconfig
from importlib.machinery import ModuleSpec
from pathlib import Path

__all__ = ["is_users_module", "spec_of"]

_OUR_PACKAGES = ("eh_aoi_env", "baselines", "agents", "eh_aoi_cli")
_OUR_FOLDER = Path(__file__).resolve().parents[3]
_PYTHONS_FOLDERS = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "platstdlib")]
_IMPORTED_BY_US = ("numpy", "numba", "scipy")  # so nothing else can go by these names


def spec_of(module: str, path: list[str] | None = None) -> ModuleSpec | None:
    """Where an import would find the module. Nothing is run, not even its packages."""
    if module in sys.modules:
        return getattr(sys.modules[module], "__spec__", None)
    if package := module.rpartition(".")[0]:
        outer = spec_of(package, path)
        if not (path := list((outer and outer.submodule_search_locations) or ())):
            return None
    for where in [path] if package else [None, path]:
        for finder in sys.meta_path:
            try:
                if spec := finder.find_spec(module, where):
                    return spec
            except (ImportError, AttributeError, KeyError, ValueError):
                continue
    return None


def file_of(module: str) -> str:
    if module in sys.modules:
        return str(getattr(sys.modules[module], "__file__", None) or "")
    spec = spec_of(module)
    return str(spec.origin) if spec and spec.has_location else ""


def is_users_module(module: object) -> bool:
    """Whether it is neither Python's, nor ours, nor installed."""
    if not isinstance(module, str):  # as the `__module__` of some of Cython's types
        return False
    package = module.partition(".")[0]
    if package in _IMPORTED_BY_US:
        return False
    if file := file_of(package) or file_of(module):
        return package == "__main__" or not _is_installed(package, file)
    return package not in sys.stdlib_module_names  # a notebook, unless it is built into Python


@functools.lru_cache(maxsize=4096)
def _is_installed(package: str, file: str) -> bool:
    # As it is written too, for environments that consist of links.
    for path in (Path(file), Path(file).resolve()):
        for inner in (path, *path.parents):
            if inner.name.partition(".")[0] == package and _holds_libraries(inner.parent, package):
                return True
    is_pythons = any(Path(file).resolve().is_relative_to(own) for own in _PYTHONS_FOLDERS)
    return is_pythons or (package in sys.stdlib_module_names and not file.endswith(".py"))


def _holds_libraries(folder: Path, package: str) -> bool:
    if package in _OUR_PACKAGES:
        return folder == _OUR_FOLDER
    # An installer leaves its records beside what it installs, also with --target.
    is_site = folder.name in ("site-packages", "dist-packages")
    return any(folder.glob("*.*-info" if is_site else f"{package}-*.dist-info"))
