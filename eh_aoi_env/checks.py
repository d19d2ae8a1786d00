"""Input checks. Each failure names the value and what is allowed."""

import difflib
import functools
import inspect
import math
import reprlib
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")


class InputError(ValueError):
    """A value, name or file from the user cannot be used."""


class UnknownKeywordError(InputError, TypeError):
    """Libraries offer optional keywords, and drop those that get Python's own error and words."""


class MissingExtraError(InputError, ImportError):
    """An optional dependency is not installed."""

    def __init__(self, module: str | None, extra: str) -> None:
        super().__init__(f"this needs {module}; in a clone, run: pip install '.[{extra}]'")


def shown(value: object) -> str:
    """`value` on one short line."""
    short = reprlib.Repr()
    short.maxstring = short.maxother = 80
    return " ".join(short.repr(value.item() if isinstance(value, np.generic) else value).split())


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    is_whole = is_number and (isinstance(value, Integral) or float(value).is_integer())
    if not is_whole or not low <= value <= high:
        raise InputError(
            f"{name} must be a whole number from {low:,} to {high:,}, not {shown(value)}"
        )
    return int(value)


def number(name: str, value: Any, low: float, high: float, *, above_low: bool = False) -> float:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not low <= value <= high or (above_low and value == low):
        span = f"above {low:g} and at most {high:g}" if above_low else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be a number {span}, not {shown(value)}")
    return float(value)


def probability(name: str, value: Any) -> float:
    return number(name, value, 0, 1)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {shown(value)}")
    return bool(value)


def number_array(name: str, values: Any, low: float, high: float = math.inf) -> np.ndarray:
    """A float copy of `values`, each finite and within [low, high]."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.empty(0)
    if array.dtype.kind not in "biuf" or array.size == 0:
        raise InputError(f"{name} must be one or more numbers, not {shown(values)}")
    array = array.astype(np.float64)
    wrong = ~(np.isfinite(array) & (array >= low) & (array <= high))
    if wrong.any():
        span = f"from {low:g} to {high:g}" if high < math.inf else f"finite and at least {low:g}"
        raise InputError(f"{name} must be {span}, not {shown(array[wrong].flat[0])}")
    return array


def one_of(kind: str, name: Any, known: Iterable[str]) -> str:
    """`name` if it is known, else an error that suggests the nearest name."""
    names = list(known)
    if isinstance(name, str) and name in names:
        return name
    by_lower = {candidate.lower(): candidate for candidate in names}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower, n=1, cutoff=0.55)
    hint = f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
    raise InputError(f"unknown {kind} {shown(name)}.{hint} Allowed: {', '.join(names) or 'none'}")


def known_keys(kind: str, given: Iterable[Any], known: Iterable[str]) -> None:
    names = list(known)
    for key in given:
        one_of(kind, key, names)


def known_keywords(kind: str, given: Iterable[Any], known: Iterable[str]) -> None:
    names = list(known)
    for key in given:
        try:
            one_of(kind, key, names)
        except InputError as error:
            raise UnknownKeywordError(
                f"got an unexpected keyword argument {key!r}: {error}"
            ) from None


def suggests_keywords(function: Callable[P, R]) -> Callable[P, R]:
    """Answer a mistyped keyword with the nearest one."""
    names = [name for name in inspect.signature(function).parameters if name != "self"]

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        known_keywords("keyword", kwargs, names)
        return function(*args, **kwargs)

    return checked


def takes(function: Any, *arguments: Any) -> bool:
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        return False
    except ValueError:  # it has no signature to read
        pass
    return True


def one_per_device(name: str, values: np.ndarray, n_devices: int) -> np.ndarray:
    if values.shape != (n_devices,):
        raise InputError(
            f"{name} has {values.size} values for {n_devices} devices; give one for each"
        )
    return values
