"""Monte-Carlo evaluation of a policy."""

import threading
import warnings
from typing import Any

import numpy as np

from eh_aoi_env.checks import flag, suggests_keywords, whole_number
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine import METRICS, Progress, check_batch_size, counter, worker_count
from eh_aoi_env.interop import Runner, own_network, runner_for
from eh_aoi_env.seeds import Purpose, run_generator
from eh_aoi_env.study.details import MAX_DETAILED_RUNS, Details, Tally
from eh_aoi_env.study.estimates import Estimate
from eh_aoi_env.study.playing import RunBatch, batches, play_all
from eh_aoi_env.study.results import Result
from eh_aoi_env.study.run_settings import RunSettings


class UnsettledWarning(UserWarning):
    """The figures depend on the horizon: the runs drift, live off stored energy, or cut a trace."""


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
    details: bool = False,
    steady: bool = False,
) -> Result:
    """Simulate a policy, and return every metric with its 95% interval.

    Args:
        policy: A baseline, an agent, a `DevicePolicy`, a function p(battery, age), a
            Stable-Baselines3 model, or any object with a batched `predict`. A copy is played.
        config: The network. The default is the policy's own, or else the paper's.
        n_slots: The slots that are counted in each run.
        n_runs: The number of independent runs. Run k depends on `seed` and k alone.
        warmup: The slots that are played before those that count.
        seed: For all random numbers.
        workers: The number of threads, by default one a core. It never changes the result.
        deterministic: Take a model's likeliest actions. It is passed on to a foreign `predict`.
        progress: Hears the share of the work that is done, from 0 to 1.
        details: Also keep each device's figures, and the age's distribution and course in time.
        steady: Lengthen the warm-up and the runs to suit the network's own time scales, so that
            the batteries' first charge pays for nothing.
    """
    config = as_config(own_network(policy) if config is None else config)
    result = measure(
        policy,
        config,
        RunSettings(n_slots, n_runs, warmup, seed).steady_on(config, steady),
        workers=workers,
        deterministic=deterministic,
        progress=progress,
        details=details,
    )
    for caveat in result.caveats:
        warnings.warn(caveat, UnsettledWarning, stacklevel=3)
    return result


def measure(
    policy: Any,
    config: NetworkConfig,
    settings: RunSettings,
    *,
    purpose: Purpose = Purpose.EVALUATION,
    workers: int | None = None,
    deterministic: bool = False,
    progress: Progress | None = None,
    details: bool = False,
    driver: str = "fastest",
) -> Result:
    """`evaluate` on any family of seeds and with any driver, and without the warning."""
    check_batch_size(config, settings.n_runs, "runs")
    if flag("details", details):
        whole_number("with details, n_runs", settings.n_runs, 1, MAX_DETAILED_RUNS)
    workers, runner = worker_count(workers), runner_for(policy, config, deterministic)
    ends = (settings.warmup + settings.n_slots // 2, settings.warmup + settings.n_slots)
    played = counter(ends[1] * settings.n_runs, progress)

    kept: dict[tuple[int, int], RunBatch] = {}  # a thread keeps its own, since a large one is dear

    def play(runs: range) -> tuple[np.ndarray, np.ndarray, Tally | None]:
        key = (threading.get_ident(), len(runs))
        kept[key] = batch = kept.get(key) or RunBatch(own, config, len(runs), driver, details)
        generators = [run_generator(settings.seed, k, purpose) for k in runs]
        return batch.metrics(generators, settings.warmup, ends, played), batch.energies, batch.tally

    jobs = batches(runner, config, settings.n_runs, 2 * workers)  # a slow core gets fewer
    with runner.alone(run_generator(settings.seed, 0, purpose)) as own:
        outcomes = play_all(own, play, jobs, workers)
    parts = np.concatenate([metrics for metrics, _, _ in outcomes], axis=2)
    drawn, spent = np.concatenate([own for _, own, _ in outcomes], axis=2).sum(axis=2).T
    shares = np.divide(drawn, spent, out=np.zeros_like(spent), where=spent > 0).clip(0, 1).round(4)
    tallies = [tally for _, _, tally in outcomes if tally]
    groups = {
        name: _result(
            member,
            config,
            settings,
            parts[k],
            stored_share=shares.item(k),
            group_size=places.stop - places.start,
        )
        for k, (name, (member, places)) in enumerate(runner.groups.items(), 1)
    }
    found = Details.of(tallies, settings.n_slots * settings.n_runs) if details else None
    return _result(
        runner,
        config,
        settings,
        parts[0],
        stored_share=shares.item(0),
        details=found,
        groups=groups,
    )


def _result(
    runner: Runner, config: NetworkConfig, settings: RunSettings, metrics: np.ndarray, **others: Any
) -> Result:
    """`metrics` [run, metric] are for the first half of the slots, and then for all."""
    (first, whole), first_slots, halves = metrics, settings.n_slots // 2, {}
    for name in ("aaoi", "true_aoi") if first_slots else ():
        early, overall = first[:, METRICS.index(name)], whole[:, METRICS.index(name)]
        late = (overall * settings.n_slots - early * first_slots) / (settings.n_slots - first_slots)
        halves[name] = (Estimate.from_runs(early), Estimate.from_runs(late))
    estimates: dict[str, Any] = {
        name: Estimate.from_runs(whole[:, k]) for k, name in enumerate(METRICS)
    }
    return Result(
        runner.name,
        runner.scope,
        runner.params,
        config,
        settings,
        halves=halves,
        told=runner.told,
        tuned_for=runner.tuned_for,
        **estimates | others,
    )
