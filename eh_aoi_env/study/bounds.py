"""Long-run lower bounds on both ages, for any policy, central ones included."""

from typing import NamedTuple

import numpy as np

from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.extensions import longest_of
from eh_aoi_env.study.relaxation import SOLVING, best_over_prices, capacity_of, relaxation_of
from eh_aoi_env.timescales import refill_slots

_WEIGHT_LEVELS = 8
_LONGEST_THRESHOLD = 200_000


class _BothAges(NamedTuple):
    aaoi: float
    true_aoi: float


class LowerBound(_BothAges):
    """The long-run means, in slots, that no policy can go below.

    It unpacks as (aaoi, true_aoi), and also has the attribute `weighted_aoi`.
    """

    @property
    def weighted_aoi(self) -> float:
        return vars(self).get("weighted", self.true_aoi)

    def by_metric(self) -> dict[str, float]:
        return self._asdict() | {"weighted_aoi": self.weighted_aoi}


def lower_bound(config: NetworkConfig | None = None) -> LowerBound | None:
    """The best bounds that are known to hold.

    The result is None for a channel that can deliver several packets at once.
    """
    config = as_config(config)
    if not config.channel.plan(config).delivers_one_at_most:
        return None
    bound = LowerBound(_best(config, "aaoi"), _best(config, "true_aoi"))
    if config.weights:
        vars(bound)["weighted"] = _best(config, "weighted_aoi")
    return bound


def _best(config: NetworkConfig, metric: str) -> float:
    weights = config.device_weights() if metric == "weighted_aoi" else np.ones(config.n_devices)
    cap = config.max_age if metric == "aaoi" else None
    if config.mean_stay:
        return _with_churn(config, weights, cap)
    bounds = [_by_rates(config, weights, cap)]
    if config.arrival_prob < 1:
        bounds.append(_by_arrivals(config, weights, cap))
    with SOLVING:
        problem = relaxation_of(config, metric)
        return max([*bounds, problem.bound] if problem else bounds)


def _by_rates(config: NetworkConfig, weights: np.ndarray, cap: int | None) -> float:
    """Even gaps, as short as each device's energy and its share of the channel allow."""
    channel, capacity = config.channel.plan(config), capacity_of(config)
    if not capacity:
        return np.inf if cap is None else (cap + 1) / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        # In attempts for a collision channel, whose losses cost everybody alike.
        floors = longest_of("least_gaps", config, refill_slots(config).clip(1)) * (
            capacity / channel.lone_success
        )
    counted = weights > 0
    if np.ptp(weights):
        scales = weights[counted] ** -0.5
        gaps = np.maximum(
            floors[counted], scales * _fair_scale(floors[counted], scales, config.n_channels)
        )
    else:
        gaps = np.maximum(floors, _fair_gap(floors, config.n_channels))
    gaps = gaps / capacity
    if cap is None:
        return float((weights[counted] @ gaps / weights.sum() + 1) / 2)
    capped = np.where(gaps <= cap / 2, (gaps + 1) / 2, (cap + 1) / 2 - cap**2 / (8 * gaps))
    return float(np.maximum(capped, 1).mean())


def _fair_scale(floors: np.ndarray, scales: np.ndarray, n_channels: int) -> float:
    """The c at which gaps of max(floor, c × scale) fill the channels, rounded down."""
    low, high = 0.0, float((1 / scales).sum())
    for _ in range(60):
        middle = (low + high) / 2
        low, high = (
            (middle, high)
            if (1 / np.maximum(floors, middle * scales)).sum() > n_channels
            else (low, middle)
        )
    return low


def _by_arrivals(config: NetworkConfig, weights: np.ndarray, cap: int | None) -> float:
    """The age of a device that sends in every slot and is never disturbed."""
    rate, success = config.arrival_prob, config.channel.plan(config).lone_success
    if cap is not None:
        return 1.0  # a longer wait can wrap round to a lower age, so waiting proves nothing
    with np.errstate(divide="ignore"):
        ages = np.broadcast_to(np.divide(1, rate) + 1 / success - 1, weights.shape)
    return float(weights[weights > 0] @ ages[weights > 0] / weights.sum())


def _with_churn(config: NetworkConfig, weights: np.ndarray, cap: int | None) -> float:
    """A device that pays for deliveries does best with a threshold on its age, and a departure is
    a delivery for free. The rate of deliveries is held by the channel, or else by the energy."""
    assert config.mean_stay
    assert config.mean_absence
    leaves, size = 1 / config.mean_stay, config.n_devices
    taken = config.mean_stay / (config.mean_stay + config.mean_absence)
    income, costs = config.harvest_rates() + leaves * config.battery_capacity, config.tx_energies()
    affordable = np.divide(income, costs, out=np.ones(size), where=costs > 0)
    affordable = affordable.clip(max=1 / longest_of("least_gaps", config, np.ones(size)))
    shared = capacity_of(config) * config.n_channels * (1 - (1 - taken) ** size) / (size * taken)
    rate = min(shared, float((affordable * config.channel.plan(config).lone_success).mean()))
    ages = np.arange(1.0, 1 + (cap or int(min(50 / max(rate, leaves), _LONGEST_THRESHOLD))))
    stays = (1 - leaves) ** (ages - 1)
    means, rates = np.cumsum(ages * stays) / stays.cumsum(), stays / stays.cumsum()
    rates[-1] = 0  # the last threshold stands for all longer ones
    groups = np.array_split(np.sort(weights), min(_WEIGHT_LEVELS, size))

    def bound_at(price: float) -> float:
        return (
            sum(g.size * float((g[0] * means + price * rates).min()) for g in groups) / size
            - price * rate
        )

    return max(bound_at(best_over_prices(bound_at, weights.max() * ages[-1] ** 2, 40)), 1.0)


def _fair_gap(energy_gaps: np.ndarray, n_channels: int) -> float:
    """The gap of devices that share equally the slots which poorer devices cannot pay for."""
    spare, sharing = float(n_channels), energy_gaps.size
    for gap, count in zip(*np.unique(-energy_gaps, return_counts=True), strict=True):
        if sharing / spare >= -gap:
            return sharing / spare
        spare, sharing = spare - count / -gap, sharing - count
    return 1.0
