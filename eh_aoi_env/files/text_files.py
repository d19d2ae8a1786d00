"""Text as people's editors and spreadsheets save it."""

import codecs
import re
import tomllib
from typing import Any

from eh_aoi_env.checks import InputError
from eh_aoi_env.files import storage
from eh_aoi_env.limits import MAX_TOML_BYTES

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_BINARY = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF document",
    b"\x89HDF": "an HDF5 or NetCDF file",
    b"PAR1\x15": "a Parquet file",
    b"SQLite format 3\0": "an SQLite database",
    b"\x93NUMPY": "a NumPy array",
}

# What a web page adds to copied text: a code fence, and no-break spaces around a key.
_PASTED = re.compile(r"^```\w*$|^([ \xa0]*+[\w.-]++[ \xa0]*=[ \xa0]*)", re.M)
_WINDOWS_PATH = re.compile(
    r'^[ \t]*file[ \t]*=[ \t]*"(?:[^"\\\n]|\\\\|\\u\w{4})*\\(?![\\"]|u[0-9a-fA-F]{4})', re.M
)


def _declared_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) // 4:
            return encoding
    return None


def read_text(path: storage.PathLike, limit: int, encoding: str | None = None) -> str:
    """The file with plain newlines. What is not Unicode is read as Windows-1252."""
    content = storage.read_file(path, limit)
    for mark, kind in _BINARY.items():
        if content.startswith(mark):
            raise InputError(f"{path} is not a text file but {kind}; unpack or export it as text")
    encoding = encoding or _declared_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{path} is not valid {encoding}: {error}") from None
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is not a text file; export it as plain text or CSV")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: storage.PathLike, newest: int) -> tuple[dict[str, Any], int]:
    """A TOML file's keys, and apart from them its `version`, which is 1 if it is left out."""
    text = read_text(path, MAX_TOML_BYTES)
    text = _PASTED.sub(lambda own: (own[1] or "").replace("\xa0", " "), text)
    if mangled := _WINDOWS_PATH.search(text):
        line = text.count("\n", 0, mangled.start()) + 1
        raise InputError(
            f"{path}, line {line}: in double quotes TOML reads \\ as an escape; write the path "
            "with / or in single quotes"
        )
    try:
        table = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    if not table:
        raise InputError(f"{path} sets nothing; to mean the defaults, write version = {newest}")
    found = table.pop("version", 1)
    versions = {str(number) + end: number for number in range(1, newest + 1) for end in ("", ".0")}
    if str(found) not in versions:
        raise InputError(
            f"{path} has version {found!r}, and this release reads up to version {newest}"
        )
    return table, versions[str(found)]
