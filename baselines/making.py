"""Baselines by name, with parameters that are given, shipped, cached or tuned on the spot."""

import atexit
import contextlib
import functools
import logging
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from baselines.catalogue import Kind, family
from baselines.tuned import Source, Tuned, load_tuned, save_tuned
from baselines.tuning import storable, tune
from eh_aoi_env import InputError, NetworkConfig, Policy
from eh_aoi_env.config import as_config
from eh_aoi_env.engine import Progress, code_digest, identity_of, worker_count
from eh_aoi_env.files import storage
from eh_aoi_env.policies import Params, is_protocol
from eh_aoi_env.seeds import checked_seed
from eh_aoi_env.study import (
    SUITE_VERSION,
    RunSettings,
    Suite,
    best_single_set,
    check_tunable,
    own_models,
    stand_in_for,
    tuning_horizon,
)

__all__ = ["cache_folder"]

SHIPPED_FILE = Path(__file__).with_name("tuned.json")

log = logging.getLogger(__name__)


def make(
    name: Kind,
    config: NetworkConfig | None = None,
    *,
    seed: int | None = None,
    objective: str | None = None,
    n_slots: int = 100_000,
    warmup: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
    **params: Any,
) -> Policy:
    """A baseline, or a protocol of your own, with any parameters that you leave out tuned.

    Tuned parameters are shipped or cached, so a search runs only once.

    Args:
        name: One of `NAMES`, or a `DevicePolicy` class.
        config: The network. The default is the paper's.
        seed: For the random numbers of `predict`.
        objective, n_slots, warmup, workers, progress: As for `tune`, if it has to run.
        **params: The parameters to hold, and `steady=True` to tune for steady runs.
    """
    chosen, config = family(name), as_config(config)
    # A protocol may have a parameter of that name.
    steady = "steady" not in chosen.parameters.names and params.pop("steady", False)
    values, objective = (
        chosen.parameters.checked(config, params),
        chosen.checked_objective(objective),
    )
    seed = None if seed is None else checked_seed(seed)
    runs = RunSettings(n_slots, warmup=warmup).steady_on(config, steady)
    if not chosen.parameters.open(values):
        return chosen.build(config, seed=seed, **values)
    tuned = find_or_tune(name, config, objective, params, runs, workers, progress)
    policy = chosen.build(config, seed=seed, **tuned.params)
    policy.tuned_for = tuned.tuned_for
    return policy


@functools.cache
def shipped() -> list[Tuned]:
    return load_tuned(SHIPPED_FILE)


def cache_folder() -> Path:
    if chosen := os.environ.get("EH_AOI_CACHE"):
        return Path(chosen)
    with contextlib.suppress(RuntimeError):  # without a home, platformdirs raises or leaves the ~
        if (folder := user_cache_path("eh-aoi-env", appauthor=False)).is_absolute():
            return folder
    return _cache_until_exit()


@functools.cache
def _cache_until_exit() -> Path:
    """Private, since others could plant files under a fixed name in a shared folder."""
    try:
        folder = tempfile.mkdtemp(prefix="eh-aoi-until-exit-")
    except OSError:
        return Path(os.devnull)  # holds nothing, and writing there fails as in a read-only cache
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _is_as_cached(kind: Kind) -> bool:
    doubts = identity_of(kind).doubts if is_protocol(kind) else ()
    if doubts:
        log.warning("The cache is not used, since %s, which may have changed.", doubts[0])
    return not doubts


def find_or_tune(
    kind: Kind,
    config: NetworkConfig,
    objective: str,
    given: Params,
    runs: RunSettings,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Tuned:
    chosen, source, runs = family(kind), Source.of(kind), tuning_horizon(config, runs)
    held = chosen.parameters.checked(config, given)
    fixed = storable(chosen, held, given)
    horizon: dict[str, Any] = {"n_slots": runs.n_slots, "warmup": runs.warmup}
    wanted = Tuned(
        chosen.name, {}, config, objective, fixed, runs.n_slots, 0, source, None, runs.warmup
    )
    plans = [code_digest(own) for own in own_models(config)]
    key = storage.digest(
        [config.to_dict(), objective, fixed, *[horizon] * (runs != RunSettings()), *plans]
    )
    path = cache_folder() / f"{f'protocol-{source.digest}' if source else chosen.name}-{key}.json"
    known = shipped()
    if os.path.exists(path) and _is_as_cached(kind):
        try:
            known = known + load_tuned(path)
        except InputError as error:
            log.warning("Ignoring the cache: %s", error)
    for entry in known:
        if entry.name == wanted.name and entry.search == wanted.search:
            return entry

    check_tunable(config, runs.n_slots + runs.warmup)
    chosen.check(config, held)
    log.warning(
        "Tuning %s on %s for %s slots of this network of %d devices. The result is cached in %s.",
        chosen.name,
        objective,
        f"{runs.n_slots:,}",
        config.n_devices,
        path.parent,
    )
    tuned = tune(
        kind,
        config,
        objective=objective,
        fixed=given,
        n_slots=runs.n_slots,
        warmup=runs.warmup,
        workers=workers,
        progress=progress,
    )
    try:
        save_tuned([tuned], path, overwrite=True)
    except InputError as error:
        log.warning("The tuned parameters were not cached: %s", error)
    return tuned


def single_set(kind: Kind, given: Params, listens: bool) -> Params:
    """For the benchmark's blind track: the parameters that do best over all of suite 1."""
    chosen, suite, source = family(kind), Suite().tasks(listens), Source.of(kind)
    config = stand_in_for(suite[0].config)
    held = chosen.parameters.checked(config, given)
    if not chosen.parameters.open(held):
        return held
    fixed = storable(chosen, held, given)
    key = storage.digest([SUITE_VERSION, chosen.name, source and source.digest, fixed])
    path = cache_folder() / f"blind-{key}.json"
    with contextlib.suppress(InputError, ValueError):
        [known] = load_tuned(path)
        if _is_as_cached(kind):
            return held | {name: known.params[name] for name in chosen.parameters.open(held)}
    log.warning("Searching for the one set of parameters that suits %s best.", chosen.name)
    best = best_single_set(chosen, held, suite, worker_count(None))
    entry = Tuned(
        chosen.name,
        storable(chosen, best, given),
        config,
        "true_aoi",
        fixed,
        RunSettings.n_slots,
        0,
        source,
    )
    with contextlib.suppress(InputError):
        save_tuned([entry], path, overwrite=True)
    return best
