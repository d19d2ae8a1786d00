"""Channel models: who is decoded in a slot, and what a transmission costs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from eh_aoi_env.checks import InputError, number, number_array, probability, whole_number
from eh_aoi_env.limits import MAX_LEVEL, MAX_SEED
from eh_aoi_env.models.base import Model

if TYPE_CHECKING:
    from eh_aoi_env.config import NetworkConfig


class ChannelPlan:
    """A channel as data, which is what the compiled engine runs.

    With k senders, each is decoded independently with probability `success[k - 1]`, and none is
    beyond the end of the list. If `mean_snr` (linear, one per device) is given instead, a sender is
    decoded when its Rayleigh-faded SINR reaches `sinr_threshold`. `tx_energy` (one per device)
    replaces the configuration's.
    """

    def __init__(
        self,
        success: ArrayLike = (1.0,),
        mean_snr: ArrayLike | None = None,
        sinr_threshold: float = 1.0,
        tx_energy: ArrayLike | None = None,
    ) -> None:
        self.success = number_array("success", success, 0, 1).ravel()
        self.mean_snr = None if mean_snr is None else number_array("mean_snr", mean_snr, 0).ravel()
        self.sinr_threshold = number("sinr_threshold", sinr_threshold, 0, 1e12, above_low=True)
        self.tx_energy = None
        if tx_energy is not None:
            energy = number_array("each device's tx_energy", tx_energy, 0, MAX_LEVEL).ravel()
            if (energy % 1).any():
                raise InputError(f"tx_energy must be whole, not {energy[energy % 1 > 0][0]}")
            self.tx_energy = energy.astype(np.int64)

    @property
    def delivers_one_at_most(self) -> bool:
        if self.mean_snr is not None:
            return self.sinr_threshold >= 1
        return not self.success[1:].any()


class ChannelModel(Model):
    """Base of channel models: implement `plan`."""

    role = "channel"
    registry: ClassVar[dict[str, Any]] = {}

    def plan(self, config: "NetworkConfig") -> ChannelPlan:
        raise NotImplementedError


@dataclass(frozen=True)
class CollisionChannel(ChannelModel, name="collision"):
    """The paper's: a lone sender is delivered, two or more are all lost."""

    def plan(self, config: "NetworkConfig") -> ChannelPlan:
        return ChannelPlan()
