"""Policies on one network, as bars."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from eh_aoi_env.report.figures.style import (
    AXIS_LABELS,
    BLUE,
    BOUND_LINE,
    ORANGE,
    add_legend,
    add_title,
    new_panels,
    shortened,
    styled,
)
from eh_aoi_env.report.tables import UNSETTLED_MARK, marked, network_line
from eh_aoi_env.study import HEADLINE_METRICS, Result, lower_bound

_SCOPE_COLOURS = {"local": BLUE, "central": ORANGE}
_SCOPE_HATCHES = {"local": "", "central": "////"}
_LONGEST_LABEL = 36


@styled
def comparison(results: Sequence[Result], *, column: bool = False) -> Figure:
    """Both ages and the age-violation probability of policies on one network."""
    height = 0.55 + 0.17 * len(results) if column else 1 + 0.28 * len(results)
    figure, [panels] = new_panels(1, 3, (3, height), column, sharey=True)
    if column:
        figure.set_figheight(1.1 + 3 * height)
    bound = lower_bound(results[0].config)
    bounds = {name: age for name, age in bound._asdict().items() if age < math.inf} if bound else {}
    places = range(len(results))
    labels = [shortened(marked(result), 18 if column else _LONGEST_LABEL) for result in results]
    for axes, metric in zip(panels, HEADLINE_METRICS, strict=True):
        estimates = [result.metrics[metric] for result in results]
        bars = axes.barh(
            places,
            [estimate.mean for estimate in estimates],
            xerr=np.nan_to_num([(e.mean - e.low, e.high - e.mean) for e in estimates]).T,
            color=[_SCOPE_COLOURS[result.scope] for result in results],
            height=0.7,
            hatch=[_SCOPE_HATCHES[result.scope] for result in results],
            edgecolor="white",
            linewidth=0,
        )
        axes.bar_label(bars, fmt="%.3f" if metric == "avp" else "%.1f", padding=3, fontsize=8)
        if metric in bounds:
            axes.axvline(bounds[metric], **BOUND_LINE)
        axes.set_xlabel(AXIS_LABELS[metric])
        axes.set_xlim(0, 1.3 * max(0.01, bounds.get(metric, 0), *(e.mean for e in estimates)))
        axes.set_yticks(places, labels)
        axes.set_ylim(len(results) - 0.5, -0.5)
    handles: list[Patch | Line2D] = [
        Patch(facecolor=_SCOPE_COLOURS[s], hatch=_SCOPE_HATCHES[s], edgecolor="white", label=s)
        for s in dict.fromkeys(result.scope for result in results)
    ]
    if bounds:
        handles.append(Line2D([], [], label="long-run lower bound", **BOUND_LINE))
    if not all(result.settled for result in results):
        handles.append(Patch(color="none", label=f"{UNSETTLED_MARK} not settled"))
    add_legend(figure, handles)
    title = f"{network_line(results[0].config)}\n{results[0].protocol}; 95% intervals"
    add_title(figure, title)
    return figure


@styled
def plan_bars(
    results: Sequence[Result], view: Mapping[str, Any], *, column: bool = False
) -> Figure:
    """A deployment's age in seconds, with each protocol and after each change."""
    figure, [[axes]] = new_panels(1, 1, (6.5, 0.9 + 0.3 * len(results)), column)
    ages = [result.physical["true_aoi_seconds"] for result in results]
    changed = [change != view["changes"][0] for change in view["changes"]]
    bars = axes.barh(
        range(len(results)),
        [age.mean for age in ages],
        xerr=np.nan_to_num([(age.mean - age.low, age.high - age.mean) for age in ages]).T,
        color=[ORANGE if own else BLUE for own in changed],
        height=0.7,
    )
    axes.bar_label(bars, fmt="%.4g", padding=3, fontsize=8)
    names = zip(results, view["changes"], changed, strict=True)
    axes.set_yticks(range(len(results)), [own if new else marked(r) for r, own, new in names])
    axes.set(xlabel="true age (s)", xlim=(0, 1.2 * max(age.mean for age in ages)))
    axes.invert_yaxis()
    handles: list[Patch | Line2D] = [
        Patch(color=BLUE, label="as given"),
        Patch(color=ORANGE, label="the best after a change"),
    ]
    bound = lower_bound(results[0].config)
    if bound and bound.true_aoi < math.inf:
        lowest = bound.true_aoi * (results[0].config.slot_seconds or 0)
        ends = (-0.5, changed.count(False) - 0.5)
        handles += axes.plot([lowest] * 2, ends, label="lower bound, as given", **BOUND_LINE)
    add_legend(figure, handles)
    add_title(figure, f"The limit is {view['limit']}. Steady runs, with 95% intervals")
    return figure
