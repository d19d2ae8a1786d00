"""A policy's parameters: the ranges that tuning searches, and presets that it leaves alone."""

import keyword
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError, flag, known_keywords, number, shown, whole_number
from eh_aoi_env.config import NetworkConfig

Params = dict[str, Any]
End = float | Callable[[NetworkConfig], float]

_LARGEST = 2**53  # whole numbers up to here survive a float


def for_network(value: Any, config: NetworkConfig) -> Any:
    return value(config) if callable(value) else value


@dataclass(frozen=True)
class Range(ABC):
    low: End
    high: End
    _: KW_ONLY
    log: bool = False
    search: tuple[End, End] | None = None

    def __post_init__(self) -> None:
        flag("log", self.log)
        if self.search is not None and not (
            isinstance(self.search, tuple) and len(self.search) == 2
        ):
            raise InputError(f"search must be a pair (low, high), not {shown(self.search)}")
        if not any(map(callable, (self.low, self.high, *(self.search or ())))):
            self._searched_ends(type(self).__name__, NetworkConfig(1))

    @abstractmethod
    def _within(self, name: str, value: Any, low: Any, high: Any) -> Any: ...

    @abstractmethod
    def _at(self, share: float, name: str, config: NetworkConfig, others: Params) -> Any:
        """The value that lies `share` of the way through the search, given earlier parameters."""

    def _checked(self, name: str, value: Any, config: NetworkConfig) -> Any:
        return self._within(name, value, *self._ends(name, config))

    def _ends(self, name: str, config: NetworkConfig) -> tuple[Any, Any]:
        low, high = (
            self._within(f"an end of {name}", for_network(end, config), -_LARGEST, _LARGEST)
            for end in (self.low, self.high)
        )
        return _not_empty(f"the range of {name}", low, high)

    def _searched_ends(self, name: str, config: NetworkConfig) -> tuple[float, float]:
        low, high = self._ends(name, config)
        if self.search:
            ends = [
                number(f"an end of {name}", for_network(end, config), -math.inf, math.inf)
                for end in self.search
            ]
            _not_empty(f"the search of {name}", *ends)
            low, high = np.clip(ends, low, high).tolist()
        if self.log and low <= 0:
            raise InputError(f"with log=True the range of {name} must start above 0, not at {low}")
        return low, high

    def _between(self, low: float, high: float, share: float) -> float:
        return low * (high / low) ** share if self.log else low + (high - low) * share


def _not_empty(what: str, low: Any, high: Any) -> tuple[Any, Any]:
    if low > high:
        raise InputError(f"{what} is empty: from {low} to {high}; low must be at most high")
    return low, high


@dataclass(frozen=True)
class Integer(Range):
    """A parameter that is a whole number from `low` to `high`, both included.

        Integer(2, 4096, log=True)
        Integer(1, lambda config: 4 * config.n_devices)

    Args:
        low, high: Each is a number, or a function of the `NetworkConfig`.
        log: Search evenly in the logarithm, for a range that spans orders of magnitude.
        search: A narrower (low, high) for tuning. Values given by hand may lie outside it.
    """

    def _within(self, name: str, value: Any, low: Any, high: Any) -> int:
        return whole_number(name, value, low, high)

    def _at(self, share: float, name: str, config: NetworkConfig, others: Params) -> int:
        low, high = map(round, self._searched_ends(name, config))
        return min(max(round(self._between(low - 0.5, high + 0.5, share)), low), high)


@dataclass(frozen=True)
class Real(Range):
    """A parameter that is any number from `low` to `high`, both included.

        Real(0, 1)
        Real(lambda config: 0.1 / config.n_devices, 1, log=True)

    The arguments are those of `Integer`.
    """

    def _within(self, name: str, value: Any, low: Any, high: Any) -> float:
        return number(name, value, low, high)

    def _at(self, share: float, name: str, config: NetworkConfig, others: Params) -> float:
        low, high = self._searched_ends(name, config)
        value = self._between(low, high, share)
        scale = min(value, high - low) if self.log else high - low
        digits = 4 - math.floor(math.log10(scale or 1))  # few enough to print
        return min(max(round(value, digits), low), high)


def number_or_array(name: str, value: Any) -> Any:
    """A bool, int or float, or a read-only array of one of them."""
    try:
        array = np.array(value, order="C")
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "biuf" or array.size == 0:
        raise InputError(f"{name} must be a number or an array of numbers, not {shown(value)}")
    array = array.astype({"b": bool, "f": np.float64}.get(array.dtype.kind, np.int64))
    array.setflags(write=False)
    return array if array.ndim else array.item()


@dataclass(frozen=True)
class Preset:
    """A value, or a function of the network, that holds unless another is given."""

    value: Any
    check: Callable[[str, Any], Any] | None = None

    def _default(self, name: str, config: NetworkConfig) -> Any:
        return number_or_array(name, for_network(self.value, config))

    def _checked(self, name: str, value: Any, config: NetworkConfig) -> Any:
        if self.check:
            return self.check(name, value)
        default = self._default(name, config)
        if isinstance(default, np.ndarray):
            return number_or_array(name, value)
        if isinstance(default, bool):
            return flag(name, value)
        if isinstance(default, int):
            return whole_number(name, value, -_LARGEST, _LARGEST)
        return number(name, value, -math.inf, math.inf)


def check_names(kind: str, names: Iterable[Any], reserved: Iterable[str] = ()) -> None:
    for name in names:
        is_plain = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
        if not is_plain or name.startswith("_"):
            raise InputError(f"{kind} needs a name like window or stage_2, not {shown(name)}")
        if name in reserved:
            raise InputError(f"{kind} cannot be named {name!r}; {', '.join(reserved)} are taken")


class Declared:
    """The parameters of the policy called `owner`. A plain value among them is a preset."""

    def __init__(self, owner: str, parameters: Mapping[str, Any]) -> None:
        self._owner = owner
        self._kinds = {
            name: kind if isinstance(kind, Range | Preset) else Preset(kind)
            for name, kind in parameters.items()
        }
        self.names = tuple(self._kinds)
        self.searched = tuple(n for n, kind in self._kinds.items() if isinstance(kind, Range))

    def checked(self, config: NetworkConfig, given: Mapping[str, Any]) -> Params:
        """The given values, checked, and the presets for the rest. Ranges may stay open."""
        known_keywords(f"{self._owner} parameter", given, self.names)
        params = {}
        for name, kind in self._kinds.items():
            if name in given:
                params[name] = kind._checked(name, given[name], config)
            elif isinstance(kind, Preset):
                params[name] = kind._default(name, config)
            else:
                kind._searched_ends(name, config)
        return params

    def presets_that_differ(
        self, one: NetworkConfig, other: NetworkConfig, given: Iterable[str]
    ) -> list[str]:
        return [
            name
            for name, kind in self._kinds.items()
            if isinstance(kind, Preset)
            and name not in given
            and not np.array_equal(kind._default(name, one), kind._default(name, other))
        ]

    def open(self, given: Iterable[str]) -> list[str]:
        """The ranges that have no value yet."""
        return [name for name in self.searched if name not in given]

    def at(self, shares: Iterable[float], config: NetworkConfig, held: Params) -> Params:
        """`held`, and for each open range the value at its share of the search."""
        params = dict(held)
        for name, share in zip(self.open(held), shares, strict=True):
            params[name] = self._kinds[name]._at(float(share), name, config, params)  # type: ignore[union-attr]
        return {name: params[name] for name in self.names}

    def at_edges(self, config: NetworkConfig, held: Params, params: Params) -> list[str]:
        """The open ranges whose value is an end of the search, though it could lie further out."""
        names = []
        for name in self.open(held):
            kind: Any = self._kinds[name]
            ends = zip((0.0, 1.0), kind._ends(name, config), strict=True)
            cut_short = ((kind._at(share, name, config, params), limit) for share, limit in ends)
            if kind.search and any(params[name] == end != limit for end, limit in cut_short):
                names.append(name)
        return names

    @staticmethod
    def recorded(params: Params) -> Params:
        """Without arrays, which are too long for a table."""
        return {name: value for name, value in params.items() if not isinstance(value, np.ndarray)}
