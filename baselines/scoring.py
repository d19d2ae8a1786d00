"""Many candidates of one family, simulated side by side on the same tuning seeds."""

import hashlib
from collections.abc import Sequence

import numpy as np

from baselines.families import Family, Params
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.limits import MAX_TABLE_ENTRIES
from eh_aoi_env.parallel_work import Crew, batches
from eh_aoi_env.policies.table import drive_tables
from eh_aoi_env.seeds import Purpose, run_generator


def behaviour(family: Family, config: NetworkConfig, params: Params) -> object:
    """Equal for candidates that act alike, which many points of a grid do."""
    if family.table is None:
        return tuple(params.values())
    table = family.table(config, **params).astype(np.float32)
    return hashlib.sha256(table.data).digest()


def simulate(
    family: Family,
    config: NetworkConfig,
    candidates: Sequence[Params],
    runs: range,
    n_slots: int,
    seed: int,
    crew: Crew,
) -> np.ndarray:
    """Metrics [candidate, run, metric]."""
    pairs = [(k, run) for k in range(len(candidates)) for run in runs]

    def play(batch: range) -> np.ndarray:
        chosen = [pairs[position] for position in batch]
        simulator = Simulator(
            config, [run_generator(seed, run, Purpose.TUNING) for _, run in chosen]
        )
        if family.table is None or chosen[0][0] == chosen[-1][0]:
            advance = family.build(config, candidates[chosen[0][0]])._driver(simulator)
        else:
            advance = drive_tables(
                simulator, [family.table(config, **candidates[k]) for k, _ in chosen]
            )
        crew.play(advance, n_slots, len(chosen) * config.n_devices)
        return simulator.metrics()

    jobs = batches(config, len(pairs), crew.workers)
    stacked_entries = len(jobs[0]) * (config.battery_capacity + 1) * config.max_age
    if family.table is None or stacked_entries > MAX_TABLE_ENTRIES:
        jobs = [
            range(start + batch.start, start + batch.stop)
            for start in range(0, len(pairs), len(runs))
            for batch in batches(config, len(runs), 1)
        ]
    return np.concatenate(crew.map(play, jobs)).reshape(len(candidates), len(runs), -1)
