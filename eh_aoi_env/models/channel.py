"""Channel models: who is decoded in a slot, and what a transmission costs."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from eh_aoi_env.checks import InputError, flag, number, number_array, probability, whole_number
from eh_aoi_env.limits import MAX_LEVEL, MAX_SEED
from eh_aoi_env.models.base import Model, NetworkSize


class ChannelPlan:
    """A channel as data, which is what the compiled engine runs.

    With k senders, each is decoded independently with probability `success[k - 1]`, and none is
    beyond the end of the list. If `mean_snr` (linear, one per device) is given instead, a sender is
    decoded when its Rayleigh-faded SINR reaches `sinr_threshold`. `tx_energy` (one per device)
    replaces the configuration's. With `sic`, the strongest sender is decoded first and subtracted,
    and so on until one fails.
    """

    sic = False

    def __init__(
        self,
        success: ArrayLike = (1.0,),
        mean_snr: ArrayLike | None = None,
        sinr_threshold: float = 1.0,
        tx_energy: ArrayLike | None = None,
        sic: bool = False,
    ) -> None:
        self.success = number_array("success", success, 0, 1).ravel()
        self.mean_snr = None if mean_snr is None else number_array("mean_snr", mean_snr, 0).ravel()
        self.sinr_threshold = number("sinr_threshold", sinr_threshold, 0, 1e12, above_low=True)
        self.tx_energy = None
        if flag("sic", sic):  # otherwise the class has it, so that digests of plans stay the same
            self.sic = True
        if tx_energy is not None:
            energy = number_array("each device's tx_energy", tx_energy, 0, MAX_LEVEL).ravel()
            if (energy % 1).any():
                raise InputError(f"tx_energy must be whole, not {energy[energy % 1 > 0][0]}")
            self.tx_energy = energy.astype(np.int64)

    @property
    def lone_success(self) -> np.ndarray:
        """The chance of a packet that is alone in its slot: one value, or one for each device."""
        if self.mean_snr is None:
            return self.success[:1]
        return np.exp(-self.sinr_threshold / np.maximum(self.mean_snr, 1e-300))

    @property
    def delivers_one_at_most(self) -> bool:
        if self.mean_snr is not None:
            return self.sinr_threshold >= 1 and not self.sic
        return not self.success[1:].any()


class ChannelModel(Model):
    """Base of channel models: implement `plan`."""

    role = "channel"
    registry: ClassVar[dict[str, Any]] = {}

    def plan(self, config: Any) -> ChannelPlan:
        """The model as data, for the network of this `NetworkConfig`."""
        raise NotImplementedError


@dataclass(frozen=True)
class CollisionChannel(ChannelModel, name="collision"):
    """The paper's: a lone sender is delivered, two or more are all lost."""

    def plan(self, config: NetworkSize) -> ChannelPlan:
        return ChannelPlan()


@dataclass(frozen=True)
class ErasureChannel(ChannelModel, name="erasure"):
    """A collision channel that also loses a lone packet with probability `erasure_prob`."""

    erasure_prob: float = 0.1

    def __post_init__(self) -> None:
        self._set(erasure_prob=probability("erasure_prob", self.erasure_prob))

    def plan(self, config: NetworkSize) -> ChannelPlan:
        return ChannelPlan(success=(1 - self.erasure_prob,))


@dataclass(frozen=True)
class RayleighChannel(ChannelModel, name="rayleigh"):
    """Rayleigh fading, drawn anew each slot, with path loss and capture by SINR.

    Devices stand at `distances`, or else evenly over the ring from a tenth of `radius` to
    `radius`, as `placement_seed` decides. At `radius` a device pays the network's `tx_energy`
    and has a mean SNR of `edge_snr_db`. Elsewhere its power and energy make up for the share
    `power_control` of the difference in path loss: 0 is equal cost, 1 is equal mean SNR. With
    `sic` the receiver cancels interference: it subtracts each packet that it has decoded.
    """

    edge_snr_db: float = 10.0
    sinr_threshold_db: float = 3.0
    path_loss_exponent: float = 3.0
    power_control: float = 0.0
    radius: float = 100.0
    distances: tuple[float, ...] | None = None
    placement_seed: int = 0
    sic: bool = False

    def __post_init__(self) -> None:
        radius = number("radius", self.radius, 0, 1e9, above_low=True)
        self._set(
            edge_snr_db=number("edge_snr_db", self.edge_snr_db, -100, 100),
            sinr_threshold_db=number("sinr_threshold_db", self.sinr_threshold_db, -100, 100),
            path_loss_exponent=number("path_loss_exponent", self.path_loss_exponent, 0, 10),
            power_control=probability("power_control", self.power_control),
            radius=radius,
            placement_seed=whole_number("placement_seed", self.placement_seed, 0, MAX_SEED),
            sic=flag("sic", self.sic),
        )
        if self.distances is not None:
            distances = number_array("distances", self.distances, radius / 1e4, radius * 1e4)
            self._set(distances=tuple(distances.ravel().tolist()))

    def to_dict(self) -> dict[str, Any]:
        """Without `sic` if it is off, so that stored studies and caches keep their keys."""
        return {k: v for k, v in super().to_dict().items() if k != "sic" or v}

    def device_distances(self, n_devices: int) -> np.ndarray:
        if self.distances is not None:
            return np.array(self.distances)
        areas = np.random.default_rng(self.placement_seed).uniform(0.1**2, 1, n_devices)
        return self.radius * np.sqrt(areas)

    def plan(self, config: NetworkSize) -> ChannelPlan:
        loss = (self.device_distances(config.n_devices) / self.radius) ** self.path_loss_exponent
        power = loss**self.power_control
        return ChannelPlan(
            mean_snr=10 ** (self.edge_snr_db / 10) * power / loss,
            sinr_threshold=10 ** (self.sinr_threshold_db / 10),
            tx_energy=np.ceil(config.tx_energy * power * (1 - 1e-12)),
            sic=self.sic,
        )
