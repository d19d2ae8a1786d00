"""`lint-imports` checks the order of the packages; this checks how they are reached."""

import ast
import importlib
import inspect
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("eh_aoi_env", "baselines", "agents", "eh_aoi_cli")
SOURCES = [path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]


def layer_of(module):
    """The core's subpackages count apart. Its single modules and extensions are open to all."""
    package, _, rest = module.partition(".")
    inner = rest.partition(".")[0]
    if package != "eh_aoi_env":
        return package
    is_closed = inner not in ("", "extensions") and (ROOT / package / inner).is_dir()
    return f"{package}.{inner}" if is_closed else None


def test_a_lower_package_is_reached_through_an_all():
    hidden = []
    for path in SOURCES:
        own = layer_of(".".join(path.relative_to(ROOT).with_suffix("").parts))
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if not isinstance(node, ast.ImportFrom) or not node.module.startswith(PACKAGES):
                continue
            is_legacy = "legacy" in (*path.relative_to(ROOT).parts, *node.module.split("."))
            if layer_of(node.module) not in (own, None) and not is_legacy:
                exported = getattr(importlib.import_module(node.module), "__all__", ())
                hidden += [f"{node.module}.{a.name}" for a in node.names if a.name not in exported]
    assert sorted(set(hidden)) == []


def test_numba_is_used_through_its_public_modules():
    for path in SOURCES:
        text = path.read_text("utf-8")
        assert not any(word in text for word in ("numba.core", "numba.cpython", "_nrt")), path


@pytest.mark.parametrize("package", PACKAGES)
def test_public_classes_and_functions_have_docstrings(package):
    module = importlib.import_module(package)
    values = {name: getattr(module, name) for name in module.__all__}
    bare = [
        name
        for name, value in values.items()
        if (inspect.isclass(value) or inspect.isfunction(value)) and not value.__doc__
    ]
    assert bare == []
