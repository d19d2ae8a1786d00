"""A deployment's plan as a table. `view` is what `eh-aoi plan` stores beside its results."""

from collections.abc import Mapping, Sequence
from typing import Any

from eh_aoi_env.files import seconds
from eh_aoi_env.report.forms import Table
from eh_aoi_env.report.sheet import Cell, Column, Sheet
from eh_aoi_env.report.standings import UNSETTLED_NOTE, best_rows, marked
from eh_aoi_env.report.tables import breaks_between
from eh_aoi_env.study import Result, lower_bound

_FIGURES = {"true_aoi_seconds": "true age (s)", "joules_per_delivery": "energy a delivery (J)"}


def plan_table(results: Sequence[Result], view: Mapping[str, Any]) -> Table:
    """Each protocol on the deployment as it is given, and then the best after each change."""
    best, bound = results[0], lower_bound(results[0].config)
    age, slot = best.physical["true_aoi_seconds"].mean, best.config.slot_seconds or 0
    gaps = ", ".join(f"{name} {seconds(gap)}" for name, gap in view["gap_seconds"].items())
    lowest = f" No policy can go below {seconds(bound.true_aoi * slot)}." if bound else ""
    preface = (
        f"{view['deployment']}\n\n"
        f"The limit is {view['limit']}. The shortest gaps that each allows are: {gaps}.\n"
        f"{best.policy} keeps the data {seconds(age)} old on average.{lowest}"
    )
    changes = view["changes"]
    given = [change if change == changes[0] else None for change in changes]
    columns = [
        Column("deployment", "deployment", changes, is_text=True, stays=True),
        Column("policy", "policy", [marked(own) for own in results], is_text=True, stays=True),
    ]
    for name, title in _FIGURES.items():
        cells: list[Cell] = [result.physical[name] for result in results]
        columns.append(Column(title, title, cells, best=best_rows(cells, given)))
    gains = [f"{own.physical['true_aoi_seconds'].mean / age - 1:+.0%}" for own in results]
    gains = [gain.replace("-0%", "+0%") for gain in gains]
    columns.append(Column("change in age", "change in age", gains))
    notes = [f"Note: {warning}." for warning in view["warnings"]]
    notes += [UNSETTLED_NOTE] * (not all(result.settled for result in results))
    sheet = Sheet(
        columns,
        "The deployment in steady runs; means with 95% intervals",
        notes,
        breaks=breaks_between(given),
        contest=f"on the deployment {changes[0]}",
        preface=preface,
    )
    return Table._of(sheet)
