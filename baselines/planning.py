"""What limits a deployment, what age it can reach, and what more of each resource would buy."""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from baselines.catalogue import family
from baselines.untuned import untuned
from eh_aoi_env import Deployment, InputError, NetworkConfig, Result
from eh_aoi_env.engine import on_threads, worker_count
from eh_aoi_env.files import seconds
from eh_aoi_env.limits import MAX_CHANNELS
from eh_aoi_env.policies import Params
from eh_aoi_env.seeds import Purpose
from eh_aoi_env.study import RunSettings, measure
from eh_aoi_env.timescales import crowd_of, natural_gap

__all__ = ["plan"]

_AS_GIVEN, _PERFECT_CLOCKS = "as given", "perfect clocks"
_PROTOCOLS = ("sticky", "threshold-aloha", "backoff")
_STEPS = (0.5, 0.12, 0.04, 0.015)  # of the search, in the logarithm
_MOST_MOVES = 8  # of one size
_DEVICE_RUNS, _FEWEST_RUNS = 200, 4  # many devices average out in few runs
_LARGEST_STEADY_STORE = 64  # attempts; more make runs longer, and under a steady harvest no better
_CLOCKS_LIMIT_ABOVE = 1.25  # times the age with perfect clocks
_FREE_DOWNLINKS = 10  # a day, on The Things Network


def plan(
    deployment: Deployment, seed: int, workers: int | None, report: Callable[[float, str], None]
) -> tuple[list[Result], dict[str, Any]]:
    """Each protocol's result, the best first, and then the best result after each change.

    The second part holds what the results do not, in JSON's types.
    """
    changes = _changes(deployment)
    total = len(_PROTOCOLS) + len(changes)

    def tried(name: str, own: Deployment, done: int, change: str) -> tuple[float, Result]:
        report(done / total, f"{name}, {change}")
        return _tuned_and_measured(name, _simulated(own), seed, workers)

    trials = [tried(name, deployment, k, _AS_GIVEN) for k, name in enumerate(_PROTOCOLS)]
    results = [result for _, result in sorted(trials, key=lambda trial: trial[0])]
    for change, own in changes.items():
        # A schedule can win where it did not before, if the channel is busy.
        is_busy = 10 * crowd_of(own.config) > natural_gap(own.config)
        names = dict.fromkeys([results[0].policy, *["sticky"] * is_busy])
        trials = [tried(name, own, len(results), change) for name in names]
        results.append(min(trials, key=lambda trial: trial[0])[1])
    labels = [_AS_GIVEN] * len(_PROTOCOLS) + list(changes)
    gaps = _gaps_in_seconds(deployment)
    perfect = dict(zip(labels, results, strict=True)).get(_PERFECT_CLOCKS, results[0])
    clocks_limit = results[0].true_aoi.mean > _CLOCKS_LIMIT_ABOVE * perfect.true_aoi.mean
    limit = "the clocks" if clocks_limit else max(gaps, key=gaps.__getitem__)
    return results, {
        "deployment": str(deployment),
        "changes": labels,
        "gap_seconds": gaps,
        "limit": limit,
        "warnings": _warnings(deployment, results[0]),
    }


def _changes(own: Deployment) -> dict[str, Deployment]:
    radio, replace = own.radio, dataclasses.replace
    changes = {
        "twice the panel": replace(own, harvest_watts=2 * own.harvest_watts),
        "twice the store": replace(own, store_joules=2 * own.store_joules),
    }
    if 2 * radio.channels <= MAX_CHANNELS:
        changes["twice the channels"] = replace(
            own, radio=replace(radio, channels=2 * radio.channels)
        )
    if radio.clock_error * natural_gap(own.config) > 0.1:  # slots that a clock drifts in a period
        changes[_PERFECT_CLOCKS] = replace(own, radio=replace(radio, clock_error=0.0))
    return changes


def _simulated(own: Deployment) -> NetworkConfig:
    largest = _LARGEST_STEADY_STORE * own.radio.energy_per_attempt
    if own.config.harvest.name == "bernoulli" and own.store_joules > largest:
        return dataclasses.replace(own, store_joules=largest).config
    return own.config


def _gaps_in_seconds(own: Deployment) -> dict[str, float]:
    """The shortest mean gap between a device's attempts that each resource allows."""
    config = own.config
    stay, absence = config.mean_stay or 1, config.mean_absence or 0
    crowd = own.devices * stay / (stay + absence) / own.radio.channels
    gaps = {
        "energy": own.refill_seconds,
        "the channel": max(crowd, 1) * own.slot_seconds,
        "the duty cycle": config.min_gap * own.slot_seconds,
    }
    if 0 < config.arrival_prob < 1:
        gaps["the arrivals"] = own.slot_seconds / config.arrival_prob
    return gaps


def _tuned_and_measured(
    name: str, config: NetworkConfig, seed: int, workers: int | None
) -> tuple[float, Result]:
    """The score on the tuning seeds, and the result on others.

    Steady runs are too long for `tune`, so this steps each parameter up and down while that pays.
    """
    chosen, n_runs = family(name), math.ceil(_DEVICE_RUNS / config.n_devices)
    steady = RunSettings(n_runs=max(min(n_runs, 32), _FEWEST_RUNS), seed=seed).steady_on(config)
    source = config.harvest.plan(config)
    cycle = source.profile.size * source.slots_per_sample
    n_slots, warmup = (-(-steady.n_slots // (part * cycle)) * cycle for part in (20, 50))
    short = RunSettings(n_slots, min(n_runs, 8), warmup, seed)
    scores: dict[str, float] = {}

    def score(params: Params) -> float:
        if repr(params) not in scores:
            try:
                policy = chosen.build(config, **chosen.parameters.checked(config, params))
            except InputError:  # beyond a parameter's range
                return math.inf
            result = measure(policy, config, short, purpose=Purpose.TUNING, workers=1)
            # Energy from the first charge would be missed in the long run.
            scores[repr(params)] = result.true_aoi.mean * (1 + 3 * (result.stored_share or 0))
        return scores[repr(params)]

    best = dict(untuned(name, config).params)
    for step in _STEPS:
        for _ in range(_MOST_MOVES):
            nearby = [best, *(best | {k: own} for k in best for own in _around(best[k], step))]
            ages = on_threads(score, nearby, worker_count(workers))
            if min(ages) > 0.998 * ages[0]:
                break
            best = nearby[int(np.argmin(ages))]
    policy = chosen.build(config, **best)
    policy.tuned_for = {"objective": "true_aoi", "n_slots": short.n_slots, "warmup": short.warmup}
    return score(best), measure(policy, config, steady, workers=workers)


def _around(value: float, step: float) -> list[float]:
    moved = value * np.exp([-step, step])
    if not isinstance(value, int):
        return [float(f"{own:.4g}") for own in moved]
    return [min(round(moved[0]), value - 1), max(round(moved[1]), value + 1)]


def _warnings(own: Deployment, best: Result) -> list[str]:
    """Where the model flatters the radio."""
    radio, lines = own.radio, []
    gap = own.devices * own.slot_seconds / max(best.throughput.mean, 1e-300)
    if (radio.preset or "").startswith("lora"):
        lines.append(
            f"every packet is acknowledged here, {86_400 / gap:,.0f} a day for each device. The "
            f"Things Network allows {_FREE_DOWNLINKS}, and a LoRaWAN gateway has a duty cycle of "
            "its own, answers a second later and cannot hear while it sends"
        )
    drift = radio.clock_error * gap
    if drift > radio.guard_time / 2:
        lines.append(
            f"a clock can drift by {seconds(drift)} between acknowledgements. The model forgives "
            f"half a slot, but a radio only half its guard_time of {seconds(radio.guard_time)}"
        )
    if own.config.harvest.name == "bernoulli":
        lines.append("the harvest is taken as steady; give a trace if it has nights or dry spells")
    if own.config.channel.name == "collision":
        lines.append("no packet is lost but in a collision; set channel in [network] if some are")
    if _simulated(own) != own.config:
        lines.append(f"the runs use a store of {_LARGEST_STEADY_STORE} attempts, to stay short")
    return lines
