"""Policies on one network, as bars."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from eh_aoi_env.report.figures.style import (
    AS_TEXT,
    AXIS_LABELS,
    BLUE,
    BOUND_LINE,
    COLUMN_INCHES,
    ORANGE,
    PAGE_INCHES,
    SMALL,
    TALLEST_INCHES,
    OwnAxes,
    add_legend,
    add_title,
    metrics_for,
    new_figure,
    new_panels,
    own_panels,
    styled,
    wrapped,
)
from eh_aoi_env.report.standings import UNSETTLED_MARK, marked, ranked
from eh_aoi_env.report.tables import PHYSICAL, network_line
from eh_aoi_env.study import Estimate, Result, lower_bound

_SCOPE_COLOURS = {"local": BLUE, "central": ORANGE}
_SCOPE_HATCHES = {"local": "", "central": "////"}
_MOST_IN_A_COLUMN = 3  # panels
_NARROW_LABEL_POINTS = 48


def _labels(names: Iterable[str], is_tight: bool) -> list[str]:
    return [wrapped(name, 84, SMALL) if is_tight else wrapped(name, 170, 8) for name in names]


def _edges(labels: Sequence[str]) -> np.ndarray:
    """Between the rows. A row is 1 high, and higher for a name of several lines."""
    return np.cumsum([0, *(1 + 0.7 * label.count("\n") for label in labels)])


def _places(labels: Sequence[str]) -> np.ndarray:
    edges = _edges(labels)
    return (edges[:-1] + edges[1:]) / 2


def _name_rows(axes: Axes, labels: Sequence[str], is_tight: bool) -> None:
    axes.set_yticks(_places(labels), labels, fontsize=SMALL if is_tight else 8, **AS_TEXT)


def _bars(
    axes: Axes, labels: Sequence[str], estimates: Sequence[Estimate], digits: str, **look: Any
) -> None:
    """From the top down, each with its interval and its figure."""
    means = np.array([own.mean for own in estimates])
    margins = np.nan_to_num([(own.mean - own.low, own.high - own.mean) for own in estimates]).T
    bars = axes.barh(
        _places(labels),
        np.where(np.isfinite(means), means, 0),
        xerr=margins,
        height=0.7,
        error_kw={"linewidth": 1},
        **look,
    )
    texts = [format(mean, digits) if mean < math.inf else "∞" for mean in means]
    axes.bar_label(bars, texts, padding=2, fontsize=SMALL)
    axes.set_ylim(_edges(labels)[-1], 0)


def _digits(metric: str, estimates: Sequence[Estimate]) -> str:
    if metric in PHYSICAL:
        return ".4g"
    return ".1f" if max(own.mean for own in estimates) > 1 else ".3f"


def _leave_room(axes: Axes, share: float) -> None:
    """Of the axis, for the figures beside the bars."""
    axes.set_xlim(0, max(axes.dataLim.x1, 0.01) / (1 - share))


@styled
def comparison(
    results: Sequence[Result],
    *,
    column: bool = False,
    metrics: Iterable[str] | None = None,
    ax: OwnAxes = None,
) -> Figure:
    """Policies on one network, in the order of their table. See `report.figure`."""
    results, metrics = ranked(results), metrics_for(results, metrics, ax)
    is_tight = column or ax is not None
    labels = _labels(map(marked, results), is_tight)
    if ax is None:
        width = COLUMN_INCHES if len(metrics) <= _MOST_IN_A_COLUMN else PAGE_INCHES
        rows = _edges(labels)[-1]
        size = (width, min(1.1 + 0.17 * rows, TALLEST_INCHES)) if column else (9, 1.4 + 0.26 * rows)
        figure = new_figure(*size)
        [panels] = figure.subplots(1, len(metrics), squeeze=False)
    else:
        figure, [panels] = own_panels(ax, 1, len(metrics))
    is_narrow = ax is None and column and len(metrics) > 1
    bound = lower_bound(results[0].config)
    ages = bound.by_metric() if bound else {}
    bounds = {name: age for name, age in ages.items() if name in metrics and age < math.inf}
    for axes, metric in zip(panels, metrics, strict=True):
        estimates = [(result.metrics | result.physical)[metric] for result in results]
        _bars(
            axes,
            labels,
            estimates,
            _digits(metric, estimates),
            color=[_SCOPE_COLOURS[result.scope] for result in results],
            hatch=[_SCOPE_HATCHES[result.scope] for result in results],
            edgecolor="white",
            linewidth=0,
        )
        if metric in bounds:
            axes.axvline(bounds[metric], **BOUND_LINE)
        _leave_room(axes, 0.5 if is_narrow else 0.2)
        axes.set_xlabel(AXIS_LABELS[metric])
        if is_narrow:
            axes.set_xlabel(
                wrapped(AXIS_LABELS[metric], _NARROW_LABEL_POINTS, SMALL), fontsize=SMALL
            )
            axes.tick_params(labelsize=SMALL)
            axes.xaxis.set_major_locator(MaxNLocator(2, steps=[1, 2, 5], min_n_ticks=2))
            axes.xaxis.set_major_formatter("{x:g}")
        # The user's axes need not stand side by side, so each of them gets the names.
        if ax is not None or axes is panels[0]:
            _name_rows(axes, labels, is_tight)
        else:
            axes.set_yticks([])
    handles: list[Patch | Line2D] = [
        Patch(facecolor=_SCOPE_COLOURS[s], hatch=_SCOPE_HATCHES[s], edgecolor="white", label=s)
        for s in dict.fromkeys(result.scope for result in results)
    ]
    if bounds:
        handles.append(Line2D([], [], label="long-run lower bound", **BOUND_LINE))
    if not all(result.settled for result in results):
        handles.append(Patch(color="none", label=f"{UNSETTLED_MARK} not settled"))
    add_legend(figure, handles, ax=ax)
    title = f"{network_line(results[0].config)}\n{results[0].protocol}; 95% intervals"
    add_title(figure, title, ax)
    return figure


@styled
def plan_bars(
    results: Sequence[Result], view: Mapping[str, Any], *, column: bool = False, ax: OwnAxes = None
) -> Figure:
    """A deployment's age in seconds, with each protocol and after each change."""
    ages = [result.physical["true_aoi_seconds"] for result in results]
    changed = [change != view["changes"][0] for change in view["changes"]]
    names = zip(results, view["changes"], changed, strict=True)
    labels = _labels((own if new else marked(r) for r, own, new in names), column)
    size = (6.5, 0.9 + (0.2 if column else 0.3) * _edges(labels)[-1])
    figure, [[axes]] = new_panels(1, 1, size, column, ax)
    _bars(axes, labels, ages, ".4g", color=[ORANGE if own else BLUE for own in changed])
    _leave_room(axes, 0.2)
    _name_rows(axes, labels, column)
    axes.set_xlabel(AXIS_LABELS["true_aoi_seconds"])
    handles: list[Patch | Line2D] = [
        Patch(color=BLUE, label="as given"),
        Patch(color=ORANGE, label="the best after a change"),
    ]
    bound = lower_bound(results[0].config)
    if bound and bound.true_aoi < math.inf:
        lowest = bound.true_aoi * (results[0].config.slot_seconds or 0)
        ends = (0, _edges(labels)[changed.count(False)])
        handles += axes.plot([lowest] * 2, ends, label="lower bound, as given", **BOUND_LINE)
    add_legend(figure, handles, ax=ax)
    add_title(figure, f"The limit is {view['limit']}. Steady runs, with 95% intervals", ax)
    return figure
