"""One piece of work at a time in a folder of results, and what it means to replace one."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from eh_aoi_env.checks import InputError
from eh_aoi_env.files import storage

LOCK_FILE = ".eh-aoi.lock"
_REPLACING_FILE = ".eh-aoi.replacing"
STUDY_FILE, POINTS_FOLDER = "study.json", "points"

_TABLES = (
    "results.csv",
    "results.json",
    "benchmark.csv",
    "benchmark.json",
    "devices.csv",
    "distribution.csv",
    "over_time.csv",
)
_PAGES = ("table", "tasks", "claims")
_FIGURES = ("comparison", "sweep", "profile", "curve")
_PAPER_FIGURES = (
    "probability-functions",
    "threshold-only",
    "function-comparison",
    "adra-comparison",
    "local-policies",
    "horizon",
    "robustness",
)

_held: ContextVar[frozenset[str]] = ContextVar("held", default=frozenset())


class FolderInUseError(InputError):
    """Another process or thread is working there."""


@contextlib.contextmanager
def holding(folder: storage.PathLike) -> Iterator[Path]:
    """Create the folder, and keep others out of it. The system frees a killed process's lock."""
    path = storage.prepare_folder(folder)
    if (key := os.path.realpath(path)) in _held.get():
        yield path
        return
    with _locked(path):
        token = _held.set(_held.get() | {key})
        try:
            _remove(path.glob(f".*{storage.DRAFT_SUFFIX}"))
            _remove(path.glob(f"{POINTS_FOLDER}/.*{storage.DRAFT_SUFFIX}"))
            yield path
            _remove([path / _REPLACING_FILE])
        finally:
            _held.reset(token)


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    from filelock import FileLock, Timeout

    path = folder / LOCK_FILE
    lock, is_ours = FileLock(path, timeout=0), False
    while not is_ours:
        # The last holder removes the file, so make sure that we have not locked a removed one.
        try:
            with path.open("a") as witness:
                lock.acquire()
                is_ours = path.exists() and os.path.samestat(
                    os.fstat(witness.fileno()), path.stat()
                )
        except Timeout:
            raise FolderInUseError(
                f"another command is working in {folder}; wait for it, or choose another folder"
            ) from None
        except OSError as error:
            raise InputError(f"cannot lock the folder {folder}: {error.strerror}") from None
        if not is_ours:
            lock.release()
    try:
        with storage.removed_afterwards(path):
            yield
    finally:
        lock.release()


def is_unused(folder: Path) -> bool:
    return all(path.name == LOCK_FILE for path in folder.iterdir())


def _remove(paths: Iterable[Path]) -> None:
    for path in list(paths):
        try:
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"cannot replace {path}: {error.strerror}") from None


def clear_results(folder: Path, also: Iterable[str] = (), sparing: Iterable[str] = ()) -> None:
    """Remove the tables, figures and points that our commands write, and the names in `also`.

    Agents and tuned parameters stay unless they are named: other commands take them as input.
    """
    names = [*_TABLES, *(f"{page}.{kind}" for page in _PAGES for kind in ("md", "tex"))]
    names += [f"{n}.{kind}" for n in (*_FIGURES, *_PAPER_FIGURES) for kind in ("png", "pdf", "svg")]
    names += [f"{name}.csv" for name in _PAPER_FIGURES]
    if (folder / "claims.md").exists():
        names.append("tuned.json")  # a reproduction's own
    is_ours = any(storage.holds(folder / f"{kind}.json", kind) for kind in ("results", "benchmark"))
    if not is_ours and not (folder / STUDY_FILE).exists():
        names = []  # files of these names are then somebody else's
    _remove(folder.glob(f"{POINTS_FOLDER}/point-*.json"))
    # The files that show whose the others are go last, in case this is cut short.
    marks = ("results.json", "benchmark.json", STUDY_FILE)
    names = sorted({*also, *names, STUDY_FILE} - {*sparing}, key=marks.__contains__)
    _remove(folder / name for name in names)
    with contextlib.suppress(OSError):
        (folder / POINTS_FOLDER).rmdir()


def is_replacing(folder: Path, work: str) -> bool:
    """Whether this same `work` began to replace the folder's content, and was cut short."""
    with contextlib.suppress(OSError):
        return (folder / _REPLACING_FILE).read_bytes() == work.encode()
    return False


def mark_replacing(folder: Path, work: str) -> None:
    """The mark goes when the folder is let go of without an error."""
    storage.write_file(folder / _REPLACING_FILE, work, overwrite=True)
