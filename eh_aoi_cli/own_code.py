"""Users' own policies on the command line.

A file of tuned parameters names its protocol's code. That code is run only if the user has named
it in a command before, so a results folder from someone else can run nothing.
"""

import contextlib
import dataclasses
import os
import shlex
from pathlib import Path
from typing import Any

from baselines import Tuned
from baselines.catalogue import family
from baselines.making import cache_folder
from eh_aoi_cli.console import note
from eh_aoi_env import InputError
from eh_aoi_env.files import storage
from eh_aoi_env.policies import is_protocol, load_reference, reference_to


def _mark_of(reference: str) -> Path:
    return cache_folder() / f"named-{storage.digest(reference)}"


def load_named(argument: str) -> Any:
    value = load_reference(argument)
    if is_protocol(value) and (reference := reference_to(value)):
        with contextlib.suppress(InputError):  # a read-only cache only costs this convenience
            storage.write_file(_mark_of(reference), b"")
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
    if not reference or not os.path.exists(_mark_of(reference)):
        params = (("--param", f"{name}={value}") for name, value in tuned.params.items())
        words = [reference or f"FILE.py:{tuned.name}", *(word for pair in params for word in pair)]
        raise InputError(
            f"these parameters are for the protocol {tuned.name}, and a stored file never runs "
            f"code that you have not named. Name it: {shlex.join(words)}"
        )
    protocol = load_reference(reference)
    if family(protocol).digest() != tuned.source.digest:
        note(f"Note: {tuned.name} has changed since these parameters were tuned.")
    return dataclasses.replace(tuned, protocol=protocol)
