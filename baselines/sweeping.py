"""`sweep`, in which baselines and users' protocols are tuned at each point."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from baselines.catalogue import Kind, family
from baselines.making import make
from baselines.tuning import storable
from eh_aoi_env import InputError, NetworkConfig
from eh_aoi_env.checks import flag, shown, suggests_keywords
from eh_aoi_env.config import as_config
from eh_aoi_env.engine import Progress
from eh_aoi_env.files import storage
from eh_aoi_env.policies import Params, is_protocol
from eh_aoi_env.report import Results
from eh_aoi_env.study import (
    Contender,
    Given,
    Prepared,
    RunSettings,
    Unmade,
    grid_configs,
    run_sweep,
    split_grid,
)
from eh_aoi_env.timescales import slowest_scale


@dataclass(frozen=True)
class Tunable(Contender):
    kind: Kind
    given: Mapping[str, Any]

    @property
    def parameters(self) -> Collection[str]:
        return family(self.kind).parameters.names

    @property
    def held(self) -> Params:
        return {name: value for name, value in self.given.items() if name != "objective"}

    def prepared(self, config: NetworkConfig, params: Params, runs: RunSettings) -> Prepared:
        chosen, given = family(self.kind), {**self.given, **params}
        choice = {"objective": given.pop("objective")} if "objective" in given else {}
        chosen.checked_objective(choice.get("objective"))
        held = chosen.parameters.checked(config, given)
        chosen.check(config, held)
        identity = [chosen.name, storable(chosen, held, given) | choice]
        identity += [] if isinstance(self.kind, str) else [chosen.digest()]
        choice |= {"n_slots": runs.n_slots, "warmup": runs.warmup, "workers": 1}
        plain = [self.kind] if is_protocol(self.kind) and not self.kind.compiled else []
        return Prepared(
            Unmade(partial(make, self.kind, config, **given, **choice)), identity, plain
        )


def contender_for(entry: Any) -> Tunable | Given:
    if isinstance(entry, tuple):
        if len(entry) != 2 or not isinstance(entry[1], Mapping):
            raise InputError(f"a pair must be (policy, parameters), not {shown(entry)}")
        return Tunable(*entry)
    return Tunable(entry, {}) if isinstance(entry, str) or is_protocol(entry) else Given(entry)


def _label(entry: Any) -> str:
    entry = entry[0] if isinstance(entry, tuple) and entry else entry
    if isinstance(entry, str) or is_protocol(entry):
        return family(entry).name
    return str(getattr(entry, "name", getattr(entry, "__name__", type(entry).__name__)))


def labelled(policies: Any) -> dict[str, Any]:
    is_one = isinstance(policies, str) or not isinstance(policies, Collection)
    entries: Any = [policies] if is_one else policies
    by_label = dict(entries) if isinstance(entries, Mapping) else {_label(e): e for e in entries}
    if not by_label or len(by_label) != len(entries):
        raise InputError("give one or more policies with distinct names; a dict labels them")
    return by_label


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
    steady: bool = False,
) -> Results:
    """Evaluate policies at every point of a grid.

    The list of results that it returns also has `table`, `figure` and `to_frame`.

    Args:
        policies: A list, or a dict that labels them. Each is a baseline's name or a `DevicePolicy`
            class, which is tuned at each point; a pair of such a one and some of its parameters;
            a function from a configuration to a policy; or anything that `evaluate` takes.
        grid: Lists of values. A key is a `NetworkConfig` field, a model's setting as in
            "channel.erasure_prob", or a parameter as in "window" or "Backoff.window".
        config: The network that the grid changes. The default is the paper's.
        n_slots, n_runs, warmup, seed: As for `evaluate`.
        out: A folder in which finished points are stored, so that the same call resumes.
        overwrite: Replace a sweep that is in that folder.
        workers: The number of threads, by default one a core.
        scheduler: The address of a Dask cluster to run on.
        progress: Hears the share of the points that are done, from 0 to 1.
        steady: As for `evaluate`. All points get runs that suit the slowest network.
    """
    runs, config = RunSettings(n_slots, n_runs, warmup, seed), as_config(config)
    contenders = {label: contender_for(entry) for label, entry in labelled(policies).items()}
    if flag("steady", steady):
        axes = split_grid(grid, {label: own.parameters for label, own in contenders.items()})[0]
        runs = runs.steady_on(max(grid_configs(config, axes), key=slowest_scale))
    results = run_sweep(
        contenders,
        grid,
        config,
        runs,
        out=out,
        overwrite=overwrite,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
    )
    return Results(results, grid)
