"""Any policies over a grid of networks and parameters."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import Progress, check_batch_size
from eh_aoi_env.files import storage
from eh_aoi_env.policies import DevicePolicy, Params, Policy, runner_for, takes
from eh_aoi_env.policies.learned import is_torch_module
from eh_aoi_env.study.evaluation import measure
from eh_aoi_env.study.grids import check_size, combinations, grid_configs, split_grid
from eh_aoi_env.study.results import Result
from eh_aoi_env.study.resumable import Document, Job, Study, stored_version
from eh_aoi_env.study.run_settings import RunSettings


class Contender(ABC):
    """What a sweep makes a policy from at each of its points."""

    @property
    @abstractmethod
    def parameters(self) -> Collection[str]:
        """The names that a grid can vary."""

    @abstractmethod
    def prepared(self, config: NetworkConfig, params: Params, runs: RunSettings) -> tuple[Any, Any]:
        """What `evaluate_point` takes, tuned for `runs` if at all, and what tells it apart."""


@dataclasses.dataclass(frozen=True)
class Given(Contender):
    """Anything that `evaluate` takes, or a function from a configuration to such a thing."""

    entry: Any

    @property
    def parameters(self) -> Collection[str]:
        return list(self.entry.parameters) if isinstance(self.entry, DevicePolicy) else ()

    def policy(self, config: NetworkConfig, params: Params) -> Any:
        if isinstance(self.entry, Policy):
            return self.entry._for_network(config, **params)
        if _is_made_from(self.entry, config):
            return self.entry(config)
        return (
            self.entry()
            if isinstance(self.entry, type) and _is_made_from(self.entry)
            else self.entry
        )

    def prepared(self, config: NetworkConfig, params: Params, runs: RunSettings) -> tuple[Any, Any]:
        runner = runner_for(self.policy(config, params), config)
        return runner.policy, runner.identity()


def _is_made_from(entry: Any, *arguments: Any) -> bool:
    """A function of one argument takes a configuration; one of two is p(battery, age)."""
    is_object = hasattr(entry, "predict") and not isinstance(entry, type)
    return (
        callable(entry) and not (is_object or is_torch_module(entry)) and takes(entry, *arguments)
    )


@dataclasses.dataclass(frozen=True)
class Unmade:
    """A policy that is made where it is evaluated, because that may take a search."""

    make: Callable[[], Policy]


def evaluate_point(label: str, policy: Any, config: NetworkConfig, runs: RunSettings) -> Document:
    policy = policy.make() if isinstance(policy, Unmade) else policy
    return dataclasses.replace(measure(policy, config, runs, workers=1), policy=label).to_dict()


def run_sweep(
    contenders: Mapping[str, Contender],
    grid: Mapping[str, Iterable[Any]],
    config: NetworkConfig,
    runs: RunSettings,
    *,
    out: storage.PathLike | None,
    overwrite: bool,
    workers: int | None,
    scheduler: str | None,
    progress: Progress | None,
) -> list[Result]:
    network_axes, own_axes = split_grid(grid, {k: c.parameters for k, c in contenders.items()})
    configs = grid_configs(config, network_axes)
    variants = [(label, point) for label in contenders for point in combinations(own_axes[label])]
    check_size(len(configs) * len(variants))
    if out is not None:
        storage.prepare_folder(out)
    # A sweep that release 0.1.0 began goes on as it began: tuned for the standard runs.
    tuned_for = RunSettings() if not overwrite and stored_version(out) == 1 else runs
    jobs: dict[str, Job] = {}
    identities = []
    for position, network in enumerate(configs):
        check_batch_size(network, runs.n_runs, "runs")
        for label, point in variants:
            policy, identity = contenders[label].prepared(network, point, tuned_for)
            key = f"{position} {label}" + (f" {storage.digest(identity)}" if point else "")
            jobs[key] = partial(evaluate_point, label, policy, network, runs)
            identities.append([label, identity])
    description = {
        "policies": identities,
        "networks": [storage.digest(network.to_dict()) for network in configs],
        "protocol": dataclasses.asdict(runs),
    }
    study = Study(out, description, overwrite=overwrite, workers=workers, scheduler=scheduler)
    return [Result.from_dict(point) for point in study.run(jobs, progress).values()]
