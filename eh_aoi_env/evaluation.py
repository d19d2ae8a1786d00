"""Monte-Carlo evaluation of a policy."""

import warnings
from typing import Any

import numpy as np

from eh_aoi_env.checks import suggests_keywords
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine.simulator import Simulator, check_batch_size
from eh_aoi_env.engine.tally import METRICS
from eh_aoi_env.parallel_work import Crew, Progress, batches, worker_count
from eh_aoi_env.policies.adapters import runnable
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.protocol import Protocol
from eh_aoi_env.results import Estimate, Result
from eh_aoi_env.seeds import Purpose, run_generator

_PYTHON_SLOTS_PER_PIECE = 500


class UnsettledWarning(UserWarning):
    """The figures depend on the horizon: the runs drift, or cover only part of a trace."""


@suggests_keywords
def evaluate(
    policy: Any,
    config: NetworkConfig | None = None,
    n_slots: int = 100_000,
    n_runs: int = 32,
    warmup: int = 0,
    seed: int = 0,
    *,
    workers: int | None = None,
    deterministic: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Every metric with its 95% interval. The defaults are the standard protocol.

    `policy` is a baseline, an agent, a function p(battery, age), or any object with a batched
    `predict`, to which `deterministic` is passed. `config` defaults to the policy's own.
    `workers` (default: all cores) never changes the result.
    """
    if config is None and isinstance(policy, Policy):
        config = policy.config
    result = measure(
        policy,
        as_config(config),
        Protocol(n_slots, n_runs, warmup, seed),
        workers=workers,
        deterministic=deterministic,
        progress=progress,
    )
    for caveat in result.caveats:
        warnings.warn(caveat, UnsettledWarning, stacklevel=3)
    return result


def measure(
    policy: Any,
    config: NetworkConfig,
    protocol: Protocol,
    *,
    purpose: Purpose = Purpose.EVALUATION,
    workers: int | None = None,
    deterministic: bool = False,
    progress: Progress | None = None,
) -> Result:
    """`evaluate` on any family of seeds, and without the warning."""
    check_batch_size(config, protocol.n_runs, "runs")
    workers = worker_count(workers)
    runner = runnable(policy, config, deterministic)
    total = (protocol.warmup + protocol.n_slots) * protocol.n_runs * config.n_devices
    crew = Crew(workers, total, progress)
    first_slots = protocol.n_slots // 2
    second_slots = protocol.n_slots - first_slots
    piece = protocol.warmup + protocol.n_slots if runner.compiled else _PYTHON_SLOTS_PER_PIECE

    def play(runs: range) -> np.ndarray:
        simulator = Simulator(config, [run_generator(protocol.seed, k, purpose) for k in runs])
        advance, cells = runner._driver(simulator), len(runs) * config.n_devices
        crew.play(advance, protocol.warmup, cells, piece)
        simulator.start_counting()
        crew.play(advance, first_slots, cells, piece)
        halfway = simulator.metrics()
        crew.play(advance, second_slots, cells, piece)
        return np.stack([halfway, simulator.metrics()])

    # Python policies hold the interpreter lock, so they do best with all runs in one batch.
    jobs = (
        batches(config, protocol.n_runs, workers) if runner.compiled else [range(protocol.n_runs)]
    )
    first, whole = np.concatenate(crew.map(play, jobs), axis=1)
    halves = {}
    for name in ("aaoi", "true_aoi") if first_slots else ():
        early, overall = first[:, METRICS.index(name)], whole[:, METRICS.index(name)]
        late = (overall * protocol.n_slots - early * first_slots) / second_slots
        halves[name] = (Estimate.from_runs(early), Estimate.from_runs(late))
    estimates = {name: Estimate.from_runs(whole[:, k]) for k, name in enumerate(METRICS)}
    return Result(
        runner.name, runner.scope, dict(runner.params), config, protocol, halves=halves, **estimates
    )
