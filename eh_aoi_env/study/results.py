"""What an evaluation returns, and its stored form."""

import dataclasses
import html
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from eh_aoi_env.checks import InputError, one_of
from eh_aoi_env.config import EXTENSIONS, NetworkConfig
from eh_aoi_env.engine import METRICS
from eh_aoi_env.files import storage
from eh_aoi_env.legacy.migrations import all_metrics, in_released_order
from eh_aoi_env.study.bounds import LowerBound, lower_bound
from eh_aoi_env.study.details import Details
from eh_aoi_env.study.estimates import Estimate, PhysicalEstimate
from eh_aoi_env.study.run_settings import RunSettings
from eh_aoi_env.version import __version__

RESULTS_VERSION = 3  # adds `groups`, `stored_share` and `release`
HEADLINE_METRICS = ("aaoi", "true_aoi", "avp")
SETTLED_WITHIN, _BOUND_SLACK = 0.02, 0.005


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
        peak_aoi: The mean true age in the slots of deliveries. Results of release 0.1.0 have None.
        weighted_aoi: The true age, averaged with the network's `weights`.
        told: What the policy knows beyond a device's own state: "D" (the network's size and
            figures, through tuning too), the "channel"'s outcome, or the state of "others".
        tuned_for: The `objective`, `n_slots` and `warmup` that it was tuned or trained for.
        details: Each device's figures and the age's distribution and course, if asked for.
        groups: For a `Population`, each group's own result by its name.
        group_size: In such a result, the group's devices. Its `collision_rate` is the network's.
        stored_share: The share of the energy spent that came out of the batteries, and was not
            harvested in the counted slots. Results of earlier releases have None.
        release: The version of this package that measured it. Those before 0.3.0 left None.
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
    peak_aoi: Estimate | None = None
    weighted_aoi: Estimate | None = None
    told: tuple[str, ...] | None = field(default=None, compare=False)
    tuned_for: dict[str, Any] | None = field(default=None, compare=False)
    details: Details | None = field(default=None, repr=False)
    groups: dict[str, "Result"] = field(default_factory=dict, repr=False)
    group_size: int | None = field(default=None, repr=False)
    stored_share: float | None = field(default=None, repr=False)
    release: str | None = field(default=__version__, repr=False, compare=False)

    @property
    def _bound(self) -> LowerBound | None:
        """A group can lie below the network's bound, at the cost of the others."""
        return None if self.group_size else lower_bound(self.config)

    def _with_groups(self) -> list["Result"]:
        """This result, and then those of its groups under names that tell whose they are."""
        names = {
            name: f"{self.policy}: {name} ×{own.group_size}" for name, own in self.groups.items()
        }
        return [self, *(dataclasses.replace(self.groups[k], policy=v) for k, v in names.items())]

    @property
    def metrics(self) -> dict[str, Estimate]:
        """All metrics, by their names."""
        return {name: own for name in METRICS if (own := getattr(self, name))}

    @property
    def physical(self) -> dict[str, Estimate]:
        """`true_aoi_seconds` and `joules_per_delivery`, for a network in physical units."""
        seconds, joules = self.config.slot_seconds, self.config.unit_joules
        if not (seconds and joules):
            return {}
        return {
            "true_aoi_seconds": PhysicalEstimate.from_runs(
                np.multiply(self.true_aoi.runs, seconds)
            ),
            "joules_per_delivery": PhysicalEstimate.from_runs(
                np.multiply(self.energy_per_delivery.runs, joules)
            ),
        }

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
    def _head_start(self) -> str | None:
        """In words, how the start flatters these figures, if it does."""
        advice = "; use steady=True (--steady) for figures that last"
        if (self.stored_share or 0) > SETTLED_WITHIN:
            share = f"{self.stored_share:.0%} of its energy"
            return f"{self.policy} took {share} from the batteries' first charge{advice}"
        # A bound can take seconds, and only runs that are short for their network can undercut it.
        bound = None if self.protocol.is_long_for(self.config) else self._bound
        for name, lowest in bound.by_metric().items() if bound else ():
            own = self.metrics.get(name)
            if own and np.fmax(own.high, own.mean) < lowest * (1 - _BOUND_SLACK):
                figures = f"{own.mean:.2f} is below the long-run bound of {lowest:.2f}"
                return f"{self.policy}'s {name} of {figures}{advice}"
        return None

    @property
    def settled(self) -> bool:
        """Whether the figures would last: no drift, and no head start from the first charge."""
        return not (self.drift or self._head_start)

    @property
    def caveats(self) -> list[str]:
        """What a reader of these figures must know."""
        caveats = [caveat for caveat in (self.drift, self._head_start) if caveat]
        plan, protocol = self.config.harvest.plan(self.config), self.protocol
        share = plan.mean_profile(protocol.warmup, protocol.warmup + protocol.n_slots)
        if abs(share - 1) > SETTLED_WITHIN:
            caveats.append(
                f"the counted slots get {share:.0%} of the mean harvest, because the trace repeats "
                f"every {plan.profile.size * plan.slots_per_sample:,} slots; count whole cycles"
            )
        if self.config.ack_loss and self.stored_share is None:
            caveats.append(
                f"an earlier release counted {self.policy}'s resent packets as deliveries; measure "
                "its throughput, peak_aoi, fairness and energy_per_delivery again"
            )
        if 0 in self.true_aoi.runs:
            caveats.append(
                f"no device was present in {self.true_aoi.runs.count(0)} of the runs, and their "
                "ages count as 0; count more slots"
            )
        return caveats

    def minus(self, other: "Result", metric: str = "true_aoi") -> Estimate:
        """The paired difference: this policy's metric less the other's, run by run."""
        for what, own, theirs in (
            ("network", self.config, other.config),
            ("runs", self.protocol, other.protocol),
        ):
            if own != theirs:
                raise InputError(
                    f"a paired difference needs the same {what} for {self.policy} and "
                    f"{other.policy}, not {own} and {theirs}"
                )
        one_of("metric", metric, [name for name in self.metrics if name in other.metrics])
        pairs = zip(self.metrics[metric].runs, other.metrics[metric].runs, strict=True)
        return Estimate.from_runs(own - theirs for own, theirs in pairs)

    def beats(self, other: "Result") -> bool:
        """Lower on both ages, with intervals that do not overlap."""
        return self.aaoi.high < other.aaoi.low and self.true_aoi.high < other.true_aoi.low

    def __str__(self) -> str:
        shown = {name: self.metrics[name] for name in HEADLINE_METRICS} | self.physical
        figures = ", ".join(f"{name} {estimate}" for name, estimate in shown.items())
        return f"{self.policy} ({self.scope}): {figures}{'' if self.settled else ' (not settled)'}"

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{name}</th><td>{own}</td></tr>"
            for name, own in (self.metrics | self.physical).items()
        )
        lines = (
            f"{self.policy} ({self.scope}), {self.protocol}; means with 95% intervals",
            *self.caveats,
        )
        text = "".join(f"<p>{html.escape(line)}</p>" for line in lines)
        return f'<div class="tex2jax_ignore mathjax_ignore">{text}<table>{rows}</table></div>'

    def to_row(self) -> dict[str, Any]:
        """One flat row of a tidy table."""
        row: dict[str, Any] = {"policy": self.policy, "scope": self.scope}
        row |= {name: getattr(NetworkConfig, name) for name in EXTENSIONS}
        for name, value in self.config.to_dict().items():
            is_model = isinstance(value, dict)
            for key, setting in value.items() if is_model else [("", value)]:
                column = f"{name}.{key}" if is_model and key != "model" else name
                is_list = isinstance(setting, list)
                row[column] = (
                    f"{len(setting)} values #{storage.digest(setting)[:8]}" if is_list else setting
                )
        for name, estimate in (self.metrics | self.physical).items():
            ends = {name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
            row |= ends
        bound, tuned = self._bound, self.tuned_for or {}
        row |= {
            "aaoi_bound": bound and bound.aaoi,
            "true_aoi_bound": bound and bound.true_aoi,
            "settled": self.settled,
            "params": " ".join(f"{name}={value}" for name, value in self.params.items()),
            **dataclasses.asdict(self.protocol),
            "weighted_aoi_bound": bound and bound.weighted_aoi,
            "told": None if self.told is None else " ".join(self.told),
            **{f"tuned_{name}": tuned.get(name) for name in ("objective", "n_slots", "warmup")},
        }
        return in_released_order(row)

    def to_dict(self) -> dict[str, Any]:
        bound, groups = self._bound, {name: own.to_dict() for name, own in self.groups.items()}
        added = {"groups": groups, "group_size": self.group_size, "release": self.release}
        return {name: value for name, value in added.items() if value} | {
            **({} if self.stored_share is None else {"stored_share": self.stored_share}),
            "policy": self.policy,
            "scope": self.scope,
            "params": self.params,
            "config": self.config.to_dict(),
            "protocol": dataclasses.asdict(self.protocol),
            "lower_bound": bound
            and {name: age if age < math.inf else None for name, age in bound.by_metric().items()},
            "settled": self.settled,
            "told": None if self.told is None else list(self.told),
            "tuned_for": self.tuned_for,
            "details": self.details and self.details.tables,
            "metrics": {name: estimate.to_dict() for name, estimate in self.metrics.items()},
            "halves": {
                name: [half.to_dict() for half in pair] for name, pair in self.halves.items()
            },
        }

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        metrics = all_metrics(stored["metrics"])
        told, details = stored.get("told"), stored.get("details")
        estimates: dict[str, Any] = {
            name: Estimate.from_dict(metrics[name]) for name in METRICS if name in metrics
        }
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
            told=None if told is None else tuple(told),
            tuned_for=stored.get("tuned_for"),
            details=details and Details(details),
            groups={name: cls.from_dict(own) for name, own in stored.get("groups", {}).items()},
            group_size=stored.get("group_size"),
            stored_share=stored.get("stored_share"),
            release=stored.get("release"),
            **estimates,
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
