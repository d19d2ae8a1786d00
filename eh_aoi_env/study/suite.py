"""The benchmark's tasks. Any change to them, or to their runs or bounds, needs a new version."""

import functools
from typing import Any, NamedTuple

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.files import network_from
from eh_aoi_env.study.run_settings import RunSettings

SUITE_VERSION = 1
TRACKS = ("told", "blind")
_RUNS, _SEED = 16, 2026

_NETWORKS: dict[str, dict[str, Any]] = {
    **{f"paper-{size}": {} for size in (10, 30, 50, 100, 200, 500)},
    "scarce-20": {"harvest_prob": 0.1},
    "scarce-50": {"scenario": "scarce-energy"},
    "scarce-150": {"harvest_prob": 0.06, "battery_capacity": 30},
    "bursty-20": {"scenario": "bursty-harvest"},
    "bursty-50": {"scenario": "bursty-harvest"},
    "bursty-100": {"harvest": {"model": "markov", "burst_length": 40}},
    "fading-50": {"scenario": "fading-cell"},
    "fading-150": {"scenario": "fading-cell"},
    "erasure-30": {"channel": {"model": "erasure", "erasure_prob": 0.2}},
    "lost-acks-50": {"scenario": "lost-acks"},
    "lost-acks-100": {"ack_loss": 0.4},
    "churn-50": {"scenario": "churn"},
    "fast-churn-50": {"mean_stay": 500, "mean_absence": 50},
    "slow-churn-200": {"mean_stay": 20_000, "mean_absence": 10_000},
    "arrivals-50": {"scenario": "random-arrivals"},
    "rare-arrivals-50": {"arrival_prob": 0.005},
    "short-50": {},
    "mixed-80": {
        "channel": "erasure",
        "ack_loss": 0.1,
        "arrival_prob": 0.2,
        "mean_stay": 10_000,
        "mean_absence": 1000,
    },
}


class Task(NamedTuple):
    """Its name ends in its number of devices."""

    name: str
    config: NetworkConfig
    runs: RunSettings


@functools.cache
def tasks() -> tuple[Task, ...]:
    return tuple(
        Task(
            name,
            network_from(n_devices=int(name.rpartition("-")[2]), **fields),
            RunSettings(2000 if name.startswith("short") else 100_000, _RUNS, seed=_SEED),
        )
        for name, fields in _NETWORKS.items()
    )
