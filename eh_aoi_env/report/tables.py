"""Results as tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import METRICS
from eh_aoi_env.report.forms import Table
from eh_aoi_env.report.sheet import Cell, Column, Sheet
from eh_aoi_env.report.standings import (
    DIRECTIONS,
    UNSETTLED_NOTE,
    best_rows,
    lead,
    marked,
    ranked,
    sameness,
)
from eh_aoi_env.study import HEADLINE_METRICS, Result, RunSettings, lower_bound

__all__ = ["comparison_columns"]

_QUANTILES = (0.5, 0.9, 0.99, 0.999)
PHYSICAL = ("true_aoi_seconds", "joules_per_delivery")
_MEANINGS = {
    "aaoi": "is the mean age in slots, which a discard also resets",
    "true_aoi": "is the mean age in slots, which only a delivery lowers",
    "avp": "is the share of packets discarded",
    "throughput": "is deliveries a slot",
}
_TOLD = {
    "D": "the network's figures",
    "channel": "what it hears",
    "others": "other devices' state",
}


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


def warnings_of(results: Sequence[Result]) -> list[str]:
    """The caveats that a mark does not say already."""
    return [*dict.fromkeys(c for r in with_groups(results) for c in r.caveats if c != r.drift)]


def _caveats(results: Sequence[Result]) -> list[str]:
    is_settled = all(result.settled for result in with_groups(results))
    return [f"Note: {own}." for own in warnings_of(results)] + [UNSETTLED_NOTE] * (not is_settled)


def params_text(result: Result) -> str:
    return ", ".join(f"{name}={value}" for name, value in result.params.items())


def breaks_between(parts: Sequence[Any]) -> frozenset[int]:
    return frozenset(row for row in range(1, len(parts)) if parts[row] != parts[row - 1])


def _columns(rows: Sequence[Result], shown: Sequence[str], added: Iterable[Column]) -> list[Column]:
    """The policy, every metric with the `shown` ones first, the `added`, and what it was given."""
    # A group can gain at the cost of the others in its network, so it has no rival.
    contests = [None if r.group_size else (r.config, r.protocol, r.scope) for r in rows]
    scopes, figures = [r.scope for r in rows], [r.metrics | r.physical for r in rows]
    columns = [
        Column("policy", "policy", [marked(r) for r in rows], is_text=True, stays=True),
        Column("scope", "scope", scopes, is_text=True, stays="central" in scopes),
    ]
    for name in dict.fromkeys([*shown, *(name for own in figures for name in own)]):
        cells: list[Cell] = [own.get(name, "") for own in figures]
        best = best_rows(cells, contests, DIRECTIONS[name]) if name in DIRECTIONS else frozenset()
        meaning = _MEANINGS.get(name, "")
        columns.append(
            Column(name, name, cells, is_shown=name in shown, best=best, meaning=meaning)
        )
    known = ", ".join(
        f"{k}: {v}" for k, v in _TOLD.items() if any(k in (r.told or ()) for r in rows)
    )
    meaning = "is what a policy knows beyond a device's own state" + (known and f" ({known})")
    return [
        *columns,
        *added,
        Column("told", "told", [told(r) for r in rows], is_text=True, meaning=meaning),
        Column("tuned for", "tuned for", [tuned_for(r) for r in rows], is_text=True),
        Column("params", "params", [params_text(r) for r in rows], is_text=True, is_shown=False),
    ]


def comparison_columns(config: NetworkConfig, has_reference: bool) -> list[str]:
    """Those that a comparison will offer, so that a choice can be checked before the runs."""
    physical = PHYSICAL if config.slot_seconds and config.unit_joules else ()
    figures = [*METRICS, *physical, *["difference"] * has_reference]
    return ["policy", "scope", *figures, "told", "tuned for", "params"]


def _bound_row(config: NetworkConfig) -> dict[str, str]:
    bound = lower_bound(config)
    ages = dict.fromkeys(HEADLINE_METRICS[:2], "none")
    ages |= {name: f"{age:.2f}" for name, age in bound.by_metric().items()} if bound else {}
    if bound and config.slot_seconds:
        ages["true_aoi_seconds"] = f"{bound.true_aoi * config.slot_seconds:.4g}"
    return {"policy": "lower bound"} | ages


def comparison_table(results: Sequence[Result], against: Result | None = None) -> Table:
    """Policies on one network: the lower bound, then local and central ones, each by true age.

    With `against`, the column `difference` has each policy's paired difference in `true_aoi` from
    that result.
    """
    results = ranked(results)
    rows, added = with_groups(results), []
    if against:
        title, cells = f"true_aoi − {against.policy}", [row.minus(against) for row in rows]
        added.append(Column("difference", title, cells))
    bound = _bound_row(results[0].config)
    columns = [
        replace(
            column,
            cells=[bound.get(column.key, ""), *column.cells],
            best=frozenset(row + 1 for row in column.best),
        )
        for column in _columns(rows, [*_shown_metrics(results), "throughput"], added)
    ]
    parts = ["bound", *(result.scope for result in results for _ in result._with_groups())]
    sheet = Sheet(
        columns,
        _heading(results[0]),
        [*sameness(results), *_caveats(results)],
        lead(results),
        breaks_between(parts),
        "among policies of the same scope" if len(set(parts)) > 2 else "in a column",
    )
    return Table._of(sheet)


def sweep_table(results: Sequence[Result], keys: Iterable[str]) -> Table:
    """A sweep's results, with a column for each of the `keys` of its grid."""
    keys, rows = list(keys), with_groups(results)
    flat = zip(rows, map(Result.to_row, rows), strict=True)
    points = [[grid_value(result, row, key) for key in keys] for result, row in flat]
    grid = [
        Column(key, key, ["" if own[k] is None else str(own[k]) for own in points], True, True)
        for k, key in enumerate(keys)
    ]
    networks = [(row.config, row.protocol) for row in rows]
    breaks = breaks_between(networks)
    sheet = Sheet(
        [*grid, *_columns(rows, _shown_metrics(results), ())],
        _heading(results[0], keys),
        _caveats(results),
        breaks=breaks if len(breaks) < len(set(networks)) < len(rows) else frozenset(),
        contest="among policies of the same scope, network and runs",
    )
    return Table._of(sheet)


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
    tuning = f"; tuned for {tuned_for(result)}" if result.tuned_for else ""
    heading = [
        f"{result.policy} ({result.scope}) {params_text(result)}".strip(),
        f"Told {told(result)}{tuning}",
        _heading(result),
    ]
    notes = (f"Note: {caveat}." for caveat in result.caveats)
    return Table(header, rows, 1, "\n".join(heading), notes)
