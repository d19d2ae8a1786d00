"""Results as tables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS
from eh_aoi_env.report.forms import Cell, Table
from eh_aoi_env.study import HEADLINE_METRICS, Result, RunSettings, lower_bound

UNSETTLED_MARK = "*"
_QUANTILES = (0.5, 0.9, 0.99, 0.999)


def text_table(header: Sequence[str], rows: Iterable[Sequence[Cell]], text_columns: int) -> Table:
    """The first `text_columns` columns are aligned to the left, and the others to the right."""
    return Table(header, rows, text_columns)


def network_line(config: NetworkConfig, without: Iterable[str] = ()) -> str:
    """The network in one line, `without` the fields that are named."""
    rate = config.harvest_prob
    parts = {
        "n_devices": f"D={config.n_devices}",
        "battery_capacity": f"B={config.battery_capacity}",
        "tx_energy": f"E={config.tx_energy}",
        "min_energy": f"E_min={config.min_energy}",
        "harvest_prob": "η by device" if isinstance(rate, tuple) else f"η={rate:g}",
        "max_age": f"Δmax={config.max_age}",
        "harvest": f"{config.harvest.name} harvest",
        "channel": f"{config.channel.name} channel" + " with sic" * config.channel.plan(config).sic,
    }
    for name, value in config.extensions.items():
        parts[name] = f"{name} by device" if isinstance(value, tuple) else f"{name}={value:g}"
    return ", ".join(text for name, text in parts.items() if name not in without)


def with_groups(results: Iterable[Result]) -> list[Result]:
    return [own for result in results for own in result._with_groups()]


def marked(result: Result) -> str:
    """The policy's name, with a mark if its runs have not settled."""
    return result.policy + ("" if result.settled else UNSETTLED_MARK)


def told(result: Result) -> str:
    return "?" if result.told is None else ", ".join(result.told) or "nothing"


def tuned_for(result: Result) -> str:
    if not (own := result.tuned_for):
        return "?" if result.told is None and result.params else ""
    warmup = f" after {own['warmup']:,}" if own["warmup"] else ""
    return f"{own['objective']}, {own['n_slots']:,} slots{warmup}"


def _shown_metrics(results: Sequence[Result]) -> list[str]:
    """The headline, and what the policies were tuned on or the network asks for."""
    wanted = {(result.tuned_for or {}).get("objective") for result in results}
    wanted |= {"weighted_aoi" for result in results if result.config.weights}
    added = (name for name in METRICS if name in wanted and name not in HEADLINE_METRICS)
    return [*HEADLINE_METRICS, *added, *{name: 0 for own in results for name in own.physical}]


def grid_value(result: Result, row: Mapping[str, Any], key: str) -> Any:
    """What a key of a sweep's grid is for a result and its `to_row()`; None if it has none."""
    owner, _, name = key.rpartition(".")
    if key in RunSettings.__dataclass_fields__ and key not in result.params:
        return row[key]
    if (owner or name) in NetworkConfig.__dataclass_fields__:
        return row.get(key)
    return result.params.get(name) if owner in ("", result.policy) else None


def _heading(result: Result, without: Iterable[str] = ()) -> str:
    runs = "Runs as listed" if set(without) & {*vars(result.protocol)} else result.protocol
    return f"{network_line(result.config, without)}\n{runs}; means with 95% intervals"


def _caveats(results: Sequence[Result]) -> list[str]:
    lines = [
        *dict.fromkeys(
            f"Note: {c}." for r in with_groups(results) for c in r.caveats if c != r.drift
        )
    ]
    if not all(result.settled for result in with_groups(results)):
        lines.append(f"{UNSETTLED_MARK} Not settled: the figures depend on the length of the runs.")
    return lines


def comparison_table(results: Sequence[Result], against: Result | None = None) -> Table:
    """Policies on one network, above the lower bound.

    With `against`, a column has each policy's paired difference in `true_aoi` from that result.
    """
    metrics, bound = [*_shown_metrics(results), "throughput"], lower_bound(results[0].config)
    header = ["policy", "scope", *metrics, *([f"true_aoi − {against.policy}"] if against else [])]
    rows: list[list[Cell]] = []
    for result in with_groups(results):
        figures: list[Cell] = [(result.metrics | result.physical).get(name, "") for name in metrics]
        figures += [result.minus(against)] if against else []
        rows.append([marked(result), result.scope, *figures, told(result), tuned_for(result)])
    ages = dict.fromkeys(HEADLINE_METRICS[:2], "none")
    ages |= {name: f"{age:.2f}" for name, age in bound.by_metric().items()} if bound else {}
    if bound and (seconds := results[0].config.slot_seconds):
        ages["true_aoi_seconds"] = f"{bound.true_aoi * seconds:.4g}"
    rows.append(["lower bound", *(ages.get(name, "") for name in header[1:]), "", ""])
    return Table([*header, "told", "tuned for"], rows, 2, _heading(results[0]), _caveats(results))


def sweep_table(results: Sequence[Result], keys: Iterable[str]) -> Table:
    """A sweep's results, with a column for each of the `keys` of its grid."""
    keys, metrics = list(keys), _shown_metrics(results)
    rows: list[list[Cell]] = []
    for result in with_groups(results):
        row = result.to_row()
        point = ("" if (v := grid_value(result, row, key)) is None else str(v) for key in keys)
        figures: list[Cell] = [(result.metrics | result.physical).get(name, "") for name in metrics]
        rows.append(
            [*point, marked(result), result.scope, *figures, told(result), tuned_for(result)]
        )
    header = [*keys, "policy", "scope", *metrics, "told", "tuned for"]
    return Table(header, rows, len(keys) + 2, _heading(results[0], keys), _caveats(results))


def details_table(
    result: Result, extra_columns: Mapping[str, Mapping[str, float]] | None = None
) -> Table:
    """Every metric of one policy."""
    bound = lower_bound(result.config)
    columns = {**({"lower bound": bound.by_metric()} if bound else {}), **(extra_columns or {})}
    rows: list[list[Cell]] = [
        [name, estimate, *(group.metrics[name] for group in result.groups.values())]
        for name, estimate in result.metrics.items()
    ]
    rows += [
        [name, estimate, *(group.physical[name] for group in result.groups.values())]
        for name, estimate in result.physical.items()
    ]
    for row in rows:
        row += [f"{own[str(row[0])]:.3f}" if row[0] in own else "" for own in columns.values()]
    header = ["metric", "simulation", *result.groups, *columns]
    if result.details:
        quantiles = {f"true age, {q:.1%} quantile": result.details.quantile(q) for q in _QUANTILES}
        rows += [[name, f"{age:.0f}", *[""] * len(header[2:])] for name, age in quantiles.items()]
    params = "".join(f" {name}={value}" for name, value in result.params.items())
    tuning = f"; tuned for {tuned_for(result)}" if result.tuned_for else ""
    heading = [
        f"{result.policy} ({result.scope}){params}",
        f"Told {told(result)}{tuning}",
        _heading(result),
    ]
    notes = (f"Note: {caveat}." for caveat in result.caveats)
    return Table(header, rows, 1, "\n".join(heading), notes)
