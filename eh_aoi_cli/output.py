"""Where a command's files go, settled before the work starts.

Commands write their files before they print, so that a closed pipe loses nothing.
"""

import itertools
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from eh_aoi_cli.console import note
from eh_aoi_cli.options import OutputOptions
from eh_aoi_env import Result
from eh_aoi_env.files import storage
from eh_aoi_env.study import STUDY_FILE, results_document

RESULT_FILES = ("results.csv", "results.json")


def unused_folder(name: str) -> Path:
    """results/NAME, or results/NAME-2 and so on, so that a default never replaces anything."""
    paths = (Path("results", name if k == 1 else f"{name}-{k}") for k in itertools.count(1))
    return next(p for p in paths if not os.path.lexists(p) or (p.is_dir() and not any(p.iterdir())))


class Folder:
    def __init__(self, path: Path, names: Iterable[str], overwrite: bool) -> None:
        self.path, self._overwrite = storage.prepare_folder(path), overwrite
        for name in () if overwrite else names:
            storage.refuse_existing(self.path / name)

    @classmethod
    def if_asked(cls, output: OutputOptions, names: Iterable[str]) -> "Folder | None":
        return cls(output.out, names, output.force) if output.out else None

    @classmethod
    def for_study(cls, path: Path, names: Iterable[str], force: bool) -> "Folder":
        """A study that is resumed may redo its own tables and figures; it checks that it is one."""
        return cls(path, names, force or os.path.exists(path / STUDY_FILE))

    def write(self, name: str, content: bytes | str) -> None:
        storage.write_file(self.path / name, content, overwrite=self._overwrite)

    def write_results(self, results: Sequence[Result], **extra: Any) -> None:
        self.write("results.csv", storage.csv_text([result.to_row() for result in results]))
        self.write("results.json", storage.json_text(results_document(results) | extra))

    def announce(self) -> None:
        note(f"Files are in {self.path}")


def print_json(results: Sequence[Result], **extra: Any) -> None:
    print(storage.json_text(results_document(results) | extra), end="")
