"""Send-or-not actions as users give them, turned into the bytes that the engine takes."""

from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError, shown

_SHORT_ACTION = 2000  # devices, for which a call of NumPy costs more than its work


def checked_actions(action: Any, shape: tuple[int, ...], n_choices: int = 2) -> bytes:
    """One byte a device, from a list or a bool, integer or float array of zeros and ones.

    A network with listening or channels has more choices; see `NetworkConfig.n_choices`.
    """
    if n_choices > 2:
        return checked_choices(action, shape, n_choices).astype(np.uint8).tobytes()
    if type(action) is np.ndarray and action.dtype.char in "?bB" and action.shape == shape:
        raw = action.tobytes()  # the usual case, and the fast ways to check it
        is_long = len(raw) > _SHORT_ACTION
        if action.view(np.uint8).max() <= 1 if is_long else not raw.translate(None, b"\0\1"):
            return raw
    try:
        array = np.asarray(action)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise InputError(f"an action must hold the numbers 0 and 1, not {shown(action)}")
    if array.shape != shape:
        raise InputError(
            f"an action must have shape {shape}, one 0 or 1 for each device, not {array.shape}"
        )
    sends = array != 0
    if np.count_nonzero(sends != array):
        wrong = array[sends != array][0]
        hint = "; others need a network with listen_energy or n_channels" * bool(wrong in (2, 3))
        raise InputError(f"an action must hold only 0 and 1, not {shown(wrong)}{hint}")
    return sends.tobytes()


def checked_choices(action: Any, shape: tuple[int, ...], count: int) -> np.ndarray:
    """An integer array of `shape` whose values are below `count`."""
    try:
        array = np.asarray(action)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "biuf" or array.shape != shape:
        raise InputError(f"an action must be whole numbers of shape {shape}, not {shown(action)}")
    if array.dtype == np.int64 and array.size and array.view(np.uint64).max() < count:
        return array.copy()  # the usual case, and the fast way to check it
    wrong = ~((array >= 0) & (array < count) & (array == np.floor(array)))
    if wrong.any():
        raise InputError(
            f"an action must be a whole number from 0 to {count - 1}, not {shown(array[wrong][0])}"
        )
    return array.astype(np.int64)
