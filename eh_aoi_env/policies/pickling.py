"""Pickles that carry the user's own code, for a reader that lacks it or has another version."""

import contextlib
import sys
import threading
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import cloudpickle

from eh_aoi_env.engine.user_code.places import is_users_module

_registering = threading.RLock()


def pickled_with_own_code(values: Sequence[Any]) -> list[bytes]:
    with _registering, contextlib.suppress(Exception), contextlib.ExitStack() as registered:
        known = cloudpickle.list_registry_pickle_by_value()
        for module in _users_modules():
            if module.__name__ not in known:
                cloudpickle.register_pickle_by_value(module)
                registered.callback(cloudpickle.unregister_pickle_by_value, module)
        return [cloudpickle.dumps(value) for value in values]
    return [cloudpickle.dumps(value) for value in values]  # some of that code resists copying


def _users_modules() -> list[ModuleType]:
    return [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and name == module.__name__
        and str(vars(module).get("__file__")).endswith(".py")
        and is_users_module(name)
    ]
