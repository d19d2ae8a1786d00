"""Any policies over a grid of networks and parameters."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any, NamedTuple

from eh_aoi_env.checks import takes
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import Identity, Progress, check_batch_size, identity_of
from eh_aoi_env.engine.user_code.identity import Digest
from eh_aoi_env.files import storage
from eh_aoi_env.interop import is_torch_module, runner_for
from eh_aoi_env.legacy.migrations import as_released, is_tuned_for_standard_runs
from eh_aoi_env.policies import DevicePolicy, Params, Policy
from eh_aoi_env.study.evaluation import measure
from eh_aoi_env.study.grids import check_size, combinations, grid_configs, split_grid
from eh_aoi_env.study.results import Result
from eh_aoi_env.study.resumable import OWN_CODE, Document, Job, Study, stored_version
from eh_aoi_env.study.run_settings import RunSettings


class Prepared(NamedTuple):
    """What `evaluate_point` takes, what marks it in a study, and what else it depends on."""

    policy: Any
    fingerprint: Any
    depends_on: list[Any]

    @property
    def _digests(self) -> list[Digest]:
        parts = self.fingerprint if isinstance(self.fingerprint, list) else [self.fingerprint]
        return [own for own in parts if isinstance(own, Digest)]

    @property
    def mark(self) -> Any:
        return OWN_CODE if any(own.doubts for own in self._digests) else self.fingerprint

    def code(self, config: NetworkConfig) -> Identity | None:
        unsure = [own for own in self._digests if own.doubts or own != own.released]
        parts = [*self.depends_on, *own_models(config), *unsure]
        return identity_of(parts) if parts else None


def own_models(config: NetworkConfig) -> list[Any]:
    """The plans of the user's models. A plan is all that the engine takes from one."""
    models: list[Any] = [config.harvest, config.channel]
    return [
        vars(m.plan(config)) for m in models if not type(m).__module__.startswith("eh_aoi_env.")
    ]


def prepared_from(policy: Any, config: NetworkConfig) -> Prepared:
    runner = runner_for(policy, config)
    return Prepared(runner.policy, runner.fingerprint() or OWN_CODE, runner.depends_on(config))


class Contender(ABC):
    """What a sweep makes a policy from at each of its points."""

    @property
    @abstractmethod
    def parameters(self) -> Collection[str]:
        """The names that a grid can vary."""

    @abstractmethod
    def prepared(self, config: NetworkConfig, params: Params, runs: RunSettings) -> Prepared:
        """Its policy for that network, tuned for `runs` if at all."""


@dataclasses.dataclass(frozen=True)
class Given(Contender):
    """Anything that `evaluate` takes, or a function from a configuration to such a thing."""

    entry: Any

    @property
    def parameters(self) -> Collection[str]:
        return list(self.entry.parameters) if isinstance(self.entry, DevicePolicy) else ()

    @property
    def is_made_for_each_network(self) -> bool:
        return _is_made_from(self.entry, NetworkConfig())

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

    def prepared(self, config: NetworkConfig, params: Params, runs: RunSettings) -> Prepared:
        policy = self.policy(config, params)
        if isinstance(policy, Policy):
            policy = policy._for_runs(runs.n_slots, runs.warmup)
        return prepared_from(policy, config)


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
    is_old = not overwrite and is_tuned_for_standard_runs(stored_version(out))
    tuned_for = RunSettings() if is_old else runs
    jobs: dict[str, Job] = {}
    marks, code = [], {}
    for position, network in enumerate(configs):
        check_batch_size(network, runs.n_runs, "runs")
        for label, point in variants:
            own = contenders[label].prepared(network, point, tuned_for)
            variant = point if own.mark == OWN_CODE else as_released(own.mark)
            key = f"{position} {label}" + (f" {storage.digest(variant)}" if point else "")
            jobs[key] = partial(evaluate_point, label, own.policy, network, runs)
            marks.append([label, own.mark])
            if identity := own.code(network):
                code[key] = identity
    description = {
        "policies": marks,
        "networks": [storage.digest(network.to_dict()) for network in configs],
        "protocol": dataclasses.asdict(runs),
    }
    with Study(
        out, description, code, overwrite=overwrite, workers=workers, scheduler=scheduler
    ) as study:
        return [Result.from_dict(point) for point in study.run(jobs, progress).values()]
