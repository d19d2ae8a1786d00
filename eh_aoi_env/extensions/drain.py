"""Energy that leakage and sleep take at an even pace, down to an empty battery.

A slot's unit goes before its harvest comes, and never out of what an attempt in that slot needs.
"""

import math
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError, probability
from eh_aoi_env.extensions.base import Config, Device, Field, Network
from eh_aoi_env.rules import NEVER, rule

_BITS = 32  # of the pace's fraction


def _checked(name: str, value: Any, config: Config) -> float:
    drain, harvest = probability(name, value), config.harvest_rates().max()
    if drain > harvest:
        raise InputError(f"idle_drain must be at most harvest_prob ({harvest:g}), not {drain:g}")
    return drain


FIELDS = (
    Field("idle_drain", float, "Energy lost in every slot.", "drain (units a slot)", _checked),
)


def constants(config: Config) -> dict[str, int]:
    return {"drain_pace": math.ceil(config.idle_drain * 2**_BITS)}


def _gaps(costs: np.ndarray, rates: np.ndarray) -> np.ndarray:
    return np.divide(costs, rates, out=np.where(costs > 0, np.inf, 0.0), where=rates > 0)


def typical_gaps(config: Config) -> np.ndarray:
    return _gaps(config.tx_energies(), config.harvest_rates() - config.idle_drain)


def least_gaps(config: Config) -> np.ndarray | float:
    """E/(η − d), less the drain that an empty battery can escape between two attempts.

    While even the lowest harvest outruns the drain, it falls more than x behind with a chance of at
    most e^(−θx), by Lundberg's inequality. Otherwise the bound does without the drain.
    """
    source, drain = config.harvest.plan(config), config.idle_drain
    lowest = min(config.harvest_rates().min() * source.levels.min() * source.profile.min(), 1)
    if lowest <= drain or config.mean_stay:
        return 0.0
    low, high = 1e-9, 700.0
    for _ in range(50):
        middle = math.sqrt(low * high)
        outruns = middle * drain + np.log(1 - lowest + lowest * math.exp(-middle)) < 0
        low, high = (middle, high) if outruns else (low, middle)
    head_start = 1 + drain - config.min_energy  # of the drain, from rounding to whole units
    escaped = max(head_start, 0) + math.exp(low * min(head_start, 0)) / low
    return _gaps((config.tx_energies() - escaped).clip(0), config.harvest_rates() - drain)


@rule
def _drained(network: Network, slots: int) -> int:
    return (slots * network.drain_pace) >> _BITS


@rule
def before_end(device: Device, network: Network, slot: int) -> None:
    uptime = slot - device.joined_at
    if network.drain_pace and device.battery > device.sent * device.tx_energy:
        device.battery -= _drained(network, uptime + 1) - _drained(network, uptime)


@rule
def next_drain_slot(device: Device, network: Network, slot: int) -> int:
    """The first slot from `slot` on in which a unit goes."""
    wanted = (_drained(network, slot - device.joined_at) + 1) << _BITS
    return min(device.joined_at + (wanted - 1) // network.drain_pace, NEVER)
