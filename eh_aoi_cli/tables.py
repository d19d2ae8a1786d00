"""Results on stdout."""

from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from eh_aoi_env import storage
from eh_aoi_env.bounds import lower_bound
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.results import HEADLINE_METRICS, Result, results_document

UNSETTLED_MARK = "*"


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, name in enumerate(header):
        table.add_column(Text(name), justify="left" if position < text_columns else "right")
    for row in rows:
        table.add_row(*map(Text, row))
    Console(width=1000).print(table)  # a narrow terminal must never cut digits off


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
    return ", ".join(text for name, text in parts.items() if name not in without)


def print_heading(result: Result, without: Iterable[str] = ()) -> None:
    print(network_line(result.config, without))
    print(f"{result.protocol}; mean ± 95% interval\n", flush=True)


def marked(result: Result) -> str:
    return result.policy + ("" if result.settled else UNSETTLED_MARK)


def print_caveats(results: Sequence[Result]) -> None:
    lines = dict.fromkeys(f"Note: {c}." for r in results for c in r.caveats if c != r.drift)
    if not all(result.settled for result in results):
        lines[
            f"{UNSETTLED_MARK} Not settled: the second half of the runs differs from the first."
        ] = None
    if lines:
        print("", *lines, sep="\n")


def print_json(results: Sequence[Result], **extra: Any) -> None:
    print(storage.json_text(results_document(results) | extra), end="")


def print_comparison(results: Sequence[Result]) -> None:
    """Policies on one network."""
    metrics = (*HEADLINE_METRICS, "throughput")
    rows = [[marked(r), r.scope, *(str(r.metrics[name]) for name in metrics)] for r in results]
    bound = lower_bound(results[0].config)
    ages = [f"{age:.2f}" for age in bound] if bound else ["none", "none"]
    print_heading(results[0])
    print_table(["policy", "scope", *metrics], [*rows, ["lower bound", "", *ages, "", ""]], 2)
    print_caveats(results)


def print_details(result: Result, extra_columns: dict[str, dict[str, float]] | None = None) -> None:
    """Every metric of one policy."""
    bound = lower_bound(result.config)
    columns = {"lower bound": bound._asdict()} if bound else {}
    columns |= extra_columns or {}
    rows = [
        [
            name,
            str(estimate),
            *(f"{own[name]:.3f}" if name in own else "" for own in columns.values()),
        ]
        for name, estimate in result.metrics.items()
    ]
    params = "".join(f" {name}={value}" for name, value in result.params.items())
    print(f"{result.policy} ({result.scope}){params}")
    print_heading(result)
    print_table(["metric", "simulation", *columns], rows, 1)
    for caveat in result.caveats:
        print(f"\nNote: {caveat}.")
