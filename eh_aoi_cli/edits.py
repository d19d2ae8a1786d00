"""Writing into a folder again without losing what the user has changed there."""

import contextlib
import hashlib
from collections.abc import Mapping
from pathlib import Path

from eh_aoi_cli.console import note
from eh_aoi_env import InputError
from eh_aoi_env.files import storage

WRITTEN_FILE = ".eh-aoi.written"


def write_keeping_edits(
    folder: Path, files: Mapping[str, bytes | str], force: bool, renews: bool = True
) -> None:
    """With `renews`, a file that is still as we wrote it is replaced, so that none goes stale."""
    made = {
        n: own.encode(errors="replace") if isinstance(own, str) else own for n, own in files.items()
    }
    written = {} if force and renews else _written(folder)
    kept = [
        name
        for name, content in made.items()
        if not force and _must_stay(folder / name, content, written.get(name), renews)
    ]
    new = {name: content for name, content in made.items() if name not in kept}
    if renews or written:
        digests = written | {name: _digest(content) for name, content in new.items()}
        record = storage.stamped("written", 1, {"files": digests})
        new[WRITTEN_FILE] = storage.json_text(record).encode()
    storage.write_files(folder, new, overwrite=True)
    if kept:
        remedy = "delete them and repeat the command" if renews else "--force replaces them"
        note(f"Note: {', '.join(kept)} differ from what would be made, and are kept; {remedy}.")
    if old := [name for name in kept if written.get(name) not in (None, _digest(made[name]))]:
        note(f"Note: the results have changed since, so {', '.join(old)} may hold old figures.")


def _must_stay(path: Path, content: bytes, written: str | None, renews: bool) -> bool:
    try:
        there = path.read_bytes() if path.is_file() else content
    except OSError:
        return True
    return there != content and not (renews and _digest(there) == written)


def _written(folder: Path) -> dict[str, str]:
    path = folder / WRITTEN_FILE
    with contextlib.suppress(InputError), storage.open_document(path, "written", 1) as stored:
        return dict(stored["files"])
    return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
