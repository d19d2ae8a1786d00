"""What a line or a cell holds."""

import csv
import re
import unicodedata

import numpy as np

_SHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!")
COMMENT = rf'\s*"*(?!(?i:{"|".join(map(re.escape, _SHEET_ERRORS))}))(#|//|%)'

NUMBER = re.compile(
    r"[+-]?(\d+[.,]?\d*|[.,]\d+|\d{1,3}([., ']\d{3})+([.,]\d+)?)([eE][+-]?\d+)?", re.ASCII
)
MISSING_WORDS = (
    *("", "na", "n/a", "nan", "null", "none", "-", "--", "---", "?", "missing"),
    *("inf", "-inf", "-nan", "+nan", "unavailable", "unknown", *_SHEET_ERRORS),
)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+") for mark in ".,"}
_STAMP = re.compile(r"\d:\d\d|\d[-/.]\d\d?[-/.]\d|^\d\d?[-/. ]+[^\W\d]{3,9}[-/. ]+\d\d")
TYPOGRAPHY = {"\u2212": "-", "\u00a0": " ", "\u2009": " ", "\u202f": " ", "\u2019": "'"}
TYPOGRAPHY |= {chr(0xFF10 + digit): str(digit) for digit in range(10)}  # of full width


def texts(cells: list[str]) -> np.ndarray:
    return np.array(cells, object)


def matching(pattern: str, cells: np.ndarray) -> np.ndarray:
    """Which of the cells start with the pattern."""
    return np.fromiter(map(bool, map(re.compile(pattern).match, cells)), bool, cells.size)


def is_comment(line: str) -> bool:
    return re.match(COMMENT, line) is not None


def split(line: str, delimiter: str) -> list[str]:
    if not line.isascii():
        line = line.translate(str.maketrans(TYPOGRAPHY))
    if '"' not in line:
        return line.split() if delimiter == " " else line.split(delimiter)
    try:
        return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [line]


def cells_of(line: str, delimiter: str) -> list[str]:
    return [cell.strip() for cell in split(line, delimiter)]


def is_number(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def is_stamp(cell: str) -> bool:
    """Like a date or a time of day, in whatever spelling."""
    return _STAMP.search(cell) is not None and not is_number(cell)


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_WORDS


def decimal_mark_of(cell: str) -> str | None:
    """The decimal mark that a number proves. `1,234` proves none."""
    marks = [character for character in cell if character in ".,"]
    if not marks:
        return None
    if len(marks) == 1:
        return None if _GROUPED[marks[0]].fullmatch(cell) else marks[0]
    return marks[-1] if marks[0] != marks[-1] else {".": ",", ",": "."}[marks[0]]


def comparable(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", comparable(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
