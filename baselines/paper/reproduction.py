"""The paper's experiments, and the ones that it lacks."""

import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from baselines.catalogue import family
from baselines.making import find_or_tune
from baselines.paper.readings import (
    COARSE_THRESHOLD,
    PAPER_SLOPES,
    SLOPE_DEVICES,
    coarse_threshold,
    reading_searches,
    with_papers_slope,
)
from baselines.paper.robustness import (
    AXES,
    CENTRAL_REFERENCE,
    ROBUSTNESS_DEVICES,
    TUNED_FOR_ROBUSTNESS,
    networks_along,
    robustness_searches,
)
from baselines.tuned import Search, Tuned
from baselines.tuning import tune
from eh_aoi_env import NetworkConfig, Policy, Result
from eh_aoi_env.engine import Progress, check_batch_size, code_digest
from eh_aoi_env.files import storage
from eh_aoi_env.study import (
    Document,
    Job,
    RunSettings,
    Study,
    check_tunable,
    evaluate_point,
    grid_configs,
    own_models,
)

SIZES = (1, 5, 10, 20, 30, 50, 80, 100, 200, 500)
TUNED_POLICIES = ("elliptical", "linear", "adra", "threshold", "constant", "sticky", "aloha")
HORIZON_POLICIES = ("constant", "adra", "elliptical", "sticky", "agent")
_BY_SIZE = (*TUNED_POLICIES, "greedy", "agent")
_ROBUST = "robust "
_HORIZON_FACTORS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10)


Policies = dict[tuple[str, NetworkConfig], Policy]
Point = tuple[str, NetworkConfig, RunSettings]


@dataclass(frozen=True)
class Reproduction:
    """`readings` holds the policies of other readings of the paper, by size like `by_size`."""

    config: NetworkConfig
    protocol: RunSettings
    tuned: list[Tuned]
    by_size: list[Result]
    by_horizon: list[Result]
    readings: list[Result] = dataclasses.field(default_factory=list)
    robustness: dict[str, list[Result]] = dataclasses.field(default_factory=dict)

    @property
    def sizes(self) -> list[int]:
        return sorted({result.config.n_devices for result in self.by_size})

    def result(self, policy: str, n_devices: int) -> Result:
        results = (*self.by_size, *self.readings)
        return {(r.policy, r.config.n_devices): r for r in results}[policy, n_devices]

    def nearest_size(self, n_devices: int) -> int:
        return min(self.sizes, key=lambda size: abs(size - n_devices))


def _found(search: Search, runs: RunSettings) -> Document:
    return find_or_tune(*search, runs, workers=1).to_dict()


def _tuned_afresh(search: Search, runs: RunSettings) -> Document:
    own = {"n_slots": runs.n_slots, "warmup": runs.warmup, "seed": runs.seed}
    return tune(search.name, search.config, workers=1, **own).to_dict()  # type: ignore[arg-type]


def _coarse(config: NetworkConfig, runs: RunSettings) -> Document:
    return coarse_threshold(config, runs).to_dict()


def _place(network: NetworkConfig) -> str:
    return " ".join(
        [str(network.n_devices), *[storage.digest(network.to_dict())] * bool(network.extensions)]
    )


def _searches(
    configs: list[NetworkConfig], protocol: RunSettings, quick: bool
) -> dict[tuple[str, NetworkConfig], Job]:
    """The paper's own families are tuned from nothing; the others are shipped or cached."""
    runs, main = (RunSettings(), _found) if quick else (protocol, _tuned_afresh)
    jobs: dict[tuple[str, NetworkConfig], Job] = {}
    for network in configs:
        for name in TUNED_POLICIES:
            search = Search(name, network, family(name).objective, {})
            jobs[name, network] = partial(main, search, runs)
        for label, search in reading_searches(network).items():
            jobs[label, network] = partial(_found, search, runs)
        jobs[COARSE_THRESHOLD, network] = partial(_coarse, network, runs)
        for search in (
            robustness_searches(network) if network.n_devices == ROBUSTNESS_DEVICES else ()
        ):
            jobs[_ROBUST + search.name, search.config] = partial(_found, search, runs)
    return jobs


def _prefer_equal_slopes(policies: Policies, network: NetworkConfig) -> None:
    """Where the paper's c leaves our best policy as it is, no second search should add noise."""
    for name, c in PAPER_SLOPES.items():
        best = policies[name, network]
        moved = family(name).build(network, **best.params | {"c": c})
        if moved._fingerprint() == best._fingerprint():
            moved.tuned_for, policies[with_papers_slope(name), network] = best.tuned_for, moved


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
    check_tunable(configs[0], protocol.n_slots + protocol.warmup)
    check_batch_size(configs[0], protocol.n_runs, "runs")
    description = {
        "network": storage.digest(configs[0].to_dict()),
        "sizes": [network.n_devices for network in configs],
        "protocol": dataclasses.asdict(protocol),
        "quick": quick,
    }
    description |= {"models": code_digest(plans)} if (plans := own_models(configs[0])) else {}
    with Study(
        out, description, overwrite=overwrite, workers=workers, scheduler=scheduler
    ) as study:
        return _reproduced(study, config, configs, protocol, agent_for, quick, progress)


def _reproduced(
    study: Study,
    config: NetworkConfig,
    configs: list[NetworkConfig],
    protocol: RunSettings,
    agent_for: Callable[[NetworkConfig], Policy | None],
    quick: bool,
    progress: Callable[[str], Progress | None],
) -> Reproduction:
    searches = _searches(configs, protocol, quick)
    jobs = {f"tune {label} {_place(network)}": job for (label, network), job in searches.items()}
    winners = map(Tuned.from_dict, study.run(jobs, progress("Tuning")).values())
    tuned = dict(zip(searches, winners, strict=True))
    policies = {key: entry.policy() for key, entry in tuned.items()}
    for network in configs:
        policies["greedy", network] = family("greedy").build(network)
        if agent := agent_for(network):
            policies["agent", network] = agent
        if network.n_devices == SLOPE_DEVICES:
            _prefer_equal_slopes(policies, network)

    plain = [(*key, protocol) for key in policies if not key[0].startswith(_ROBUST)]
    middle = min(configs, key=lambda network: abs(network.n_devices - 50))
    horizons = sorted({max(1, round(protocol.n_slots * factor)) for factor in _HORIZON_FACTORS})
    parts: dict[str, list[Point]] = {
        "by_size": [point for point in plain if point[0] in _BY_SIZE],
        "by_horizon": [
            (name, middle, dataclasses.replace(protocol, n_slots=n_slots))
            for name in HORIZON_POLICIES
            for n_slots in horizons
            if (name, middle) in policies
        ],
        "readings": [point for point in plain if point[0] not in _BY_SIZE],
    }
    for axis in AXES if middle.n_devices == ROBUSTNESS_DEVICES else ():
        networks, names = networks_along(axis, middle), (*TUNED_FOR_ROBUSTNESS, CENTRAL_REFERENCE)
        policies |= {(_ROBUST + names[-1], n): family(names[-1]).build(n) for n in networks}
        parts[axis] = [(_ROBUST + name, n, protocol) for name in names for n in networks]

    results = _evaluated(study, parts, policies, progress("Evaluating"))
    main = [entry for (label, _), entry in tuned.items() if label in TUNED_POLICIES]
    by_axis = {axis: results.pop(axis) for axis in AXES if axis in results}
    return Reproduction(config, protocol, main, **results, robustness=by_axis)


def _evaluated(
    study: Study, parts: dict[str, list[Point]], policies: Policies, progress: Progress | None
) -> dict[str, list[Result]]:
    def key(label: str, network: NetworkConfig, run: RunSettings) -> str:
        return f"{label} {_place(network)} {run.n_slots} {policies[label, network]._fingerprint()}"

    jobs: dict[str, Job] = {
        key(label, network, run): partial(
            evaluate_point, label.removeprefix(_ROBUST), policies[label, network], network, run
        )
        for points in parts.values()
        for label, network, run in points
    }
    done = study.run(jobs, progress)
    return {
        name: [Result.from_dict(done[key(*point)]) for point in points]
        for name, points in parts.items()
    }
