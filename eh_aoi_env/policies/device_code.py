"""The methods and the memory that a user's class declares for a device, checked."""

import inspect
from collections.abc import Mapping
from types import FunctionType
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import ARGUMENTS
from eh_aoi_env.limits import MAX_BATCH_MEMORY_BYTES, MAX_DEVICE_MEMORY_BYTES
from eh_aoi_env.policies.parameters import check_names, for_network, number_or_array


def checked_method(owner: Any, name: str, base: type) -> FunctionType:
    label, function = f"{type(owner).__name__}.{name}", getattr(owner, name)
    function = getattr(function, "py_func", function)
    if function is getattr(base, name):
        raise InputError(f"{label} is missing; write it as in help(eh_aoi_env.{base.__name__})")
    if inspect.ismethod(function) and function.__func__.__code__.co_varnames[:1] == ("device",):
        function = function.__func__  # only the decorator is missing
    if not isinstance(function, FunctionType) or function.__code__.co_argcount != len(
        ARGUMENTS[name]
    ):
        raise InputError(f"{label} must be a @staticmethod of ({', '.join(ARGUMENTS[name])})")
    return function


def check_declaration(kind: type, attribute: str, what: str, taken: tuple[str, ...] = ()) -> None:
    if not isinstance(value := getattr(kind, attribute), Mapping):
        raise InputError(f"{kind.__name__}.{attribute} must be a dict, not {shown(value)}")
    check_names(f"{what} of {kind.__name__}", value, taken)


def check_memory(owner: str, size: int, devices: int) -> None:
    if size > MAX_DEVICE_MEMORY_BYTES or size * devices > MAX_BATCH_MEMORY_BYTES:
        raise InputError(
            f"the memory of {owner} takes {size:,} bytes a device, for {devices:,} "
            f"devices; the limits are {MAX_DEVICE_MEMORY_BYTES:,} a device and "
            f"{MAX_BATCH_MEMORY_BYTES:,} in all"
        )


def first_memory(owner: str, memory: Mapping[str, Any], config: NetworkConfig) -> np.ndarray:
    """One record, a whole number of 8-byte words long."""
    values = {
        name: np.asarray(number_or_array(f"memory.{name}", for_network(value, config)))
        for name, value in memory.items()
    }
    for name, value in values.items():
        if value.ndim and value.dtype == bool:  # Numba has no such array within a record
            values[name] = value.astype(np.int8)
    fields = [(name, value.dtype, value.shape) for name, value in values.items()]
    check_memory(owner, sum(value.nbytes for value in values.values()), config.n_devices)
    packed = np.dtype(fields, align=True)
    layout = {
        "names": list(values),
        "formats": [packed[name] for name in values],
        "offsets": [packed.fields[name][1] for name in values],  # type: ignore[index]
        "itemsize": max(-(-packed.itemsize // 8), 1) * 8,
    }
    record: Any = np.zeros(1, np.dtype(layout, align=True))  # type: ignore[call-overload]
    for name, value in values.items():
        record[name] = value
    return record


def check_listening(owner: str, listens: bool, config: NetworkConfig) -> None:
    if listens and not config.can_listen:
        raise InputError(
            f"{owner} listens, but this network has no listen_energy; give one (0 makes "
            "listening free), or use the scenario listening"
        )
