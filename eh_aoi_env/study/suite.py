"""The benchmark's tasks. Any change to them, or to their runs or bounds, needs a new version."""

import functools
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from eh_aoi_env.checks import InputError, flag, one_of
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.files import network_from
from eh_aoi_env.networks import RandomNetworks, troubles_of
from eh_aoi_env.seeds import checked_seed
from eh_aoi_env.study.run_settings import RunSettings

SUITE_VERSION, UNSEEN_VERSION = 1, 1
SUITES = ("1", "unseen")
TRACKS = ("told", "blind")
_RUNS, _SEED = 16, 2026
_QUICK_RUNS, _QUICK_SEED = 3, 2027  # other runs, so that trying things out fits none that count
_UNSEEN_NETWORKS, _UNSEEN_KEY = 40, 170_001  # the key keeps the draws apart from `sample`'s
_CHARGES, _LONGEST_RUN = 50, 1_000_000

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


@functools.cache
def unseen_tasks(draw: int | None) -> tuple[Task, ...]:
    """Named by their number, their troubles and their devices."""
    networks = RandomNetworks(weighted_share=0, listening_share=0)  # neither changes a true age
    rng = np.random.default_rng([_UNSEEN_KEY, UNSEEN_VERSION, draw is not None, draw or 0])
    return tuple(
        Task(
            f"{number}-{'-'.join(troubles_of(config)) or 'ideal'}-{config.n_devices}",
            config,
            RunSettings(_slots_for(config), _RUNS, seed=_SEED),
        )
        for number, config in enumerate(map(networks, rng.spawn(_UNSEEN_NETWORKS)), 1)
    )


def _slots_for(config: NetworkConfig) -> int:
    """From a cold start, but so many that the first charge pays for little."""
    charge = config.battery_capacity / np.median(config.harvest_rates())
    return min(max(int(-(-_CHARGES * charge // 100_000)), 1) * 100_000, _LONGEST_RUN)


@dataclass(frozen=True)
class Suite:
    """Which tasks are played, and how often. Only scores of equal suites can be compared."""

    name: str = "1"
    draw: int | None = None
    quick: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "name", one_of("suite", str(self.name), SUITES))
        if self.draw is not None:
            object.__setattr__(self, "draw", checked_seed(self.draw))
            if self.name != "unseen":
                raise InputError(f"draw {self.draw} is for the suite unseen; suite 1 is fixed")
        if flag("quick", self.quick) and (self.name, self.draw) == ("unseen", None):
            raise InputError(
                "quick is for trying things out, and nothing may be selected on the unseen "
                "networks; use suite 1, or fresh networks with draw (--draw SEED)"
            )

    def __str__(self) -> str:
        own = f"the unseen suite {UNSEEN_VERSION}" if self.name == "unseen" else "suite 1"
        return own + f", draw {self.draw}" * (self.draw is not None) + ", quick runs" * self.quick

    def tasks(self, listens: bool = False) -> tuple[Task, ...]:
        """Those who listen do so for free, which is why they are ranked apart."""
        network = {"listen_energy": 0} if listens else {}
        runs = {"n_runs": _QUICK_RUNS, "seed": _QUICK_SEED} if self.quick else {}
        return tuple(
            Task(task.name, task.config.replace(**network), replace(task.runs, **runs))
            for task in (unseen_tasks(self.draw) if self.name == "unseen" else tasks())
        )

    def plain(self) -> dict[str, Any]:
        """As files record it."""
        own = {"suite": f"unseen-{UNSEEN_VERSION}" if self.name == "unseen" else SUITE_VERSION}
        return own | {
            k: v
            for k in ("draw", "quick")
            if (v := getattr(self, k)) is not None and v is not False
        }
