"""A `TurnSpec` as users and files name it. A file never runs the code of a user's own."""

import warnings
from typing import Any

from eh_aoi_env.checks import InputError, one_of, shown
from eh_aoi_env.models import plain
from eh_aoi_env.policies.agent import ModelWarning
from eh_aoi_env.policies.our_specs import OUR_SPECS
from eh_aoi_env.policies.references import is_reference, load_reference, reference_to
from eh_aoi_env.policies.turn_spec import TurnSpec


def as_turn_spec(value: Any) -> TurnSpec:
    """From a class, an object, the name of one of ours, `file.py:Name`, or None for the default."""
    if isinstance(value, str) and is_reference(value):
        value = load_reference(value)
    elif value is None or isinstance(value, str):
        value = OUR_SPECS[one_of("turn_spec", value or "default", OUR_SPECS)]
    if isinstance(value, type) and issubclass(value, TurnSpec):
        value = value()
    if not isinstance(value, TurnSpec):
        raise InputError(f"turn_spec must be a TurnSpec or a subclass of it, not {shown(value)}")
    value._sizes()
    return value


def describe_spec(spec: TurnSpec) -> dict[str, Any]:
    kind: Any = type(spec)
    values = {"first_values": {name: plain(value) for name, value in spec.first_values.items()}}
    if kind in OUR_SPECS.values():
        return {"name": kind.name, "version": kind.version} | values
    return {"name": kind.__name__, "source": reference_to(kind), "digest": spec._digest()} | values


def described_spec(stored: dict[str, Any], named: Any = None) -> TurnSpec:
    """The inverse of `describe_spec`. `named` is the spec that the user has given, if any."""
    name, is_ours = str(stored["name"]), "version" in stored
    if is_ours:
        kind = OUR_SPECS[one_of("turn_spec", name, OUR_SPECS)]
        if stored["version"] != kind.version:
            raise InputError(
                f"it needs version {shown(stored['version'])} of the turn_spec {name}, and this "
                f"release has version {kind.version}; upgrade eh-aoi-env"
            )
    elif named is None:
        source = str(stored.get("source") or f"FILE.py:{name}")
        raise InputError(
            f"it was trained with the TurnSpec {shown(name)} from {shown(source)}, and a "
            "stored file never runs code that you have not named. Give the class as turn_spec=, "
            "or in a command write AGENT+FILE.py:NAME (--turn-spec FILE.py:NAME to resume)"
        )
    spec = as_turn_spec(kind if named is None else named)
    today = describe_spec(spec)
    if today["name"] != name:
        raise InputError(
            f"it was trained with the TurnSpec {shown(name)}, not with {today['name']}"
        )
    if today.get("digest") != stored.get("digest"):
        warnings.warn(
            f"{name} has changed since the agent was trained with it, or Python's version has",
            ModelWarning,
            stacklevel=4,
        )
    return spec._with(**{**stored["first_values"], **spec.first_values})
