"""Rows that last unequally long or are missing, turned into values at even steps."""

import numpy as np

from eh_aoi_env.checks import InputError

GAP_RULES = ("error", "zero", "interpolate", "hold", "skip")
MAX_FILLED_ROWS, MAX_RESAMPLED_ROWS = 10_000_000, 50_000_000


def absent_after(steps: np.ndarray, usual: float, new_step: float) -> np.ndarray:
    """For each row, how many the usual step would have put between it and the next."""
    absent = np.zeros(steps.size + 1, np.int64)
    [gaps] = (steps > 1.5 * max(usual, new_step) * (1 - 1e-9)).nonzero()
    absent[gaps] = np.rint(steps[gaps] / usual).clip(2, 1e15) - 1
    return absent


def filled(
    values: np.ndarray, lasting: np.ndarray, absent: np.ndarray, rule: str
) -> tuple[np.ndarray, np.ndarray]:
    """The values without NaN and with the absent rows, and how long each lasts."""
    [known] = (~np.isnan(values)).nonzero()
    if known.size == values.size and not absent.any():
        return values, lasting
    lasting = lasting / (absent + 1)
    if rule == "skip":
        return values[known], lasting[known]
    if absent.sum() > MAX_FILLED_ROWS:
        raise InputError(
            f"at most {MAX_FILLED_ROWS:,} rows can be filled in, not {absent.sum():,}; set gaps to "
            f"'skip'"
        )
    places, lasting = (
        (np.arange(values.size) + absent.cumsum() - absent)[known],
        lasting.repeat(absent + 1),
    )
    everywhere = np.arange(lasting.size)
    if rule == "interpolate":
        return np.interp(everywhere, places, values[known]), lasting
    if rule == "hold":
        return values[known][(places.searchsorted(everywhere, "right") - 1).clip(0)], lasting
    result = np.zeros(lasting.size)
    result[places] = values[known]
    return result, lasting


def resampled(values: np.ndarray, lasting: np.ndarray, step: float) -> np.ndarray:
    """The mean over each new step, with each value held for as long as it lasts."""
    times, totals = np.append(0, lasting.cumsum()), np.append(0, (values * lasting).cumsum())
    count = max(np.ceil(times[-1] / step - 1e-6), 1)
    if count > MAX_RESAMPLED_ROWS:
        raise InputError(
            f"a step of {step:g} gives {count:,.0f} values, and the limit is "
            f"{MAX_RESAMPLED_ROWS:,}; choose a longer one"
        )
    edges = np.minimum(np.arange(count + 1) * step, times[-1])
    return (np.diff(np.interp(edges, times, totals)) / np.diff(edges)).clip(0)
