"""One piece of work at a time in a folder of results, and what it means to replace one."""

import contextlib
import os
import shutil
import sys
import tempfile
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
_FIGURES = ("comparison", "sweep", "profile", "curve", "plan")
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
    from filelock import Timeout

    path, remedy = folder / LOCK_FILE, ""
    with contextlib.ExitStack() as stack:
        try:
            if _has_system_locks(folder):
                stack.enter_context(_system_lock(path))
            else:
                remedy = f". If that command was killed, remove {path}"
                stack.enter_context(_marker_lock(path))
        except Timeout:
            raise FolderInUseError(
                f"another command is working in {folder}; wait for it, or choose another "
                f"folder{remedy}"
            ) from None
        except OSError as error:
            raise InputError(f"cannot lock the folder {folder}: {error.strerror}") from None
        yield


def _has_system_locks(folder: Path) -> bool:
    """Lustre, NFS and FUSE can be mounted without, and each has another error for it."""
    if sys.platform != "win32":
        with tempfile.TemporaryFile(dir=folder) as probe:
            try:
                from fcntl import LOCK_EX, LOCK_NB, flock

                flock(probe, LOCK_EX | LOCK_NB)
            except (ImportError, OSError):
                return False
    return True


@contextlib.contextmanager
def _system_lock(path: Path) -> Iterator[None]:
    from filelock import FileLock

    while True:
        with path.open("a") as witness, FileLock(path, timeout=0):
            # The last holder removes the file, so make sure that we have not locked a removed one.
            if path.exists() and os.path.samestat(os.fstat(witness.fileno()), path.stat()):
                witness.close()
                with storage.removed_afterwards(path):
                    yield
                return


@contextlib.contextmanager
def _marker_lock(path: Path) -> Iterator[None]:
    """The file is the lock, so only its holder may create or remove it."""
    from filelock import SoftFileLock

    # The wait lets filelock clear away the marker of a dead process, and try again.
    with SoftFileLock(path, timeout=0.2), storage.removed_on_sudden_exit(path):
        yield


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
