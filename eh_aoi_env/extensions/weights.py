"""Devices of unequal importance. That changes `weighted_aoi`, and no rule."""

from typing import Any

from eh_aoi_env.checks import InputError, number_array, one_per_device
from eh_aoi_env.extensions.base import Config, Field


def _checked(name: str, value: Any, config: Config) -> tuple[float, ...]:
    weights = one_per_device(name, number_array(name, value, 0, 1e12), config.n_devices)
    if not weights.any():
        raise InputError("weights must not all be 0")
    return tuple(weights.tolist())


FIELDS = (Field("weights", list, "One a device, as in 3,1,1.", "weights", _checked),)
