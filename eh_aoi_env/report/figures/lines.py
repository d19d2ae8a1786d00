"""Metrics against one setting, with interval bands."""

import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eh_aoi_env.config import EXTENSIONS
from eh_aoi_env.report.figures.style import (
    AS_TEXT,
    AXIS_LABELS,
    BOUND_LINE,
    COLUMN_INCHES,
    OwnAxes,
    add_legend,
    add_title,
    log_scale,
    looks,
    new_panels,
    styled,
    wrapped,
)
from eh_aoi_env.report.tables import grid_value
from eh_aoi_env.study import HEADLINE_METRICS, Result

__all__ = ["side_by_side"]

_MOST_PANEL_ROWS = {True: 6, False: 12}  # on a journal's page, and on a screen
_WIDE_RANGE = 15

Row = dict[str, Any]
Looks = dict[str, dict[str, Any]]


def _series(rows: list[Row], along: str, *columns: str) -> tuple[list[Any], np.ndarray]:
    """Numbers in order; names as they came."""
    if not isinstance(rows[0][along], str):
        rows = sorted(rows, key=lambda row: row[along])
    values = np.array([[row[column] for row in rows] for column in columns], dtype=float)
    return [row[along] for row in rows], values


def _panel(axes: Axes, rows: list[Row], along: str, metric: str, policies: Looks) -> None:
    sizes = np.linspace(min(3 + 2 * len(policies), 7.5), 3.5, len(policies))  # ties stay visible
    for (policy, look), size in zip(policies.items(), sizes, strict=True):
        if not (own := [row for row in rows if row["policy"] == policy]):
            continue
        # The space keeps a name that starts with an underscore in the legend.
        label = f" {policy}" + (" (central)" if own[0]["scope"] == "central" else "")
        if own[0][along] is None:  # it lacks this parameter, so it is the same all along
            axes.axhline(
                own[0][metric],
                label=label,
                linewidth=1.2,
                color=look["color"],
                ls=look["linestyle"],
            )
            continue
        xs, (mean, low, high) = _series(own, along, metric, f"{metric}_low", f"{metric}_high")
        axes.plot(xs, mean, label=label, markersize=size, linewidth=1.2, **look)
        axes.fill_between(xs, low, high, color=look["color"], alpha=0.25, linewidth=0)
    one_each = list({row[along]: row for row in rows if row[along] is not None}.values())
    if any(row.get(f"{metric}_bound") for row in rows):
        xs, (bound,) = _series(one_each, along, f"{metric}_bound")
        axes.plot(xs, bound, label=" long-run lower bound", **BOUND_LINE)
    for which, column in (("x", along), ("y", metric)):
        values = [row[column] for row in rows if row[column] is not None]
        is_scale = column != "avp" and not isinstance(values[0], str) and min(values) > 0
        if is_scale and max(values) > _WIDE_RANGE * min(values):
            log_scale(axes, which)
    axes.set_xlabel(wrapped(AXIS_LABELS.get(along, along), 190), **AS_TEXT)
    axes.set_ylabel(wrapped(AXIS_LABELS.get(metric, metric), 95))
    axes.grid(True)


def _add_one_legend(figure: Figure, panels: np.ndarray, ax: OwnAxes = None) -> None:
    """Of all panels, since some lack a policy or the bound."""
    handles = {line.get_label(): line for axes in panels.flat for line in axes.get_lines()}
    handles = {label: line for label, line in handles.items() if not label.startswith("_")}
    add_legend(figure, list(handles.values()), ax=ax)


def _grouped(rows: list[Row], keys: Sequence[str]) -> dict[str, list[Row]]:
    """By the values of `keys`. A policy that lacks a parameter belongs to each of its values."""
    values = [dict.fromkeys(row[key] for row in rows if row[key] is not None) for key in keys]
    groups = {}
    for combination in itertools.product(*values):
        point = dict(zip(keys, combination, strict=True))
        own = [row for row in rows if all(row[key] in (point[key], None) for key in keys)]
        groups[", ".join(f"{key}={value}" for key, value in point.items())] = own
    return {title: own for title, own in groups.items() if own}


@styled
def curves(
    results: Sequence[Result],
    along: str,
    metrics: Sequence[str] = HEADLINE_METRICS,
    split_by: Sequence[str] = (),
    *,
    column: bool = False,
    ax: OwnAxes = None,
) -> Figure:
    """A sweep's `metrics` against the grid's key `along`, in a column of panels each.

    Each combination of the keys `split_by` gets a row of panels. `column` and `ax` are as in
    `report.figure`.
    """
    rows = [result.to_row() for result in results]
    for result, row in zip(results, rows, strict=True):
        row |= {key: grid_value(result, row, key) for key in (along, *split_by)}
    for key in {along, *split_by} & {*EXTENSIONS}:  # one that is off is a value like the others
        if any(row[key] is None for row in rows):
            for row in rows:
                row[key] = "none" if row[key] is None else str(row[key])
    groups = _grouped(rows, split_by)
    shown = dict(itertools.islice(groups.items(), _MOST_PANEL_ROWS[column] if ax is None else None))
    figure, panels = new_panels(len(shown), len(metrics), (3.3, 2.7), column, ax)
    policies = looks(dict.fromkeys(result.policy for result in results))
    titled = 0 if figure.get_figwidth() <= COLUMN_INCHES else len(metrics) // 2
    for (title, rows), own_panels in zip(shown.items(), panels, strict=True):
        for axes, metric in zip(own_panels, metrics, strict=True):
            _panel(axes, rows, along, metric, policies)
        if title:
            own_panels[titled].set_title(wrapped(title, 200), **AS_TEXT)
    if len(shown) < len(groups):
        add_title(
            figure, f"The first {len(shown)} of {len(groups)} combinations; the table has all"
        )
    _add_one_legend(figure, panels, ax)
    return figure


@styled
def side_by_side(
    sweeps: Mapping[str, Sequence[Result]],
    metric: str,
    falling: Collection[str] = (),
    *,
    column: bool = False,
) -> Figure:
    """One metric in a panel for each sweep, by its key. The `falling` ones run from high to low."""
    figure, [panels] = new_panels(1, len(sweeps), (3.3, 2.8), column)
    policies = looks(dict.fromkeys(result.policy for own in sweeps.values() for result in own))
    for axes, (along, results) in zip(panels, sweeps.items(), strict=True):
        _panel(axes, [result.to_row() for result in results], along, metric, policies)
        axes.xaxis.set_inverted(along in falling)
    _add_one_legend(figure, panels)
    return figure
