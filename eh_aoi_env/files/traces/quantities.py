"""A harvest must be linear in power. Counters and decibels are not, so they are noticed."""

import re

import numpy as np

from eh_aoi_env.checks import InputError, number_array, shown

CONVERSIONS = ("none", "differences", "decibels")
_LOWEST_READING = -99  # night-time offsets are a few units; loggers' codes are far below
_LOWEST_DECIBELS = -200
_NINES = (9999, 9999.9, 9999.99, 99999, 99999.9, 999999)
_COUNTER_NAME = re.compile(r"total|cum|counter|meter|lifetime|accum|yield", re.I)
_DECIBEL_NAME = re.compile(r"(?<![A-Z])dB(?![a-z]{2})|(?i:(?<![a-z])db[mwu]?(?![a-z])|rssi)")


def split_missing(missing: object) -> tuple[list[str], np.ndarray | None]:
    """The words and the codes that mean "missing". Words alone leave the default codes in force."""
    if missing is None:
        return [], None
    items = list(missing) if isinstance(missing, list | tuple | set | np.ndarray) else [missing]
    words = [item for item in items if isinstance(item, str)]
    codes = [item for item in items if not isinstance(item, str)]
    codes += [float(word) for word in words if re.fullmatch(r"-?\d+(\.\d+)?", word)]
    if not all(isinstance(code, int | float | np.number) for code in codes):
        raise InputError(f"missing must list numbers or words, not {shown(missing)}")
    if words and not codes:
        return words, None
    return words, number_array("missing", codes, -np.inf) if codes else np.empty(0)


def is_code(values: np.ndarray, codes: np.ndarray | None, in_decibels: bool) -> np.ndarray:
    if codes is not None:
        return np.isin(values, codes) | np.isinf(values)
    found = (values <= (_LOWEST_DECIBELS if in_decibels else _LOWEST_READING)) | np.isinf(values)
    [high] = (values >= _NINES[0]).nonzero()
    found[high] |= np.isin(values[high], _NINES)
    return found


def looks_like_decibels(values: np.ndarray, name: str) -> bool:
    return bool(_DECIBEL_NAME.search(name)) or (values < -5).sum() > 0.9 * values.size > 2


def looks_like_a_counter(values: np.ndarray, name: str) -> bool:
    """It rises, and falls only when it starts again. A few rising values need a further sign."""
    changes = np.diff(values)
    rises, [falls] = int((changes > 0).sum()), (changes < 0).nonzero()
    if rises < 2 or falls.size > rises / 5 or (values[falls + 1] > values[falls] / 10).any():
        return False
    is_far_from_zero = rises > 2 and values[0] > 10 * (values[-1] - values[0]) > 0
    return rises >= 20 or is_far_from_zero or bool(_COUNTER_NAME.search(name))


def differences(
    values: np.ndarray, lasting: np.ndarray, usual: float, notes: list[str]
) -> np.ndarray:
    """What a counter gained from each row to the next, for a step of the usual length."""
    if values.size < 2:
        raise InputError("differences need two readings or more")
    gains = np.diff(values)
    if (falls := gains < 0).any():
        notes.append(
            f"the counter falls {falls.sum():,} times; a fall below half counts as a restart from "
            f"zero, and any other as no gain"
        )
    gains = np.where(falls, values[1:] * (values[1:] < values[:-1] / 2), gains)
    return np.divide(gains * usual, lasting[:-1], out=np.zeros(gains.size), where=lasting[:-1] > 0)
