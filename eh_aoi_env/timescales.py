"""The time scales of a network, in slots."""

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.extensions import longest_of

_LONGEST_SCALE = 100_000  # stands in where devices harvest nothing


def refill_slots(config: NetworkConfig) -> np.ndarray:
    """E/η for each device."""
    cost, rate = config.tx_energies(), config.harvest_rates()
    return np.divide(cost, rate, out=np.where(cost > 0, np.inf, 0.0), where=rate > 0)


def slots_per_attempt(config: NetworkConfig) -> np.ndarray:
    """For each device, the shortest mean gap between attempts that it can keep up by itself."""
    return longest_of("typical_gaps", config, refill_slots(config))


def crowd_of(config: NetworkConfig) -> float:
    """D/K: the shortest period that the channels have room for."""
    return (
        config.n_devices if config.n_channels == 1 else max(config.n_devices / config.n_channels, 1)
    )


def natural_gap(config: NetworkConfig) -> float:
    """max(D/K, E/η) for a typical device: the time scale of searches and of learning."""
    return max(crowd_of(config), min(float(np.median(slots_per_attempt(config))), _LONGEST_SCALE))


def roomy_period(config: NetworkConfig) -> int:
    """A period with slots to spare, in which a schedule forms even if devices search badly."""
    return round(1.15 * natural_gap(config)) + 1


def rough_best_age(config: NetworkConfig) -> float:
    """About the true age of a perfect schedule. It is no bound, but it costs nothing to find."""
    stay, absence = config.mean_stay or 1, config.mean_absence or 0
    gaps = slots_per_attempt(config).clip(crowd_of(config) * stay / (stay + absence), None)
    return float(gaps.clip(max=_LONGEST_SCALE).mean()) / 2 + 1 / (config.arrival_prob or 1)


def slowest_scale(config: NetworkConfig) -> float:
    """The longest of the times over which a network remembers its start."""
    spare = config.harvest_rates() - config.idle_drain
    rates, source = spare[config.tx_energies() > 0], config.harvest.plan(config)
    success = config.channel.plan(config).lone_success
    leaving = 1 - np.diag(source.transitions)
    return max(
        config.battery_capacity / rates[rates > 0].min(initial=np.inf),
        natural_gap(config) / success[success > 0].min(initial=1),
        1 / (config.arrival_prob or 1),
        float((1 / leaving[leaving > 0]).sum()),
    )
