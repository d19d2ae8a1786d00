"""Pickles that carry the user's own code, for a reader that lacks it or has another version."""

import contextlib
import site
import sys
import sysconfig
import threading
from collections.abc import Sequence
from types import ModuleType
from typing import Any

import cloudpickle

_OUR_PACKAGES = ("eh_aoi_env", "baselines", "agents", "eh_aoi_cli")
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
    installed = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
    return [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and name == module.__name__
        and name.partition(".")[0] not in _OUR_PACKAGES
        and (file := str(vars(module).get("__file__"))).endswith(".py")
        and not file.startswith(installed)
    ]
