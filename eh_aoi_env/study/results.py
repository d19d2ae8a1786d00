"""What an evaluation returns, and its stored form."""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS
from eh_aoi_env.files import storage
from eh_aoi_env.study.bounds import lower_bound
from eh_aoi_env.study.run_settings import RunSettings

RESULTS_VERSION = 1
HEADLINE_METRICS = ("aaoi", "true_aoi", "avp")
SETTLED_WITHIN = 0.02


@dataclass(frozen=True)
class Estimate:
    """A metric's mean over independent runs, with its 95% Student-t interval.

    Attributes:
        mean: The mean over the runs.
        low, high: The ends of the interval. They are NaN after a single run.
        runs: Each run's own value.
    """

    mean: float
    low: float
    high: float
    runs: tuple[float, ...] = field(repr=False)

    @classmethod
    def from_runs(cls, runs: Iterable[float]) -> Self:
        from scipy.special import stdtrit  # slow to import, and the environment never needs it

        values = np.array(list(runs), dtype=np.float64)
        mean, margin = float(values.mean()), math.nan
        if values.size > 1 and math.isfinite(mean):
            error = values.std(ddof=1) / math.sqrt(values.size)
            margin = float(stdtrit(values.size - 1, 0.975) * error)
        return cls(mean, mean - margin, mean + margin, tuple(values.tolist()))

    def __str__(self) -> str:
        decimals = 2 if self.mean >= 2 else 3
        margin = "" if math.isnan(self.high) else f" ± {self.high - self.mean:.{decimals}f}"
        return f"{self.mean:.{decimals}f}{margin}"

    def to_dict(self) -> dict[str, Any]:
        """JSON has neither NaN nor infinity: both become null."""
        mean, low, high, *runs = (
            value if math.isfinite(value) else None
            for value in (self.mean, self.low, self.high, *self.runs)
        )
        return {"mean": mean, "low": low, "high": high, "runs": runs}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls.from_runs(math.inf if value is None else value for value in stored["runs"])


@dataclass(frozen=True)
class Result:
    """What `evaluate` measured for one policy on one network. Each metric is an `Estimate`.

    Attributes:
        policy: The policy's name.
        scope: "local" or "central".
        params: The policy's parameters.
        config: The network.
        protocol: The length, number and seed of the runs.
        aaoi: The paper's average age, which returns to 1 when a packet is discarded.
        true_aoi: The mean number of slots since a device's last delivery.
        avp: The share of packets that are discarded: the age-violation probability.
        throughput: Deliveries a slot.
        collision_rate: The share of slots with two or more senders.
        energy_per_delivery: The energy spent on all attempts, for each delivery.
        mean_battery: The mean battery level, in energy units.
        fairness: Jain's index of the devices' deliveries.
        worst_true_aoi: The largest of the devices' mean true ages.
        halves: Both ages in the first and the second half of the runs.
    """

    policy: str
    scope: str
    params: dict[str, Any]
    config: NetworkConfig
    protocol: RunSettings
    aaoi: Estimate
    true_aoi: Estimate
    avp: Estimate
    throughput: Estimate
    collision_rate: Estimate
    energy_per_delivery: Estimate
    mean_battery: Estimate
    fairness: Estimate
    worst_true_aoi: Estimate
    halves: dict[str, tuple[Estimate, Estimate]] = field(repr=False)

    @property
    def metrics(self) -> dict[str, Estimate]:
        return {name: getattr(self, name) for name in METRICS}

    @property
    def drift(self) -> str | None:
        """In words, how the second half differs from the first, if it clearly does."""
        for name, (first, second) in self.halves.items():
            change = Estimate.from_runs(np.subtract(second.runs, first.runs))
            within_noise = change.low <= 0 <= change.high
            if not within_noise and abs(change.mean) > SETTLED_WITHIN * first.mean:
                return (
                    f"{self.policy} has not settled: {name} is {first.mean:.2f} in the first half "
                    f"and {second.mean:.2f} in the second, so its figures depend on the horizon"
                )
        return None

    @property
    def settled(self) -> bool:
        return self.drift is None

    @property
    def caveats(self) -> list[str]:
        """What a reader of these figures must know."""
        caveats = [self.drift] if self.drift else []
        plan, protocol = self.config.harvest.plan(self.config), self.protocol
        share = plan.mean_profile(protocol.warmup, protocol.warmup + protocol.n_slots)
        if abs(share - 1) > SETTLED_WITHIN:
            caveats.append(
                f"the counted slots get {share:.0%} of the mean harvest, because the trace repeats "
                f"every {plan.profile.size * plan.slots_per_sample:,} slots; count whole cycles"
            )
        return caveats

    def beats(self, other: "Result") -> bool:
        """Lower on both ages, with intervals that do not overlap."""
        return self.aaoi.high < other.aaoi.low and self.true_aoi.high < other.true_aoi.low

    def __str__(self) -> str:
        figures = ", ".join(f"{name} {getattr(self, name)}" for name in HEADLINE_METRICS)
        return f"{self.policy} ({self.scope}): {figures}{'' if self.settled else ' (not settled)'}"

    def to_row(self) -> dict[str, Any]:
        """One flat row of a tidy table."""
        row: dict[str, Any] = {"policy": self.policy, "scope": self.scope}
        for name, value in self.config.to_dict().items():
            is_model = isinstance(value, dict)
            for key, setting in value.items() if is_model else [("", value)]:
                column = f"{name}.{key}" if is_model and key != "model" else name
                is_list = isinstance(setting, list)
                row[column] = (
                    f"{len(setting)} values #{storage.digest(setting)[:8]}" if is_list else setting
                )
        for name, estimate in self.metrics.items():
            row |= {name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
        aaoi_bound, true_aoi_bound = lower_bound(self.config) or (None, None)
        return row | {
            "aaoi_bound": aaoi_bound,
            "true_aoi_bound": true_aoi_bound,
            "settled": self.settled,
            "params": " ".join(f"{name}={value}" for name, value in self.params.items()),
            **dataclasses.asdict(self.protocol),
        }

    def to_dict(self) -> dict[str, Any]:
        bound = lower_bound(self.config)
        return {
            "policy": self.policy,
            "scope": self.scope,
            "params": self.params,
            "config": self.config.to_dict(),
            "protocol": dataclasses.asdict(self.protocol),
            "lower_bound": bound
            and {name: age if age < math.inf else None for name, age in bound._asdict().items()},
            "settled": self.settled,
            "metrics": {name: estimate.to_dict() for name, estimate in self.metrics.items()},
            "halves": {
                name: [half.to_dict() for half in pair] for name, pair in self.halves.items()
            },
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls(
            policy=stored["policy"],
            scope=stored["scope"],
            params=stored["params"],
            config=NetworkConfig(**stored["config"]),
            protocol=RunSettings(**stored["protocol"]),
            halves={
                name: (Estimate.from_dict(first), Estimate.from_dict(second))
                for name, (first, second) in stored["halves"].items()
            },
            **{name: Estimate.from_dict(stored["metrics"][name]) for name in METRICS},
        )


def results_document(results: Iterable[Result]) -> dict[str, Any]:
    content = {"results": [result.to_dict() for result in results]}
    return storage.stamped("results", RESULTS_VERSION, content)


def save_results(
    results: Iterable[Result], path: storage.PathLike, *, overwrite: bool = False
) -> None:
    """Write results as JSON, with every run's values."""
    storage.write_file(path, storage.json_text(results_document(results)), overwrite=overwrite)


def load_results(path: storage.PathLike) -> list[Result]:
    """Read what `save_results` or a command wrote."""
    with storage.open_document(path, "results", RESULTS_VERSION) as document:
        return [Result.from_dict(stored) for stored in document["results"]]
