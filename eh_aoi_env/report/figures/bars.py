"""Policies on one network, as bars."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from eh_aoi_env.report.figures.style import AXIS_LABELS, BLUE, BOUND_LINE, ORANGE, new_figure
from eh_aoi_env.report.tables import UNSETTLED_MARK, marked, network_line
from eh_aoi_env.study import HEADLINE_METRICS, Result, lower_bound

_SCOPE_COLOURS = {"local": BLUE, "central": ORANGE}
_LONGEST_LABEL = 36


def comparison(results: Sequence[Result]) -> Figure:
    """Both ages and the age-violation probability of policies on one network."""
    figure = new_figure(9, 1.6 + 0.28 * len(results))
    bound = lower_bound(results[0].config)
    bounds = {name: age for name, age in bound._asdict().items() if age < math.inf} if bound else {}
    places = range(len(results))
    panels = figure.subplots(1, 3, sharey=True)
    for axes, metric in zip(panels, HEADLINE_METRICS, strict=True):
        estimates = [result.metrics[metric] for result in results]
        bars = axes.barh(
            places,
            [estimate.mean for estimate in estimates],
            xerr=[0 if math.isnan(e.high) else e.high - e.mean for e in estimates],
            color=[_SCOPE_COLOURS[result.scope] for result in results],
            height=0.7,
        )
        axes.bar_label(bars, fmt="%.3f" if metric == "avp" else "%.1f", padding=3, fontsize=8)
        if metric in bounds:
            axes.axvline(bounds[metric], **BOUND_LINE)
        axes.set_xlabel(AXIS_LABELS[metric])
        axes.set_xlim(0, 1.2 * max(0.01, bounds.get(metric, 0), *(e.mean for e in estimates)))
    labels = [marked(result) for result in results]
    short = [
        f"…{text[-_LONGEST_LABEL:]}" if len(text) > _LONGEST_LABEL else text for text in labels
    ]
    panels[0].set_yticks(places, short)
    panels[0].invert_yaxis()
    scopes = dict.fromkeys(result.scope for result in results)
    handles: list[Patch | Line2D] = [Patch(color=_SCOPE_COLOURS[s], label=s) for s in scopes]
    if bounds:
        handles.append(Line2D([], [], label="long-run lower bound", **BOUND_LINE))
    if not all(result.settled for result in results):
        handles.append(Patch(color="none", label=f"{UNSETTLED_MARK} not settled"))
    figure.legend(handles=handles, loc="outside lower center", ncols=4)
    title = f"{network_line(results[0].config)}\n{results[0].protocol}; 95% intervals"
    figure.suptitle(title, fontsize=9)
    return figure
