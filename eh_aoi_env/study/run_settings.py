"""How long, how often and on which seeds a policy is measured."""

from dataclasses import dataclass

from eh_aoi_env.checks import whole_number
from eh_aoi_env.limits import MAX_RUNS, MAX_SLOTS
from eh_aoi_env.seeds import checked_seed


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

    def __str__(self) -> str:
        start = f"after {self.warmup:,} of warm-up" if self.warmup else "from a cold start"
        return f"{self.n_runs:,} × {self.n_slots:,} slots {start}, seed {self.seed}"
