"""The learning curve of a training run."""

import itertools
import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from agents.run_record import RunRecord
from eh_aoi_env import Result, lower_bound
from eh_aoi_env.report import network_line
from eh_aoi_env.report.figures.style import (
    AXIS_LABELS,
    BLUE,
    BOUND_LINE,
    GREY,
    RED,
    add_legend,
    add_title,
    log_scale,
    new_panels,
    styled,
)

__all__ = ["learning_curve"]


@styled
def learning_curve(
    record: RunRecord, references: Sequence[Result], *, column: bool = False
) -> Figure:
    """Each candidate's figures on the selection seeds, with `references` as level lines."""
    (figure, [panels]), bound = new_panels(1, 3, (3, 2.8), column), lower_bound(record.config)
    title = network_line(record.config)
    if record.is_across_networks:
        bound, references, title = None, (), "Means over the networks, geometric for the ages"
    best_so_far = record.curve[:1]
    for check in record.curve[1:]:
        best_so_far.append(min(best_so_far[-1], check, key=record.score))
    millions = [check.steps / 1e6 for check in record.curve]
    for axes, metric in zip(panels, ("aaoi", "true_aoi", "avp"), strict=True):
        for candidate, group in itertools.groupby(record.curve, lambda check: check.candidate):
            xs, ys = zip(*((c.steps / 1e6, getattr(c, metric)) for c in group), strict=True)
            axes.plot(
                xs, ys, ".-", color=GREY, lw=0.8, ms=3, label=None if candidate else "candidates"
            )
        kept = [getattr(check, metric) for check in best_so_far]
        axes.step(millions, kept, where="post", color=BLUE, label="best so far")
        for result in references:
            axes.axhline(
                result.metrics[metric].mean, color=RED, ls="-.", label=f"tuned {result.policy}"
            )
        if 0 < getattr(bound, metric, 0) < math.inf:
            axes.axhline(getattr(bound, metric), label="long-run lower bound", **BOUND_LINE)
        if metric == "true_aoi":
            log_scale(axes, "y")
        axes.set(xlabel="training steps (millions)", ylabel=AXIS_LABELS[metric])
    add_legend(figure, *panels[0].get_legend_handles_labels())
    add_title(figure, f"{title}; on the selection seeds")
    return figure
