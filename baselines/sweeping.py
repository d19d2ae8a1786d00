"""Any policies over a grid of networks."""

import copy
import dataclasses
import inspect
import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from baselines.families import family
from baselines.making import make
from baselines.resumable import Document, Job, Study
from eh_aoi_env import storage
from eh_aoi_env.checks import InputError, one_of, shown, suggests_keywords
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine.simulator import check_batch_size
from eh_aoi_env.evaluation import measure
from eh_aoi_env.parallel_work import Progress
from eh_aoi_env.policies.adapters import runnable
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.protocol import Protocol
from eh_aoi_env.results import Result

MAX_POINTS = 10_000


def grid_configs(config: NetworkConfig, grid: Mapping[str, Iterable[Any]]) -> list[NetworkConfig]:
    """Every combination. A key is a field, or a model's setting as in `channel.erasure_prob`."""
    axes = {}
    for key, values in grid.items():
        listed = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        axes[key] = list(itertools.islice(values, MAX_POINTS + 1)) if listed else []
        if not axes[key]:
            raise InputError(f"the grid needs a list of values for {key}, not {shown(values)}")
    _check_size(math.prod(map(len, axes.values())))
    configs = []
    for values in itertools.product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        changes = {key: value for key, value in point.items() if "." not in key}
        for key in point.keys() - changes.keys():
            role, _, setting = key.partition(".")
            current = getattr(config, one_of("model in the grid", role, ("harvest", "channel")))
            model = changes.get(role, current)
            settings = model if isinstance(model, dict) else current.parse(model).to_dict()
            changes[role] = settings | {setting: point[key]}
        configs.append(config.replace(**changes))
    return list(dict.fromkeys(configs))


def _check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(f"a sweep can have at most {MAX_POINTS:,} points, not {points:,}")


def _is_factory(entry: Any) -> bool:
    if not callable(entry) or hasattr(entry, "predict"):
        return False
    try:
        inspect.signature(entry).bind(None)
    except TypeError:
        return False
    return True


def _label(entry: Any) -> str:
    if isinstance(entry, str | tuple):
        return str(entry if isinstance(entry, str) else entry[0])
    return str(getattr(entry, "name", getattr(entry, "__name__", type(entry).__name__)))


def prepared(entry: Any, config: NetworkConfig) -> tuple[Any, Any]:
    """What a job needs to run `entry`, and what tells it apart from any other policy.

    A name stays a name, so that its tuning is part of the job.
    """
    if isinstance(entry, str | tuple):
        name, given = (entry, {}) if isinstance(entry, str) else entry
        params = family(name).checked(config, {k: v for k, v in given.items() if k != "objective"})
        params |= {k: v for k, v in given.items() if k == "objective"}
        return (name, params), [name, params]
    import joblib

    policy = runnable(entry(config) if _is_factory(entry) else entry, config)
    if isinstance(policy, Policy):
        return policy, policy._fingerprint()
    return policy.model, joblib.hash(policy.model)


def evaluate_point(label: str, policy: Any, config: NetworkConfig, protocol: Protocol) -> Document:
    if isinstance(policy, tuple):
        policy = make(policy[0], config, workers=1, **policy[1])
    elif not isinstance(policy, Policy):
        policy = copy.deepcopy(policy)  # points run side by side, and must not share its state
    return dataclasses.replace(measure(policy, config, protocol, workers=1), policy=label).to_dict()


@suggests_keywords
def sweep(
    policies: Sequence[Any] | Mapping[str, Any],
    grid: Mapping[str, Iterable[Any]],
    config: NetworkConfig | None = None,
    *,
    n_slots: int = 100_000,
    n_runs: int = 32,
    warmup: int = 0,
    seed: int = 0,
    out: storage.PathLike | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> list[Result]:
    """One result for each network of the grid and each policy; `to_row()` makes the tidy table.

    A policy is a baseline's name, a pair (name, parameters), a function that takes a
    configuration and returns a policy, or anything that `evaluate` takes; a dict gives labels.
    With `out`, finished points are stored there and the same call resumes. `scheduler` is the
    address of a Dask cluster.
    """
    protocol, configs = (
        Protocol(n_slots, n_runs, warmup, seed),
        grid_configs(as_config(config), grid),
    )
    entries = [policies] if isinstance(policies, str) else policies
    labelled = dict(entries) if isinstance(entries, Mapping) else {_label(e): e for e in entries}
    if not labelled or len(labelled) != len(entries):
        raise InputError(
            "a sweep needs one or more policies with distinct names; a dict labels them"
        )
    _check_size(len(configs) * len(labelled))
    if out is not None:
        storage.prepare_folder(out)
    jobs: dict[str, Job] = {}
    identities = []
    for position, network in enumerate(configs):
        check_batch_size(network, protocol.n_runs, "runs")
        for label, entry in labelled.items():
            policy, identity = prepared(entry, network)
            jobs[f"{position} {label}"] = partial(evaluate_point, label, policy, network, protocol)
            identities.append([label, identity])
    description = {
        "policies": identities,
        "networks": [storage.digest(network.to_dict()) for network in configs],
        "protocol": dataclasses.asdict(protocol),
    }
    study = Study(out, description, overwrite=overwrite, workers=workers, scheduler=scheduler)
    return [Result.from_dict(point) for point in study.run(jobs, progress).values()]
