"""How long, how often and on which seeds a policy is measured."""

import math
from dataclasses import dataclass, replace
from typing import Self

from eh_aoi_env.checks import InputError, flag, whole_number
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.limits import MAX_RUNS, MAX_SLOTS
from eh_aoi_env.seeds import checked_seed
from eh_aoi_env.timescales import slowest_scale

# In a network's slowest time scale. A battery that drains all the while pays for 0.5% at most.
_STEADY_SLOTS, _STEADY_WARMUP = 200, 20


@dataclass(frozen=True)
class RunSettings:
    """The defaults are the standard runs. `n_slots` are counted after the `warmup`."""

    n_slots: int = 100_000
    n_runs: int = 32
    warmup: int = 0
    seed: int = 0

    def __post_init__(self) -> None:
        n_slots = whole_number("n_slots", self.n_slots, 1, MAX_SLOTS)
        checked = {
            "n_slots": n_slots,
            "n_runs": whole_number("n_runs", self.n_runs, 1, MAX_RUNS),
            "warmup": whole_number("warmup", self.warmup, 0, MAX_SLOTS - n_slots),
            "seed": checked_seed(self.seed),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def steady_on(self, config: NetworkConfig, steady: bool = True) -> Self:
        """These runs, lengthened until the network's start no longer shows in what is counted."""
        if not flag("steady", steady):
            return self
        scale, source = slowest_scale(config), config.harvest.plan(config)
        cycle = source.profile.size * source.slots_per_sample
        n_slots = max(self.n_slots, _round_up(_STEADY_SLOTS * scale))
        warmup = max(self.warmup, _round_up(_STEADY_WARMUP * scale), n_slots // 5)
        n_slots, warmup = (-(-slots // cycle) * cycle for slots in (n_slots, warmup))
        if n_slots + warmup > MAX_SLOTS:
            raise InputError(
                f"steady runs of this network need {n_slots + warmup:,} slots, and the limit is "
                f"{MAX_SLOTS:,}; use a smaller battery or a larger unit of energy"
            )
        return replace(self, n_slots=n_slots, warmup=warmup)

    def is_long_for(self, config: NetworkConfig) -> bool:
        return self.n_slots >= _STEADY_SLOTS / 2 * slowest_scale(config)

    def __str__(self) -> str:
        start = f"after {self.warmup:,} of warm-up" if self.warmup else "from a cold start"
        return f"{self.n_runs:,} × {self.n_slots:,} slots {start}, seed {self.seed}"


def _round_up(slots: float) -> int:
    """To two digits."""
    unit = 10 ** max(len(str(int(slots))) - 2, 0)
    return int(math.ceil(slots / unit) * unit)
