"""Where a command's files go, settled before the work starts, and how it hands over its results."""

import contextlib
import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from eh_aoi_cli.console import note
from eh_aoi_cli.edits import WRITTEN_FILE, write_keeping_edits
from eh_aoi_cli.options import OutputOptions
from eh_aoi_env import Result
from eh_aoi_env.files import folders, storage
from eh_aoi_env.study import STUDY_FILE, results_document

TABLE_FILES = ("table.md", "table.tex")
RESULT_FILES = ("results.csv", "results.json", *TABLE_FILES)

Files = Mapping[str, bytes | str]


def figure_names(name: str) -> tuple[str, str]:
    return f"{name}.png", f"{name}.pdf"


def numbered(name: str) -> Iterator[Path]:
    """results/NAME, results/NAME-2 and so on."""
    return (Path("results", name if k == 1 else f"{name}-{k}") for k in itertools.count(1))


@contextlib.contextmanager
def held_folder(out: Path | None, name: str) -> Iterator[Path]:
    """`out`, or else the first numbered folder that is empty and that nobody else is working in."""
    with contextlib.ExitStack() as stack:
        for path in [] if out else numbered(name):
            if not os.path.lexists(path) or (path.is_dir() and folders.is_unused(path)):
                with contextlib.suppress(folders.FolderInUseError):
                    if folders.is_unused(stack.enter_context(folders.holding(path))):
                        break
                    stack.close()
        yield stack.enter_context(folders.holding(out)) if out else path


class Folder:
    """With `force`, earlier results go once the new ones are written. `redoing` replaces only
    the files of the same names, for work that goes on in its own folder."""

    def __init__(
        self, path: Path, names: Iterable[str], force: bool, redoing: bool = False
    ) -> None:
        self.path, self._force, self._redoing = path, force, redoing
        for name in () if force or redoing else names:
            storage.refuse_existing(path / name)

    def write(self, files: Files) -> None:
        replaces = self._force and not self._redoing
        clear = (
            partial(folders.clear_results, self.path, [WRITTEN_FILE], files)
            if replaces
            else lambda: None
        )
        storage.write_files(
            self.path, files, overwrite=self._force or self._redoing, before_replacing=clear
        )


class ResumedFolder(Folder):
    """For a command that can be repeated in its folder. Without `force`, edited files stay."""

    def __init__(self, path: Path, force: bool) -> None:
        super().__init__(path, (), force)

    def write(self, files: Files) -> None:
        write_keeping_edits(self.path, files, self._force)


@contextlib.contextmanager
def new_folder(
    output: OutputOptions, default: str | None, names: Iterable[str]
) -> Iterator[Folder | None]:
    """Without a `default`, files are written only with --out."""
    if output.out is None and default is None:
        yield None
        return
    with held_folder(output.out, default or "") as path:
        yield Folder(path, names, output.force)


@contextlib.contextmanager
def study_folder(path: Path, names: Iterable[str], force: bool) -> Iterator[Folder]:
    """A study checks for itself that the folder is its own, and clears it with `force`."""
    with folders.holding(path):
        Folder(path, names, force, redoing=(path / STUDY_FILE).exists())
        yield ResumedFolder(path, force)


def result_files(results: Sequence[Result], **extra: Any) -> Files:
    return {
        "results.csv": storage.csv_text(
            [own.to_row() for r in results for own in r._with_groups()]
        ),
        "results.json": results_json(results, **extra) + "\n",
    }


def results_json(results: Sequence[Result], **extra: Any) -> str:
    return storage.json_text(results_document(results) | extra).rstrip()


def hand_over(text: str, folder: Folder | None, stored: Files, report: Callable[[], Files]) -> None:
    """Files come first, so that a closed pipe loses none. The text comes even if they fail."""
    try:
        if folder:
            files = dict(stored)
            try:
                files |= report()
            finally:
                folder.write(files)
    finally:
        print(text)
    if folder:
        note(f"Files are in {folder.path}")
