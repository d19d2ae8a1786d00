"""Harvest models. `harvest_prob` is the mean rate; a model shapes it in time."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from eh_aoi_env.checks import InputError, number, number_array, whole_number
from eh_aoi_env.limits import MAX_SLOTS, MAX_SOURCE_STATES
from eh_aoi_env.models.base import Model, NetworkSize


class HarvestPlan:
    """A harvest process as data, which is what the compiled engine runs.

    A device's rate in a slot is its `harvest_prob` × `levels[state]` × `profile[sample]`. It
    gains the whole part of that rate, and one more unit with the fractional part as probability.
    Each device walks through the states on its own, by `transitions`, from their stationary
    distribution. `profile` is common to all devices and repeats. Both factors are scaled to a
    mean of 1.
    """

    def __init__(
        self,
        levels: ArrayLike = (1.0,),
        transitions: ArrayLike = ((1.0,),),
        profile: ArrayLike = (1.0,),
        slots_per_sample: int = 1,
    ) -> None:
        self.levels = number_array("levels", levels, 0).ravel()
        self.transitions = number_array("transitions", transitions, 0, 1)
        self.profile = number_array("profile", profile, 0).ravel()
        self.slots_per_sample = whole_number("slots_per_sample", slots_per_sample, 1, MAX_SLOTS)
        states = whole_number("the number of levels", self.levels.size, 1, MAX_SOURCE_STATES)
        is_square = self.transitions.shape == (states, states)
        if not is_square or abs(self.transitions.sum(1) - 1).max() > 1.001e-5:
            raise InputError(f"transitions must be {states} × {states}, with rows that sum to 1")
        self.stationary = np.ones(1)
        if states > 1:
            balance = np.vstack([self.transitions.T - np.eye(states), np.ones(states)])
            self.stationary = np.linalg.lstsq(balance, np.eye(states + 1)[-1])[0].clip(0)
        mean_level = self.stationary @ self.levels if states > 1 else self.levels[0]
        if mean_level < 1e-12 or not self.profile.any():
            raise InputError("a harvest that is always zero cannot be scaled to a mean rate")
        self.levels /= mean_level
        self.profile /= self.profile.mean()

    def mean_profile(self, start: int, stop: int) -> float:
        """The profile's mean over the slots from `start` up to `stop`."""

        def total(slots: int) -> float:
            samples, rest = divmod(slots, self.slots_per_sample)
            cycles, sample = divmod(samples, self.profile.size)
            whole = cycles * self.profile.size + self.profile[:sample].sum()
            return float(whole * self.slots_per_sample + rest * self.profile[sample])

        return (total(stop) - total(start)) / (stop - start)

    @property
    def is_steady(self) -> bool:
        return self.levels.size == 1 and self.profile.size == 1


class HarvestModel(Model):
    """Base of harvest models: implement `plan`."""

    role = "harvest"
    registry: ClassVar[dict[str, Any]] = {}

    def plan(self, config: Any) -> HarvestPlan:
        """The model as data, for the network of this `NetworkConfig`."""
        raise NotImplementedError


@dataclass(frozen=True)
class BernoulliHarvest(HarvestModel, name="bernoulli"):
    """The paper's: one unit with probability `harvest_prob`, independently in each slot."""

    def plan(self, config: NetworkSize) -> HarvestPlan:
        return HarvestPlan()


@dataclass(frozen=True)
class MarkovHarvest(HarvestModel, name="markov"):
    """Each device's source is on or off, and gives `harvest_prob / on_share` a slot while on.

    It is on for `on_share` of the time, in bursts of geometric length with mean `burst_length`.
    """

    burst_length: float = 100.0
    on_share: float = 0.2

    def __post_init__(self) -> None:
        burst = number("burst_length", self.burst_length, 1, 1e6)
        # Above this share, the pauses would have to be shorter than one slot.
        share = number("on_share", self.on_share, 1e-4, burst / (burst + 1))
        self._set(burst_length=burst, on_share=share)

    def plan(self, config: NetworkSize) -> HarvestPlan:
        stop = 1 / self.burst_length
        start = min(stop * self.on_share / (1 - self.on_share), 1)
        return HarvestPlan(levels=(0, 1), transitions=((1 - start, start), (stop, 1 - stop)))


@dataclass(frozen=True, eq=False, repr=False)
class TraceHarvest(HarvestModel, name="trace"):
    """A recording that all devices share, scaled to a mean of `harvest_prob` and repeated.

    Each of the `values` lasts `slots_per_sample` slots.
    """

    values: np.ndarray
    slots_per_sample: int

    def __post_init__(self) -> None:
        values = number_array("a trace's values", self.values, 0)
        if values.ndim != 1:
            raise InputError(f"a trace's values must be one column, not of shape {values.shape}")
        values.setflags(write=False)
        slots = whole_number("slots_per_sample", self.slots_per_sample, 1, MAX_SLOTS)
        self._set(values=values, slots_per_sample=slots)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, TraceHarvest)
            and self.slots_per_sample == other.slots_per_sample
            and np.array_equal(self.values, other.values)
        )

    def __hash__(self) -> int:
        return hash((self.slots_per_sample, self.values.size, float(self.values.sum())))

    def __repr__(self) -> str:
        return f"TraceHarvest({self.values.size} values, slots_per_sample={self.slots_per_sample})"

    def plan(self, config: NetworkSize) -> HarvestPlan:
        return HarvestPlan(profile=self.values, slots_per_sample=self.slots_per_sample)
