"""Prints every ratio. Run it on an idle machine."""

import os
import tempfile
import warnings
from pathlib import Path

import numpy as np

from benchmarks import workloads
from benchmarks.ratios import ROUNDS, race, rates, report
from eh_aoi_env import NetworkConfig, TraceHarvest, UnsettledWarning


def main() -> None:
    warnings.simplefilter("ignore", UnsettledWarning)
    print(f"{os.cpu_count()} cores; medians of {ROUNDS} alternating rounds")
    for size, least in ((50, "≥ 22"), (500, "≥ 120")):
        config = NetworkConfig(size)
        what = f"evaluate / NumPy, device-slots a second, D={size}"
        race(what, workloads.compiled(config), workloads.with_numpy(config), least)
    ours, cartpole = workloads.single_env("EHAoI-v0"), workloads.single_env("CartPole-v1")
    race("EHAoI-v0 / CartPole-v1, steps a second", ours, cartpole, "≥ 1.4")
    native, sync = (
        workloads.vector_env("vector_entry_point", 2001),
        workloads.vector_env("sync", 50),
    )
    race("native / SyncVectorEnv, 256 networks", native, sync, "≥ 40")
    small, large = (workloads.compiled(NetworkConfig(size), 20_000) for size in (500, 5000))
    race("time a device-slot, D=5,000 / D=500", small, large, "≤ 1.5")
    long, short = workloads.peak_memory(50, 1_000_000), workloads.peak_memory(50, 100_000)
    report("peak memory, 1,000,000 / 100,000 slots", long, short, "≤ 1.1")
    report("peak memory, D=30,000 / D=50", workloads.peak_memory(30_000, 100_000), short)
    for n_slots, n_runs, target in ((1_600_000, 2, "≤ 3"), (100_000, 32, "")):
        sizes = (50, 500, 5000, 30_000)
        base, *others = rates(
            *(workloads.slots_of(workloads.sticky(size), n_slots, n_runs) for size in sizes)
        )
        for size, rate in zip(sizes[1:], others, strict=True):
            report(f"time a slot, D={size:,} / D=50, {n_slots:,} slots", base, rate, target)
    with tempfile.TemporaryDirectory() as folder:
        own = workloads.slots_of(workloads.sticky(50, workloads.copy_of_sticky(Path(folder))))
        race(
            "time of a user's protocol / sticky",
            workloads.slots_of(workloads.sticky(50)),
            own,
            "≤ 1.5",
        )

    paper = NetworkConfig()
    day = TraceHarvest(np.sin(np.linspace(0, 2 * np.pi, 100)).clip(0), slots_per_sample=50)
    for name, config in {
        "a rate for each device": NetworkConfig(harvest_prob=tuple(np.linspace(0.3, 0.7, 50))),
        "Markov harvest": paper.replace(harvest="markov"),
        "trace harvest": paper.replace(harvest=day),
        "erasure channel": paper.replace(channel="erasure"),
        "Rayleigh channel": paper.replace(channel="rayleigh"),
    }.items():
        race(f"time with {name} / default", workloads.compiled(paper), workloads.compiled(config))

    for arguments in (("--help",), ("evaluate", "greedy", "--slots", "1000")):
        [rate] = rates(workloads.command(*arguments))
        print(f"{'eh-aoi ' + ' '.join(arguments):<58}{1 / rate:>7.2f} s")


if __name__ == "__main__":
    main()
