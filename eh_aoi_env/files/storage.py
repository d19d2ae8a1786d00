"""Files: written whole or not at all, versioned, and never replaced unasked."""

import contextlib
import csv
import errno
import hashlib
import io
import json
import os
import secrets
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.limits import MAX_DOCUMENT_BYTES
from eh_aoi_env.version import __version__

PathLike = str | os.PathLike[str]

DRAFT_SUFFIX = ".unfinished"
_unfinished: set[Path] = set()


def prepare_folder(folder: PathLike) -> Path:
    """Create the folder and prove that it can be written, before any long work."""
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=path):
            return path
    except OSError as error:
        reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"cannot write to the folder {path}: {reason}") from None


def refuse_existing(path: Path) -> None:
    if path.exists():
        raise InputError(
            f"{path} exists; choose another place, or replace it with --force (overwrite=True)"
        )


def write_file(path: PathLike, content: bytes | str, *, overwrite: bool = False) -> None:
    target = Path(path)
    write_files(target.parent, {target.name: content}, overwrite=overwrite)


def write_files(
    folder: Path,
    files: Mapping[str, bytes | str],
    *,
    overwrite: bool = False,
    before_replacing: Callable[[], None] = lambda: None,
) -> None:
    """All are written in full before any takes its name, so a full disk spoils no old file."""
    for name in () if overwrite else files:
        refuse_existing(folder / name)
    drafts = {name: folder / f".{secrets.token_hex(6)}{DRAFT_SUFFIX}" for name in files}
    with contextlib.ExitStack() as cleaning:
        try:
            for name, content in files.items():
                cleaning.enter_context(removed_afterwards(drafts[name]))
                folder.mkdir(parents=True, exist_ok=True)
                with drafts[name].open("wb") as file:
                    file.write(
                        content.encode(errors="replace") if isinstance(content, str) else content
                    )
                    file.flush()
                    _sync(file.fileno())
            before_replacing()
            for name, draft in drafts.items():
                draft.replace(folder / name)
        except OSError as error:
            raise InputError(f"cannot write {folder / name}: {error.strerror}") from None


def _sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:  # some mounts cannot, but a full disk may also show only now
        if error.errno not in (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP):
            raise


@contextlib.contextmanager
def removed_on_sudden_exit(path: Path) -> Iterator[None]:
    _unfinished.add(path)
    try:
        yield
    finally:
        _unfinished.discard(path)


@contextlib.contextmanager
def removed_afterwards(path: Path) -> Iterator[None]:
    with removed_on_sudden_exit(path):
        try:
            yield
        finally:
            _discard(path)


def _discard(draft: Path) -> None:
    with contextlib.suppress(OSError):
        draft.unlink()


def discard_unfinished_files() -> None:
    """For a process that must exit without unwinding."""
    for draft in list(_unfinished):
        _discard(draft)


def read_file(path: PathLike, limit: int) -> bytes:
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if too_large or len(content) > limit:
        raise InputError(f"{path} is larger than the limit of {limit // 2**20} MiB")
    return content


def stamped(kind: str, version: int, content: Mapping[str, Any]) -> dict[str, Any]:
    """`content` under the header that every stored format carries."""
    return {"format": f"eh-aoi/{kind}", "version": version, "written_by": __version__, **content}


def check_stamp(document: Any, kind: str, version: int, source: object) -> None:
    if not isinstance(document, dict) or document.get("format") != f"eh-aoi/{kind}":
        raise InputError(f"{source} is not an eh-aoi {kind} file")
    if isinstance(document.get("version"), str):
        raise InputError(f"{source}: version must be a number, not {shown(document['version'])}")
    if document.get("version") not in range(1, version + 1):
        raise InputError(
            f"{source} has format version {shown(document.get('version'))}, and this release "
            f"reads up to version {version}; upgrade eh-aoi-env"
        )


def json_text(document: Any) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"


@contextlib.contextmanager
def parsing(path: object) -> Iterator[None]:
    """Report whatever goes wrong while taking a file apart as damage to that file."""
    try:
        yield
    except InputError as error:
        if str(path) in str(error):
            raise
        raise InputError(f"{path}: {error}") from None
    except Exception as error:
        detail = " ".join(f"{type(error).__name__}: {error}".split())[:160]
        raise InputError(f"{path} is damaged ({detail})") from error


@contextlib.contextmanager
def open_document(path: PathLike, kind: str, version: int) -> Iterator[dict[str, Any]]:
    with parsing(path):
        document = json.loads(read_file(path, MAX_DOCUMENT_BYTES))
        check_stamp(document, kind, version, path)
        yield document


def holds(path: PathLike, kind: str) -> bool:
    """Whether the file is readable JSON of this kind, in any version."""
    try:
        return bool(json.loads(read_file(path, MAX_DOCUMENT_BYTES))["format"] == f"eh-aoi/{kind}")
    except (ValueError, LookupError, TypeError, RecursionError):
        return False


def digest(document: Any) -> str:
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:24]


def csv_text(rows: Sequence[Mapping[str, Any]]) -> str:
    """Rows as CSV, version 1. A quote mark goes before text that a spreadsheet would run."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*columns, "format_version"])
    for row in rows:
        writer.writerow([*(_inert(row.get(name)) for name in columns), 1])
    return text.getvalue()


def _inert(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if risky else cell
