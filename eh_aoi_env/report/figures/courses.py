"""Things over time: a network that doubles, and a harvest trace."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.files import Trace
from eh_aoi_env.interop import runner_for
from eh_aoi_env.report.figures.style import (
    AS_TEXT,
    BLUE,
    BOUND_LINE,
    OwnAxes,
    add_legend,
    add_title,
    log_scale,
    looks,
    new_panels,
    styled,
    wrapped,
)
from eh_aoi_env.seeds import run_generator
from eh_aoi_env.study import Details, Latecomers, RunBatch, lower_bound

_SAMPLES_A_POINT, _MOST_POINTS = 5, 1500
_TIME_UNITS = ((86_400, "days"), (3600, "hours"), (60, "minutes"), (1, "seconds"))


@styled
def doubling(
    policies: Mapping[str, Any],
    config: NetworkConfig,
    n_slots: int = 100_000,
    n_runs: int = 32,
    *,
    column: bool = False,
    ax: OwnAxes = None,
) -> Figure:
    """The true age over time, if half of the network's devices arrive only halfway through."""
    figure, [[axes]] = new_panels(1, 1, (7, 2.8), column, ax)
    late = Latecomers(config.n_devices // 2, n_slots // 2)
    for (label, policy), look in zip(policies.items(), looks(policies).values(), strict=True):
        run_batch = RunBatch(
            runner_for(policy, config), config, n_runs, details=True, latecomers=late
        )
        run_batch.metrics(
            [run_generator(0, k) for k in range(n_runs)], 0, [n_slots], lambda slots: None
        )
        assert run_batch.tally
        course = Details.of([run_batch.tally], n_slots * n_runs).over_time
        course = course.groupby(course.index // _SAMPLES_A_POINT).mean()
        axes.plot(
            course.slot,
            course.true_aoi,
            label=f" {label}",
            linewidth=1.3,
            markevery=20,
            markersize=4,
            **look,
        )
    sizes = (config.n_devices - late.places, config.n_devices)
    if all(bounds := [lower_bound(config.replace(n_devices=size)) for size in sizes]):
        ages = np.repeat([bound.true_aoi for bound in bounds if bound], 2)
        axes.plot(
            [0, late.slot, late.slot, n_slots], ages, label=" long-run lower bound", **BOUND_LINE
        )
    axes.set(xlabel="slot", ylabel="true age (slots)", xlim=(0, n_slots))
    axes.set_ylim(bottom=sizes[0] / 3)
    log_scale(axes, "y")
    axes.grid(True)
    add_title(
        figure,
        f"{sizes[0]} devices, and {sizes[1]} from slot {late.slot:,} on; the mean of {n_runs} runs",
        ax,
    )
    add_legend(figure, *axes.get_legend_handles_labels(), ax=ax)
    return figure


@styled
def trace_course(trace: Trace, *, column: bool = False, ax: OwnAxes = None) -> Figure:
    """A trace's values. A long one is drawn as the mean and the range of many at a time."""
    figure, [[axes]] = new_panels(1, 1, (7, 2.4), column, ax)
    size, values = -(-trace.values.size // _MOST_POINTS), trace.values
    starts = np.arange(0, values.size, size)
    span = values.size * (trace.step or 0)
    seconds, unit = next((u for u in _TIME_UNITS if span >= 3 * u[0]), _TIME_UNITS[-1])
    edges = np.append(starts, values.size) * (trace.step / seconds if trace.step else 1)
    if size > 1:
        low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        axes.stairs(high, edges, baseline=low, fill=True, color=BLUE, alpha=0.25, linewidth=0)
    means = np.add.reduceat(values, starts) / np.diff(starts, append=values.size)
    axes.stairs(means, edges, baseline=None, color=BLUE)
    since = "" if trace.start is None else f" from {str(trace.start).replace('T', ' ')}"
    axes.set(xlabel=f"{unit}{since}" if trace.step else "reading", xlim=(0, edges[-1]))
    axes.set_ylabel(wrapped(trace.column, 140), **AS_TEXT)
    axes.set_ylim(bottom=0)
    axes.grid(True)
    return figure
