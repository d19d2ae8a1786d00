"""The benchmark's performance profiles (Agarwal et al., arXiv:2108.13264)."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from eh_aoi_env.report.figures.style import (
    OwnAxes,
    add_legend,
    log_scale,
    looks,
    new_panels,
    styled,
)
from eh_aoi_env.study import Score


@styled
def profiles(scores: Sequence[Score], *, column: bool = False, ax: OwnAxes = None) -> Figure:
    """For each policy, the share of its runs that come within a factor of the lower bound."""
    figure, [[axes]] = new_panels(1, 1, (7, 3.4), column, ax)
    highest = 8 if scores[0].track == "told" else 60
    limits = np.geomspace(0.95, highest, 300)
    for k, (score, look) in enumerate(
        zip(scores, looks(s.policy for s in scores).values(), strict=True)
    ):
        label = f" {score.policy}" + ("" if score.group == "local" else f" ({score.group})")
        axes.plot(
            limits,
            score.profile(limits),
            label=label,
            markevery=(7 * k % 45, 45),
            markersize=4,
            linewidth=1.2,
            **look,
        )
    axes.set(xlim=(0.95, highest), ylim=(-0.02, 1.02), ylabel="share of runs at or below it")
    axes.set(xlabel="true age over its lower bound", title=f"The {scores[0].track} track")
    log_scale(axes, "x")
    axes.grid(True)
    add_legend(figure, *axes.get_legend_handles_labels(), ax=ax)
    return figure
