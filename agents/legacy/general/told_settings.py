"""From a network's configuration to the inputs of `any-network`, and from its outputs to a rule."""

import math

import numpy as np

from eh_aoi_env import NetworkConfig
from eh_aoi_env.policies import Params
from eh_aoi_env.timescales import slots_per_attempt

INPUTS = (
    "the number of devices",
    *["the harvest"] * 3,
    "the battery",
    "the dry spells",
    "the dry spells against the battery",
    "the lost packets",
    "the fading",
    "the spread of energy",
    "ack_loss",
    "mean_stay",
    "mean_absence",
    "arrival_prob",
    "the run's length",
    *["the harvest's cycle"] * 3,
    *["the spread of energy"] * 2,
    *["the fading"] * 2,
    "the spare arrivals",
)
N_OUTPUTS = 14
FIRST_SHAPE = (15, 13)  # the inputs and outputs of format version 1, which are the first of these
_LONGEST_GAP = 100_000
_MOST_PROMPT_LOAD = 0.43  # attempts a slot


def _gaps(config: NetworkConfig) -> tuple[float, float]:
    """The devices present at a busy time, and the slots in which most of them earn an attempt."""
    devices = float(config.n_devices)
    if config.mean_stay and config.mean_absence:
        taken = config.mean_stay / (config.mean_stay + config.mean_absence)
        devices = min(devices * taken + math.sqrt(devices * taken * (1 - taken)), devices)
    refill = np.quantile(slots_per_attempt(config).clip(max=_LONGEST_GAP), 0.7)
    return max(devices, 1), max(float(refill), 1)


def _dry_spell(config: NetworkConfig) -> float:
    """The mean slots for which the harvest stays well below its mean."""
    source = config.harvest.plan(config)
    stays = 1 / (1 - np.diag(source.transitions)[source.levels < 0.5]).clip(1e-9)
    dry = source.profile < 0.5 * source.profile.mean()
    spells = max(int((dry & ~np.roll(dry, 1)).sum()), 1)
    return max(float(stays.max(initial=0)), dry.sum() * source.slots_per_sample / spells)


def _cycle_inputs(config: NetworkConfig, charge: float, gap: float) -> list[float]:
    """How deep a trace's low is, how much of that the battery cannot bridge, and the gap then."""
    source = config.harvest.plan(config)
    shares = source.profile / source.profile.mean()
    shortfall = np.ptp(np.cumsum(shares - 1)) * source.slots_per_sample
    low_gap = float(np.median(slots_per_attempt(config).clip(1, _LONGEST_GAP))) / max(
        shares.min(), 0.02
    )
    unbridged = shortfall / (shortfall + charge + 1)
    return [2 * (1 - shares.min()), 3 * unbridged, unbridged * math.log1p(low_gap / gap)]


def _spread_inputs(config: NetworkConfig, refill: float) -> list[float]:
    """How far the richest and the poorest are from the others, and how often capture decides."""
    rich, poor = np.quantile(slots_per_attempt(config).clip(1, _LONGEST_GAP), [0.15, 0.95])
    energy = [math.log(refill / rich), math.log(poor / refill)]
    channel = config.channel.plan(config)
    if channel.mean_snr is None:
        return [*energy, 0, 0]
    powers = np.quantile(channel.mean_snr, np.linspace(0.03, 0.97, 16)).clip(1e-9)
    wins = powers / (powers + channel.sinr_threshold * powers[:, None])
    return [*energy, 4 * float(wins.mean()), float(np.log(powers).std())]


def inputs_for(config: NetworkConfig, n_slots: int) -> np.ndarray:
    """Times are in units of the natural period, and all inputs are about 1 in size."""
    (devices, refill), channel = _gaps(config), config.channel.plan(config)
    gap, dry = max(devices, refill), _dry_spell(config)
    stored = min((config.battery_capacity - config.min_energy) / max(config.tx_energy, 0.1), 30)
    spare = math.log(refill / devices)
    return np.array(
        [
            math.log(devices / 50) / 1.5,
            max(spare, -3) / 1.5,
            math.tanh(3 * max(spare, 0)),
            math.tanh(3 * spare),
            math.log(max(stored, 1) / 8),
            math.log1p(dry / gap),
            math.log1p(dry / (gap * max(stored, 1))) * 2,
            4 * (1 - np.mean(channel.lone_success)),
            channel.mean_snr is not None,
            np.std(np.log(slots_per_attempt(config).clip(1, _LONGEST_GAP))),
            2 * math.sqrt(config.ack_loss),
            math.log1p(2000 * gap / config.mean_stay) / 3 if config.mean_stay else 0,
            3 * config.mean_absence / (config.mean_stay + config.mean_absence)
            if config.mean_stay and config.mean_absence
            else 0,
            math.log1p(4 * (1 / max(config.arrival_prob, 1e-9) - 1) / gap),
            min(math.log(n_slots / gap / 1000), 3.5) / 1.5,
            *_cycle_inputs(config, stored * refill, gap),
            *_spread_inputs(config, refill),
            math.tanh(math.log(max(config.arrival_prob * devices, 1e-9))) - 1,
        ],
        np.float32,
    )


def rule_for(config: NetworkConfig, outputs: np.ndarray) -> Params:
    """Outputs of 0 give the hand-written start: plain slot keeping with a tenth of spare slots."""
    gap, z = max(_gaps(config)), outputs.astype(float).clip(-5, 5).tolist()
    crowding = math.exp(-0.4 * max(z[13] - 0.7, 0)) if z[13:] else 1  # where not all use each turn
    period = max(round(gap * (0.99 + 0.11 * math.exp(z[0])) * crowding), 1)
    params = {
        "trust_gain": 3 * math.exp(z[1]),
        "most_trust": 6 * math.exp(z[2]),
        "restlessness": min(0.3 * math.exp(z[3]), 1),
        "first_window": gap * math.exp(z[4]),
        "young_window": gap * 0.7 * math.exp(z[5]),
        "old_window": gap * 0.7 * math.exp(z[6]),
        "crowded_window": gap * 0.7 * math.exp(z[7]),
        "crowded_for": gap * 5 * math.exp(z[8]),
        "thrift": gap * max(2 * math.exp(z[9]) - 1.5, 0),
        "last_thrift": gap * max(3 * math.exp(z[10]) - 2.5, 0),
        "leave_for_packet": min(max(z[11] / 2, 0), 1),
        "leave_for_charge": min(max(z[12] / 2, 0), 1),
    }
    return {"period": period} | {name: float(f"{value:.3g}") for name, value in params.items()}


def rare_packet_rule(config: NetworkConfig) -> Params:
    """Hand-written changes that send each packet as it comes, where the channel can carry that.

    Training does not find this, since keeping a slot half of the time is worse than either way.
    """
    (devices, refill), rate = _gaps(config), config.arrival_prob
    heard = np.mean(config.channel.plan(config).lone_success) * (1 - config.ack_loss)
    load = devices * rate / max(float(heard), 0.01)
    if load > _MOST_PROMPT_LOAD or refill * rate > 1.5 or _dry_spell(config) * rate > 1:
        return {}
    window = round(devices * max(1.5 * load, 0.25), 1)  # wide enough for a jam to clear
    return {
        "period": 1,
        **dict.fromkeys(("leave_for_packet", "leave_for_charge", "restlessness"), 1.0),
        **dict.fromkeys(("trust_gain", "crowded_window"), 0.0),
        **dict.fromkeys(("young_window", "old_window"), window),
    }
