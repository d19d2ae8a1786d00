"""Baselines by name, with parameters that are given, shipped, cached or tuned on the spot."""

import functools
import logging
import os
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from baselines.families import Params, family
from baselines.tuned import Tuned, load_tuned, save_tuned
from baselines.tuning import OBJECTIVES, check_tunable, tune
from eh_aoi_env import storage
from eh_aoi_env.checks import InputError, one_of
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.parallel_work import Progress
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.protocol import Protocol
from eh_aoi_env.seeds import checked_seed

SHIPPED_FILE = Path(__file__).with_name("tuned.json")

log = logging.getLogger(__name__)


def make(
    name: str,
    config: NetworkConfig | None = None,
    *,
    seed: int | None = None,
    objective: str | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
    **params: Any,
) -> Policy:
    """A baseline. Parameters left out are tuned for `config` on `objective`, once.

    `seed` is for the dice of `predict`; `workers` and `progress` go to `tune` if it has to run.
    """
    chosen, config = family(name), as_config(config)
    params = chosen.checked(config, params)
    objective = one_of("objective", objective or chosen.objective, OBJECTIVES)
    seed = None if seed is None else checked_seed(seed)
    if not set(chosen.searched) <= set(params):
        params = find_or_tune(name, config, objective, params, workers, progress).params
    return chosen.build(config, params, seed)


@functools.cache
def shipped() -> list[Tuned]:
    return load_tuned(SHIPPED_FILE)


def cache_folder() -> Path:
    return Path(os.environ.get("EH_AOI_CACHE") or user_cache_path("eh-aoi-env", appauthor=False))


def find_or_tune(
    name: str,
    config: NetworkConfig,
    objective: str,
    fixed: Params,
    workers: int | None,
    progress: Progress | None,
) -> Tuned:
    path = cache_folder() / f"{name}-{storage.digest([config.to_dict(), objective, fixed])}.json"
    known = shipped()
    if os.path.exists(path):
        try:
            known = known + load_tuned(path)
        except InputError as error:
            log.warning("Ignoring the cache: %s", error)
    for entry in known:
        if (entry.name, entry.objective, entry.fixed, entry.config) == (
            name,
            objective,
            fixed,
            config,
        ):
            return entry
    check_tunable(config, Protocol.n_slots)
    log.warning(
        "Tuning %s on %s for this network of %d devices. It can take minutes; the result is "
        "cached in %s.",
        name,
        objective,
        config.n_devices,
        path.parent,
    )
    tuned = tune(name, config, objective=objective, fixed=fixed, workers=workers, progress=progress)
    try:
        save_tuned([tuned], path, overwrite=True)
    except InputError as error:
        log.warning("The tuned parameters were not cached: %s", error)
    return tuned
