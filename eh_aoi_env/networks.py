"""Where an episode's network comes from: `RandomNetworks`, a list, or a user's function."""

import dataclasses
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from eh_aoi_env.checks import (
    InputError,
    known_keywords,
    number,
    one_of,
    probability,
    shown,
    takes,
    whole_number,
)
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.files import load_scenario
from eh_aoi_env.limits import MAX_CHANNELS, MAX_DEVICES, MAX_RUNS, MAX_SLOTS
from eh_aoi_env.models import (
    BernoulliHarvest,
    ErasureChannel,
    MarkovHarvest,
    RayleighChannel,
    TraceHarvest,
    plain,
)
from eh_aoi_env.seeds import checked_seed

Span = tuple[float, float]

TROUBLES = ("uneven", "bursty", "daily", "erasure", "fading", "lost-acks", "churn", "arrivals")
RADIO_TROUBLES = ("sic", "channels", "clocks", "duty-cycle", "drain")  # only if they are asked for
_RIVALS = ({"bursty", "daily"}, {"erasure", "fading", "sic"})  # one harvest and one channel
_ALLOWED: dict[str, Span] = {
    "n_devices": (1, MAX_DEVICES),
    "harvest_prob": (1e-6, 1),
    "tx_energy": (1, 1000),
    "battery_attempts": (1, 900),
    "burst_length": (2, 1e6),
    "day_length": (24, 1e9),
    "erasure_prob": (0, 1),
    "edge_snr_db": (-100, 100),
    "ack_loss": (0, 1),
    "mean_stay": (1, 1e11),
    "arrival_prob": (1e-9, 1),
    "n_channels": (1, MAX_CHANNELS),
    "clock_error": (1e-9, 0.4),
    "min_gap": (1, MAX_SLOTS),
    "drain_share": (0, 0.99),
}
_EVEN = ("erasure_prob", "edge_snr_db", "ack_loss", "drain_share")
_WHOLE = ("n_devices", "tx_energy", "n_channels", "min_gap")
_DAY = np.sin(np.linspace(0, 2 * np.pi, 24, endpoint=False))


@dataclass(frozen=True, kw_only=True)
class RandomNetworks:
    """A distribution over networks. Call it with a NumPy `Generator`, or use `sample`.

        RandomNetworks(n_devices=(10, 100), troubles=["fading", "churn"]).sample(3, seed=0)

    Each range is (low, high), or one number. Chances of loss and decibels are drawn evenly, and all
    else evenly in the logarithm. A network without a trouble has the paper's model.

    Args:
        n_devices, harvest_prob, tx_energy: The ranges of D, η and E.
        battery_attempts: How many attempts a full battery pays for.
        troubles: Those that a network can have: "uneven" (η for each device), "bursty" (Markov
            harvest), "daily" (a trace), "erasure", "fading", "lost-acks", "churn" and "arrivals".
            It can also have "sic", "channels", "clocks", "duty-cycle" and "drain", if you add them.
        trouble_counts: The relative chances of 0, 1, 2, … troubles in a network.
        burst_length, day_length: In slots, for a bursty and for a daily harvest.
        erasure_prob, edge_snr_db: For a channel with erasures, and for one with fading.
        ack_loss, mean_stay, arrival_prob: For lost acknowledgements, churn and arrivals.
        weighted_share: The share of networks whose devices have weights.
        listening_share: The share of networks whose devices can listen.
        n_channels, clock_error, min_gap: For channels, clocks and a duty cycle.
        drain_share: For a drain, its share of the poorest device's harvest.
    """

    n_devices: Span = (3, 800)
    harvest_prob: Span = (0.02, 1)
    tx_energy: Span = (1, 30)
    battery_attempts: Span = (2, 30)
    troubles: tuple[str, ...] = TROUBLES
    trouble_counts: tuple[float, ...] = (0.27, 0.39, 0.22, 0.12)
    burst_length: Span = (5, 500)
    day_length: Span = (240, 24_000)
    erasure_prob: Span = (0, 0.5)
    edge_snr_db: Span = (3, 25)
    ack_loss: Span = (0, 0.5)
    mean_stay: Span = (500, 100_000)
    arrival_prob: Span = (0.001, 0.9)
    weighted_share: float = 0.04
    listening_share: float = 0.04
    n_channels: Span = (2, 16)
    clock_error: Span = (1e-5, 0.1)
    min_gap: Span = (2, 500)
    drain_share: Span = (0, 0.5)

    def __new__(cls, *args: Any, **ranges: Any) -> Self:
        known_keywords("range", ranges, cls.__dataclass_fields__)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {name: _span(name, getattr(self, name)) for name in _ALLOWED}
        checked |= {
            n: probability(n, getattr(self, n)) for n in ("weighted_share", "listening_share")
        }
        for name in ("troubles", "trouble_counts"):
            if not isinstance(getattr(self, name), list | tuple):
                raise InputError(f"{name} must be a list, not {shown(getattr(self, name))}")
        names = {one_of("trouble", name, TROUBLES + RADIO_TROUBLES) for name in self.troubles}
        checked["troubles"] = tuple(name for name in TROUBLES + RADIO_TROUBLES if name in names)
        counts = tuple(number("each of trouble_counts", p, 0, 1e9) for p in self.trouble_counts)
        if not any(counts):
            raise InputError(f"trouble_counts needs a chance above 0, not {shown(counts)}")
        for name, value in (checked | {"trouble_counts": counts}).items():
            object.__setattr__(self, name, value)

    def sample(self, count: int, seed: int = 0) -> list[NetworkConfig]:
        """`count` networks. Network k depends on `seed` and k alone."""
        streams = np.random.default_rng(checked_seed(seed)).spawn(
            whole_number("count", count, 1, MAX_RUNS)
        )
        return list(map(self, streams))

    def __call__(self, rng: np.random.Generator) -> NetworkConfig:
        size, cost = round(self._draw("n_devices", rng)), round(self._draw("tx_energy", rng))
        fields: dict[str, Any] = {
            "n_devices": size,
            "tx_energy": cost,
            "battery_capacity": round(cost * self._draw("battery_attempts", rng)) + 1,
            "harvest_prob": self._draw("harvest_prob", rng),
        }
        for trouble in self._troubles(rng):
            fields |= self._fields_of(trouble, size, rng)
        if "drain_share" in fields:
            fields["idle_drain"] = fields.pop("drain_share") * np.min(fields["harvest_prob"])
        if rng.random() < self.weighted_share:
            fields["weights"] = tuple(rng.choice([1, 1, 2, 5], size))
        if rng.random() < self.listening_share:
            fields["listen_energy"] = int(rng.integers(cost // 2 + 1))
        return NetworkConfig(**fields)

    def lacks(self, config: NetworkConfig) -> list[str]:
        """In words, what `config` has that no network from here does."""
        low, high = self.n_devices
        words = ["the number of devices"] * (not low <= config.n_devices <= high)
        words += [f"the trouble {own!r}" for own in troubles_of(config) if own not in self.troubles]
        models = (config.harvest, config.channel)
        is_ours = BernoulliHarvest.__module__, RayleighChannel.__module__
        return words + [
            f"the {m.name} {m.role}" for m in models if type(m).__module__ not in is_ours
        ]

    def _draw(self, name: str, rng: np.random.Generator) -> float:
        low, high = getattr(self, name)
        drawn = rng.uniform(low, high) if name in _EVEN else _spread(low, high, rng)
        return min(max(float(f"{drawn:.4g}"), low), high)

    def _troubles(self, rng: np.random.Generator) -> list[str]:
        chances, chosen = np.array(self.trouble_counts), list[str]()
        count = rng.choice(chances.size, p=chances / chances.sum())
        for position in rng.permutation(len(self.troubles)):
            if not any(len(rivals & {*chosen, self.troubles[position]}) > 1 for rivals in _RIVALS):
                chosen.append(self.troubles[position])
        return chosen[:count]

    def _fields_of(self, trouble: str, size: int, rng: np.random.Generator) -> dict[str, Any]:
        match trouble:
            case "uneven":  # between two drawn rates, in two classes or all through
                one, other = self._draw("harvest_prob", rng), self._draw("harvest_prob", rng)
                shares: Any = rng.random(size)
                shares = 1.0 * (shares < rng.uniform(0.1, 0.9)) if rng.random() < 0.5 else shares
                rates = (one * (other / one) ** shares).round(6)
                return {"harvest_prob": tuple(rates.clip(*self.harvest_prob))}
            case "bursty":
                on_share = round(_spread(0.1, 0.6, rng), 3)
                return {"harvest": MarkovHarvest(self._draw("burst_length", rng), on_share)}
            case "daily":
                day = (np.roll(_DAY, rng.integers(24)).clip(0) + rng.uniform(0, 0.5)).round(3)
                return {"harvest": TraceHarvest(day, round(self._draw("day_length", rng) / 24))}
            case "erasure":
                return {"channel": ErasureChannel(self._draw("erasure_prob", rng))}
            case "fading" | "sic":  # from a narrow ring to a crowd round the receiver
                nearest, areas = _spread(0.05, 0.9, rng), rng.random(size) ** _spread(0.5, 3, rng)
                channel = RayleighChannel(
                    edge_snr_db=self._draw("edge_snr_db", rng),
                    sinr_threshold_db=round(rng.uniform(1, 7), 2),
                    path_loss_exponent=round(rng.uniform(2, 4), 2),
                    power_control=round(rng.random() ** 2, 2),
                    sic=trouble == "sic",
                    distances=tuple(
                        (100 * np.sqrt(nearest**2 + (1 - nearest**2) * areas)).round(2)
                    ),
                )
                return {"channel": channel}
            case "lost-acks":
                return {"ack_loss": self._draw("ack_loss", rng)}
            case "channels":
                return {"n_channels": round(self._draw("n_channels", rng))}
            case "clocks":
                return {"clock_error": self._draw("clock_error", rng)}
            case "duty-cycle":
                return {"min_gap": round(self._draw("min_gap", rng))}
            case "drain":
                return {"drain_share": self._draw("drain_share", rng)}
            case "churn":
                stay = self._draw("mean_stay", rng)
                return {
                    "mean_stay": stay,
                    "mean_absence": math.ceil(stay * _spread(0.02, 1.5, rng)),
                }
        return {"arrival_prob": self._draw("arrival_prob", rng)}


def troubles_of(config: NetworkConfig) -> list[str]:
    has = {
        "uneven": np.ptp(config.harvest_rates()) > 0,
        "bursty": isinstance(config.harvest, MarkovHarvest),
        "daily": isinstance(config.harvest, TraceHarvest),
        "erasure": isinstance(config.channel, ErasureChannel),
        "fading": isinstance(config.channel, RayleighChannel),
        "lost-acks": config.ack_loss > 0,
        "churn": bool(config.mean_stay),
        "arrivals": config.arrival_prob < 1,
        "sic": config.channel.plan(config).sic,
        "channels": config.n_channels > 1,
        "clocks": config.clock_error > 0,
        "duty-cycle": config.min_gap > 1,
        "drain": config.idle_drain > 0,
    }
    return [name for name in has if has[name]]


def _spread(low: float, high: float, rng: np.random.Generator) -> float:
    return float(low * (high / low) ** rng.random())


def _span(name: str, value: Any) -> Span:
    ends = value if isinstance(value, list | tuple) else (value, value)
    check: Any = whole_number if name in _WHOLE else number
    ends = tuple(check(f"each end of {name}", end, *_ALLOWED[name]) for end in ends)
    if len(ends) != 2 or ends[0] > ends[1]:
        raise InputError(f"{name} must be one number or (low, high), not {shown(value)}")
    return ends


class Networks:
    """Whatever a user gave as `networks`, checked. `listed` is empty for a function."""

    listed: tuple[NetworkConfig, ...]

    def __init__(self, source: Any) -> None:
        if isinstance(source, Networks):
            source = source.function or list(source.listed)
        elif isinstance(source, Mapping) and set(source) == {"random"}:
            source = RandomNetworks(**source["random"])
        elif source is None or (isinstance(source, str) and source == "random"):
            source = RandomNetworks()
        if isinstance(source, type):
            raise InputError(
                f"networks must be an object such as {source.__name__}(), not the class"
            )
        if callable(source) and not takes(source, None):
            raise InputError(
                f"a function of networks must take a Generator, unlike {shown(source)}"
            )
        self.function: Callable[[Any], Any] | None = source if callable(source) else None
        items = source if isinstance(source, list | tuple) else [] if self.function else [source]
        self.listed = tuple(map(_one_network, items))
        if not (self.function or self.listed):
            raise InputError("networks is an empty list; give at least one config or name")

    def __call__(self, rng: np.random.Generator) -> NetworkConfig:
        if self.function is None:
            return self.listed[rng.integers(len(self.listed)) if self.listed[1:] else 0]
        config = self.function(rng)
        if not isinstance(config, NetworkConfig):
            name = getattr(self.function, "__name__", type(self.function).__name__)
            raise InputError(
                f"the function {name} must return a NetworkConfig, not {shown(config)}"
            )
        return config

    def plain(self) -> Any:
        """What JSON can hold and this class reads, or None for a user's function."""
        if type(self.function) is RandomNetworks:
            return {"random": {k: plain(v) for k, v in dataclasses.asdict(self.function).items()}}
        return [config.to_dict() for config in self.listed] or None


def _one_network(item: Any) -> NetworkConfig:
    if isinstance(item, str | os.PathLike):
        return load_scenario(item)
    if not isinstance(item, NetworkConfig | Mapping):
        raise InputError(
            "networks must be a NetworkConfig, a scenario's name, a list of those, or a function "
            f"of a Generator such as RandomNetworks(), not {shown(item)}"
        )
    return as_config(item)
