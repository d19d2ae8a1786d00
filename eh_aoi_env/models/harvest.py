"""Harvest models. The configuration's `harvest_prob` is the mean rate; a model shapes it in time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from eh_aoi_env.checks import InputError, number, number_array, whole_number
from eh_aoi_env.limits import MAX_SLOTS, MAX_SOURCE_STATES
from eh_aoi_env.models.base import Model

if TYPE_CHECKING:
    from eh_aoi_env.config import NetworkConfig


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
        if self.transitions.shape != (states, states) or not np.allclose(
            self.transitions.sum(1), 1
        ):
            raise InputError(f"transitions must be {states} × {states}, with rows that sum to 1")
        balance = np.vstack([self.transitions.T - np.eye(states), np.ones(states)])
        self.stationary = np.linalg.lstsq(balance, np.eye(states + 1)[-1])[0].clip(0)
        mean_level = self.stationary @ self.levels if states > 1 else self.levels[0]
        if mean_level < 1e-12 or not self.profile.any():
            raise InputError("a harvest that is always zero cannot be scaled to a mean rate")
        self.levels /= mean_level
        self.profile /= self.profile.mean()

    @property
    def is_steady(self) -> bool:
        return self.levels.size == 1 and self.profile.size == 1


class HarvestModel(Model):
    """Base of harvest models: implement `plan`."""

    role = "harvest"
    registry: ClassVar[dict[str, Any]] = {}

    def plan(self, config: "NetworkConfig") -> HarvestPlan:
        raise NotImplementedError


@dataclass(frozen=True)
class BernoulliHarvest(HarvestModel, name="bernoulli"):
    """The paper's: one unit with probability `harvest_prob`, independently in each slot."""

    def plan(self, config: "NetworkConfig") -> HarvestPlan:
        return HarvestPlan()
