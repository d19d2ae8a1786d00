"""Users' own policies on the command line."""

import dataclasses
import shlex
from typing import Any

from agents.consent import load_if_named, remember_named
from baselines import Tuned
from baselines.catalogue import family
from eh_aoi_cli.console import note
from eh_aoi_env import InputError
from eh_aoi_env.policies import is_protocol, load_reference, reference_to


def load_named(argument: str) -> Any:
    value = load_reference(argument)
    if is_protocol(value) and (reference := reference_to(value)):
        remember_named(reference)
    return value


def name_of(value: Any) -> str:
    if is_protocol(value):
        return family(value).name
    return str(getattr(value, "name", getattr(value, "__name__", type(value).__name__)))


def load_tuned_protocol(tuned: Tuned) -> Tuned:
    """`tuned` with its protocol's class, if it is for a user's protocol."""
    if tuned.source is None:
        return tuned
    reference = tuned.source.reference
    if not is_protocol(protocol := reference and load_if_named(reference)):
        params = (("--param", f"{name}={value}") for name, value in tuned.params.items())
        words = [reference or f"FILE.py:{tuned.name}", *(word for pair in params for word in pair)]
        raise InputError(
            f"these parameters are for the protocol {tuned.name}, and a stored file never runs "
            f"code that you have not named as it is now. Name it: {shlex.join(words)}"
        )
    if not tuned.source.is_code_of(protocol):
        note(f"Note: {tuned.name} has changed since these parameters were tuned.")
    return dataclasses.replace(tuned, protocol=protocol)
