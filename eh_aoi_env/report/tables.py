"""Results as plain-text tables."""

import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.study import HEADLINE_METRICS, Result, lower_bound

UNSETTLED_MARK = "*"
_QUANTILES = (0.5, 0.9, 0.99, 0.999)


def text_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> str:
    """The first `text_columns` columns are aligned to the left, and the others to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, name in enumerate(header):
        table.add_column(Text(name), justify="left" if position < text_columns else "right")
    for row in rows:
        table.add_row(*map(Text, row))
    text = io.StringIO()
    Console(file=text, width=1000, color_system=None, force_jupyter=False).print(table)
    return text.getvalue().rstrip("\n")


def network_line(config: NetworkConfig, without: Iterable[str] = ()) -> str:
    rate = config.harvest_prob
    parts = {
        "n_devices": f"D={config.n_devices}",
        "battery_capacity": f"B={config.battery_capacity}",
        "tx_energy": f"E={config.tx_energy}",
        "min_energy": f"E_min={config.min_energy}",
        "harvest_prob": "η by device" if isinstance(rate, tuple) else f"η={rate:g}",
        "max_age": f"Δmax={config.max_age}",
        "harvest": f"{config.harvest.name} harvest",
        "channel": f"{config.channel.name} channel",
    }
    for name, value in config.extensions.items():
        parts[name] = "weights by device" if name == "weights" else f"{name}={value:g}"
    return ", ".join(text for name, text in parts.items() if name not in without)


def marked(result: Result) -> str:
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
    added = (name for name in ("peak_aoi", "weighted_aoi") if name in wanted)
    return [*HEADLINE_METRICS, *added]


def grid_value(result: Result, row: Mapping[str, Any], key: str) -> Any:
    """What a key of a sweep's grid is for a result and its `to_row()`; None if it has none."""
    owner, _, name = key.rpartition(".")
    if (owner or name) in NetworkConfig.__dataclass_fields__:
        return row.get(key)
    return result.params.get(name) if owner in ("", result.policy) else None


def _heading(result: Result, without: Iterable[str] = ()) -> str:
    return f"{network_line(result.config, without)}\n{result.protocol}; mean ± 95% interval"


def _with_caveats(heading: str, table: str, results: Sequence[Result]) -> str:
    lines = [*dict.fromkeys(f"Note: {c}." for r in results for c in r.caveats if c != r.drift)]
    if not all(result.settled for result in results):
        lines.append(
            f"{UNSETTLED_MARK} Not settled: the second half of the runs differs from the first."
        )
    return "\n\n".join(filter(None, (heading, table, "\n".join(lines))))


def comparison_table(results: Sequence[Result], against: Result | None = None) -> str:
    """Policies on one network, above the lower bound.

    With `against`, a column has each policy's paired difference in `true_aoi` from that result.
    """
    metrics, bound = [*_shown_metrics(results), "throughput"], lower_bound(results[0].config)
    header = ["policy", "scope", *metrics, *([f"true_aoi − {against.policy}"] if against else [])]
    rows = [
        [marked(r), r.scope, *(str(r.metrics.get(name, "")) for name in metrics)]
        + ([str(r.minus(against))] if against else [])
        + [told(r), tuned_for(r)]
        for r in results
    ]
    ages = (
        {k: f"{v:.2f}" for k, v in bound.by_metric().items()}
        if bound
        else {"aaoi": "none", "true_aoi": "none"}
    )
    rows.append(["lower bound", *(ages.get(name, "") for name in header[1:]), "", ""])
    table = text_table([*header, "told", "tuned for"], rows, 2)
    return _with_caveats(_heading(results[0]), table, results)


def sweep_table(results: Sequence[Result], keys: Iterable[str]) -> str:
    """A sweep's results, with a column for each of the `keys` of its grid."""
    keys, rows, metrics = list(keys), [], _shown_metrics(results)
    for result in results:
        row = result.to_row()
        point = ("" if (v := grid_value(result, row, key)) is None else str(v) for key in keys)
        figures = (str(result.metrics.get(name, "")) for name in metrics)
        rows.append(
            [*point, marked(result), result.scope, *figures, told(result), tuned_for(result)]
        )
    table = text_table(
        [*keys, "policy", "scope", *metrics, "told", "tuned for"], rows, len(keys) + 2
    )
    return _with_caveats(_heading(results[0], without=keys), table, results)


def details_table(
    result: Result, extra_columns: Mapping[str, Mapping[str, float]] | None = None
) -> str:
    """Every metric of one policy."""
    bound = lower_bound(result.config)
    columns = {**({"lower bound": bound.by_metric()} if bound else {}), **(extra_columns or {})}
    rows = [
        [
            name,
            str(estimate),
            *(f"{own[name]:.3f}" if name in own else "" for own in columns.values()),
        ]
        for name, estimate in result.metrics.items()
    ]
    params = "".join(f" {name}={value}" for name, value in result.params.items())
    tuning = f"; tuned for {tuned_for(result)}" if result.tuned_for else ""
    if result.details:
        quantiles = {f"true age, {q:.1%} quantile": result.details.quantile(q) for q in _QUANTILES}
        rows += [[name, f"{age:.0f}", *[""] * len(columns)] for name, age in quantiles.items()]
    parts = [
        f"{result.policy} ({result.scope}){params}\nTold "
        f"{told(result)}{tuning}\n{_heading(result)}",
        text_table(["metric", "simulation", *columns], rows, 1),
        *(f"Note: {caveat}." for caveat in result.caveats),
    ]
    return "\n\n".join(parts)
