"""The one gate between stored files and the running of code.

A stored file can lead to code in two ways: it is a zip with pickles, or it names a user's class.
Either passes only if the user names that file now, or has named or made the same content in the
same place before. The marks of that lie in the user's own cache, and never in a result's folder.
"""

import contextlib
import hashlib
import os
import sys
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from baselines.making import cache_folder
from eh_aoi_env import InputError
from eh_aoi_env.engine.user_code.places import is_users_module
from eh_aoi_env.files import storage
from eh_aoi_env.policies import load_reference, place_of

__all__ = ["load_if_named", "named_zip", "remember_named"]

_OTHER_ENDINGS = (".json", ".toml", ".csv", ".py")


def named_zip(typed: storage.PathLike) -> Path | None:
    """The zip that a name stands for, as in Stable-Baselines3, which saves `ppo_0.5` just so.

    A folder never stands for one, and neither does a name that promises plain data or source.
    """
    name = Path(typed)
    is_folder = os.path.isdir(name) or os.path.basename(typed) != name.name  # as in `run/`
    if is_folder or name.suffix.lower() in _OTHER_ENDINGS:
        return None
    if not os.path.exists(name):
        longer = Path(f"{name}.zip")
        return longer if os.path.isfile(longer) else None
    is_zip = name.suffix.lower() == ".zip" or (os.path.isfile(name) and zipfile.is_zipfile(name))
    return name if is_zip else None


def remember(file: Path, use: str = "", brings: Iterable[Path] = ()) -> None:
    """Consent to `file` as it is now, and to the files that it `brings` along."""
    with contextlib.suppress(InputError, OSError):  # without a cache, the user is asked again
        contents = {os.path.abspath(own): _content(own) for own in (file, *brings)}
        text = storage.json_text(storage.stamped("consent", 1, {"files": contents}))
        storage.write_file(_mark(file, use), text, overwrite=True)


def is_given(file: Path, use: str = "") -> bool:
    mark = _mark(file, use)
    with contextlib.suppress(InputError, OSError), storage.open_document(mark, "consent", 1) as own:
        return all(_content(Path(name)) == content for name, content in own["files"].items())
    return False


def remember_named(reference: str) -> None:
    """The user has just named and loaded this, and with it their modules that it imports."""
    if place := place_of(reference):
        files = (
            Path(file)
            for name, module in list(sys.modules.items())
            if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str)
            and name != "__main__"
            and is_users_module(name)
        )
        remember(place, reference, (file for file in files if file.is_file()))


def load_if_named(reference: str) -> Any:
    """What a stored `reference` stands for, or None if the user has not named it."""
    place = place_of(reference)
    return load_reference(reference) if place and is_given(place, reference) else None


def _mark(file: Path, use: str) -> Path:
    """Links are not followed: one in another's folder would bring that folder's modules along."""
    return cache_folder() / f"consent-{storage.digest([os.path.abspath(file), use])}.json"


def _content(file: Path) -> str:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()
