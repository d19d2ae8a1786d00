"""A deployment's plan as a table. `view` is what `eh-aoi plan` stores beside its results."""

from collections.abc import Mapping, Sequence
from typing import Any

from eh_aoi_env.files import seconds
from eh_aoi_env.report.forms import Cell, Table
from eh_aoi_env.report.tables import UNSETTLED_MARK, marked
from eh_aoi_env.study import Result, lower_bound


def plan_table(results: Sequence[Result], view: Mapping[str, Any]) -> Table:
    best, bound = results[0], lower_bound(results[0].config)
    age, slot = best.physical["true_aoi_seconds"].mean, best.config.slot_seconds or 0
    gaps = ", ".join(f"{name} {seconds(gap)}" for name, gap in view["gap_seconds"].items())
    lowest = f" No policy can go below {seconds(bound.true_aoi * slot)}." if bound else ""
    heading = (
        f"{view['deployment']}\n\n"
        f"The limit is {view['limit']}. The shortest gaps that each allows are: {gaps}.\n"
        f"{best.policy} keeps the data {seconds(age)} old on average.{lowest}\n\n"
        "Steady runs; means with 95% intervals"
    )
    rows: list[list[Cell]] = [
        [
            change,
            marked(result),
            *result.physical.values(),
            f"{result.physical['true_aoi_seconds'].mean / age - 1:+.0%}".replace("-0%", "+0%"),
        ]
        for change, result in zip(view["changes"], results, strict=True)
    ]
    notes = [f"Note: {warning}." for warning in view["warnings"]]
    if not all(result.settled for result in results):
        notes.append(f"{UNSETTLED_MARK} Not settled: the figures depend on the length of the runs.")
    header = ["deployment", "policy", "true age (s)", "energy a delivery (J)", "change in age"]
    return Table(header, rows, 2, heading, notes)
