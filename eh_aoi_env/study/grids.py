"""A sweep's grid: the values of network fields and of policies' parameters."""

import itertools
import math
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from eh_aoi_env.checks import InputError, one_of, shown
from eh_aoi_env.config import NetworkConfig

MAX_POINTS = 10_000
_MODELS = ("harvest", "channel")

Axes = dict[str, list[Any]]


def check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise InputError(f"a sweep can have at most {MAX_POINTS:,} points, not {points:,}")


def _listed(grid: Mapping[str, Iterable[Any]]) -> Axes:
    axes = {}
    for key, values in grid.items():
        listed = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        axes[key] = list(itertools.islice(values, MAX_POINTS + 1)) if listed else []
        if not axes[key]:
            raise InputError(f"the grid needs a list of values for {key}, not {shown(values)}")
    check_size(math.prod(map(len, axes.values())))
    return axes


def combinations(axes: Axes) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def split_grid(
    grid: Mapping[str, Iterable[Any]], parameters: Mapping[str, Collection[str]]
) -> tuple[Axes, dict[str, Axes]]:
    """The network's axes, and each policy's, given the names of each policy's parameters.

    A key that is no field is a parameter of all policies that have it, or `policy.parameter`.
    """
    fields, network = NetworkConfig.__dataclass_fields__, {}
    own: dict[str, Axes] = {label: {} for label in parameters}
    for key, values in sorted(_listed(grid).items(), key=lambda axis: "." in str(axis[0])):
        owner, _, name = str(key).rpartition(".")
        if key in fields or owner in _MODELS:
            network[key] = values
        elif owner:
            one_of("model or policy in the grid", owner, [*_MODELS, *parameters])
            own[owner][one_of(f"{owner} parameter", name, parameters[owner])] = values
        else:
            known = dict.fromkeys(itertools.chain(fields, *parameters.values()))
            one_of("network setting or parameter", key, known)
            for label in (label for label in parameters if name in parameters[label]):
                own[label][name] = values
    return {key: network[key] for key in grid if key in network}, own


def grid_configs(config: NetworkConfig, grid: Mapping[str, Iterable[Any]]) -> list[NetworkConfig]:
    """Every combination. A key is a field, or a model's setting as in `channel.erasure_prob`."""
    configs = []
    for point in combinations(_listed(grid)):
        changes = {key: value for key, value in point.items() if "." not in key}
        for key in point.keys() - changes.keys():
            role, _, setting = key.partition(".")
            current = getattr(config, one_of("model in the grid", role, _MODELS))
            model = changes.get(role, current)
            settings = model if isinstance(model, dict) else current.parse(model).to_dict()
            changes[role] = settings | {setting: point[key]}
        configs.append(config.replace(**changes))
    return list(dict.fromkeys(configs))
