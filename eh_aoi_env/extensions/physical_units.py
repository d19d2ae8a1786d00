"""How long a slot is, and how large a unit of energy. Results then show seconds and joules."""

from typing import Any

from eh_aoi_env.checks import InputError, number
from eh_aoi_env.extensions.base import Config, Field


def _checked(name: str, value: Any, config: Config) -> float:
    if config.slot_seconds is None or config.unit_joules is None:
        raise InputError(f"give both slot_seconds and unit_joules or neither, not {name} alone")
    return number(name, value, 0, 1e9, above_low=True)


FIELDS = (
    Field("slot_seconds", float, "Seconds in a slot.", "length of a slot (s)", _checked),
    Field("unit_joules", float, "Joules in a unit of energy.", "unit of energy (J)", _checked),
)
