"""What a network can have beyond the paper's model. Each file here is one extension.

docs/contributing.md says what such a file can define. The files act in the order of their names.
"""

import importlib
import pkgutil
from collections.abc import Callable
from typing import Any

import numpy as np

from eh_aoi_env.extensions.base import Field
from eh_aoi_env.rules import rule

__all__ = [
    "FIELDS",
    "RULE_FIELDS",
    "after_end",
    "after_sleep",
    "before_end",
    "before_next",
    "each_hook",
    "follow",
    "longest_of",
    "start",
    "switch_on",
]

ALL: list[Any] = [
    importlib.import_module(f"{__name__}.{name}")
    for name in sorted(module.name for module in pkgutil.iter_modules(__path__))
    if name != "base"
]
FIELDS: dict[str, Field] = {field.name: field for own in ALL for field in own.FIELDS}
RULE_FIELDS = {field.name for own in ALL if hasattr(own, "constants") for field in own.FIELDS}


def each_hook(name: str, config: Any = None) -> list[Any]:
    """What the extensions define under that name; with a `config`, only those that it has on."""
    on = FIELDS if config is None else config.extensions
    return [getattr(own, name) for own in ALL if own.FIELDS[0].name in on and hasattr(own, name)]


def longest_of(name: str, config: Any, gaps: np.ndarray) -> np.ndarray:
    """For each device, the longest of `gaps` and of what the hooks of that name give."""
    for hook in each_hook(name, config):
        gaps = np.maximum(gaps, hook(config))
    return gaps


def _in_turn(name: str, arguments: str = "device, network, slot") -> Callable[..., None]:
    """One rule that calls all hooks of that name. Numba cannot loop over functions."""
    scope = {f"hook{k}": hook for k, hook in enumerate(each_hook(name))}
    calls = "".join(f"\n    {hook}({arguments})" for hook in scope)
    exec(f"def {name}({arguments}):{calls}", scope := scope | {"__name__": __name__})
    return rule(scope[name])


start, switch_on, before_end, after_end, before_next = map(
    _in_turn, ("start", "switch_on", "before_end", "after_end", "before_next")
)
after_sleep = _in_turn("after_sleep", "device, network, first, slot")
follow = _in_turn("follow", "device, network, seen")
