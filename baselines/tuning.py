"""`tune`, for a baseline's name or a user's protocol."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from baselines.catalogue import Kind, family
from baselines.tuned import Source, Tuned
from eh_aoi_env import InputError, NetworkConfig
from eh_aoi_env.checks import flag, suggests_keywords
from eh_aoi_env.config import as_config
from eh_aoi_env.engine import Progress
from eh_aoi_env.models import plain
from eh_aoi_env.policies import Params
from eh_aoi_env.study import Family, RunSettings, search, tuning_horizon


def storable(chosen: Family, params: Params, given: Mapping[str, Any]) -> Params:
    """In JSON's types. An array that the protocol presets itself needs no copy."""
    kept = {*chosen.parameters.recorded(params), *given}
    return {name: plain(value) for name, value in params.items() if name in kept}


@suggests_keywords
def tune(
    name: Kind,
    config: NetworkConfig | None = None,
    *,
    objective: str | None = None,
    fixed: Mapping[str, Any] | None = None,
    n_slots: int = 100_000,
    warmup: int = 0,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
    steady: bool = False,
) -> Tuned:
    """Search for the best parameters, from nothing. Every policy gets the same effort.

    Args:
        name: A baseline's name, or a `DevicePolicy` class.
        config: The network. The default is the paper's.
        objective: "aaoi", "true_aoi", "avp", "peak_aoi" or "weighted_aoi". The default is "aaoi"
            for the paper's policies, `adra` and `aloha`, and "true_aoi" for all others.
        fixed: Parameters to hold at these values.
        n_slots, warmup, steady: The runs to tune for, as in `evaluate`.
        seed: For the search. Its runs are never those of `evaluate`, whatever the seeds.
        workers: The number of threads, by default one a core. It never changes the result.
        progress: Hears the share of the work that is done, from 0 to 1.
    """
    chosen, config = family(name), as_config(config)
    runs = RunSettings(n_slots, warmup=warmup, seed=seed)
    if flag("steady", steady):
        runs = replace(tuning_horizon(config, runs.steady_on(config)), seed=runs.seed)
    objective, fixed = chosen.checked_objective(objective), fixed or {}
    held = chosen.parameters.checked(config, fixed)
    if not chosen.parameters.open(held):
        raise InputError(f"{chosen.name} has no parameter left to tune")
    source = Source.of(name)
    best = search(chosen, config, objective, held, runs, workers, progress)
    params, held = (storable(chosen, values, fixed) for values in (best, held))
    protocol = None if isinstance(name, str) else name
    own: dict[str, Any] = {"source": source, "protocol": protocol, "warmup": runs.warmup}
    return Tuned(chosen.name, params, config, objective, held, runs.n_slots, runs.seed, **own)
