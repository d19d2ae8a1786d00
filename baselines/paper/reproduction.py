"""The paper's experiments, and the ones that it lacks."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from baselines.catalogue import family
from baselines.making import find_or_tune
from baselines.tuned import Tuned
from baselines.tuning import tune
from eh_aoi_env import NetworkConfig, Policy, Result
from eh_aoi_env.engine import Progress, check_batch_size
from eh_aoi_env.files import storage
from eh_aoi_env.study import (
    Document,
    Job,
    RunSettings,
    Study,
    check_tunable,
    evaluate_point,
    grid_configs,
)

SIZES = (1, 5, 10, 20, 30, 50, 80, 100, 200, 500)
TUNED_POLICIES = ("elliptical", "linear", "adra", "threshold", "constant", "sticky", "aloha")
HORIZON_POLICIES = ("constant", "adra", "elliptical", "sticky", "agent")
_HORIZON_FACTORS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10)


@dataclass(frozen=True)
class Reproduction:
    config: NetworkConfig
    protocol: RunSettings
    tuned: list[Tuned]
    by_size: list[Result]
    by_horizon: list[Result]

    @property
    def sizes(self) -> list[int]:
        return sorted({result.config.n_devices for result in self.by_size})

    def result(self, policy: str, n_devices: int) -> Result:
        return {(r.policy, r.config.n_devices): r for r in self.by_size}[policy, n_devices]

    def nearest_size(self, n_devices: int) -> int:
        return min(self.sizes, key=lambda size: abs(size - n_devices))


def _tune_point(name: str, config: NetworkConfig, quick: bool, protocol: RunSettings) -> Document:
    if quick:
        return find_or_tune(name, config, family(name).objective, {}, 1, None).to_dict()
    return tune(name, config, n_slots=protocol.n_slots, seed=protocol.seed, workers=1).to_dict()


def reproduce(
    config: NetworkConfig,
    protocol: RunSettings,
    sizes: Sequence[int],
    agent_for: Callable[[NetworkConfig], Policy | None],
    *,
    quick: bool,
    out: storage.PathLike,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], Progress | None] = lambda stage: None,
) -> Reproduction:
    """Tune from nothing, or with `quick` take shipped parameters; then evaluate."""
    # Largest first, so that no core idles at the end while another finishes a long search.
    configs = sorted(grid_configs(config, {"n_devices": sizes}), key=lambda c: -c.n_devices)
    check_tunable(configs[0], protocol.n_slots)
    check_batch_size(configs[0], protocol.n_runs, "runs")
    description = {
        "network": storage.digest(configs[0].to_dict()),
        "sizes": [network.n_devices for network in configs],
        "protocol": dataclasses.asdict(protocol),
        "quick": quick,
    }
    study = Study(out, description, overwrite=overwrite, workers=workers, scheduler=scheduler)
    searches: dict[str, Job] = {
        f"tune {name} {network.n_devices}": partial(_tune_point, name, network, quick, protocol)
        for network in configs
        for name in TUNED_POLICIES
    }
    tuned = [Tuned.from_dict(point) for point in study.run(searches, progress("Tuning")).values()]

    policies = {(entry.name, entry.config): entry.policy() for entry in tuned}
    for network in configs:
        policies["greedy", network] = family("greedy").build(network)
        if agent := agent_for(network):
            policies["agent", network] = agent
    middle = min(configs, key=lambda network: abs(network.n_devices - 50))
    horizons = sorted({max(1, round(protocol.n_slots * factor)) for factor in _HORIZON_FACTORS})
    by_size = [(*key, protocol) for key in policies]
    by_horizon = [
        (name, middle, dataclasses.replace(protocol, n_slots=n_slots))
        for name in HORIZON_POLICIES
        for n_slots in horizons
        if (name, middle) in policies
    ]

    def key(name: str, network: NetworkConfig, run: RunSettings) -> str:
        return f"{name} {network.n_devices} {run.n_slots} {policies[name, network]._fingerprint()}"

    evaluations: dict[str, Job] = {
        key(name, network, run): partial(
            evaluate_point, name, policies[name, network], network, run
        )
        for name, network, run in by_size + by_horizon
    }
    points = study.run(evaluations, progress("Evaluating"))
    return Reproduction(
        config,
        protocol,
        tuned,
        [Result.from_dict(points[key(*point)]) for point in by_size],
        [Result.from_dict(points[key(*point)]) for point in by_horizon],
    )
