"""The paper's results figures and our additions, each with the rows behind it."""

from collections.abc import Iterator
from typing import Any

from matplotlib.figure import Figure

from baselines.catalogue import family
from baselines.paper.readings import PAPER_SLOPES, UNCAPPED_ADRA
from baselines.paper.reproduction import Reproduction
from eh_aoi_env.report.figures import curves
from eh_aoi_env.report.figures.lines import side_by_side
from eh_aoi_env.report.figures.style import looks, new_figure
from eh_aoi_env.study import HEADLINE_METRICS

__all__ = ["FIGURES", "paper_figures"]

Rows = list[dict[str, Any]]

_FUNCTIONS = ("constant", "linear", "elliptical")
_BY_SIZE = {
    "threshold-only": ("greedy", "threshold"),
    "function-comparison": _FUNCTIONS,
    "adra-comparison": ("adra", UNCAPPED_ADRA, "elliptical"),
    "local-policies": ("greedy", "aloha", "adra", "threshold", *_FUNCTIONS, "sticky", "agent"),
}
FIGURES = ("probability-functions", *_BY_SIZE, "horizon", "robustness")


def _probability_functions(study: Reproduction) -> tuple[Figure, Rows]:
    size = study.nearest_size(30)
    figure, rows = new_figure(6.6, 3.3), []
    panels = figure.subplots(1, 2, sharey=True)
    for axes, source in zip(panels, ("paper", "tuned"), strict=True):
        for name, look in looks(_FUNCTIONS).items():
            result = study.result(name, size)
            params = result.params | {"tau": 0.0}  # an open gate leaves the function alone
            if source == "paper" and name in PAPER_SLOPES:
                params["c"] = PAPER_SLOPES[name]
            config, key = result.config, "c" if "c" in params else "p"
            levels = range(config.tx_energy + config.min_energy, config.battery_capacity + 1)
            values = family(name).build(config, **params).table[levels, -1]  # type: ignore[attr-defined]
            label = f"{name}, {key} = {params[key]:.3g}"
            axes.plot(levels, values, label=label, markevery=0.12, markersize=4, **look)
            rows += [
                {"policy": name, "source": source, "c": params.get("c"), "battery": level, "p": p}
                for level, p in zip(levels, values.tolist(), strict=True)
            ]
        title = "the paper's c for D = 30" if source == "paper" else f"tuned c for D = {size}"
        axes.set(xlabel="battery (energy units)", title=title)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.22), fontsize=8)
        axes.grid()
    panels[0].set_ylabel("sending probability, p")
    return figure, rows


def paper_figures(study: Reproduction) -> Iterator[tuple[str, Figure, Rows]]:
    yield "probability-functions", *_probability_functions(study)
    for name, policies in _BY_SIZE.items():
        results = [
            r
            for policy in policies
            for r in (*study.by_size, *study.readings)
            if r.policy == policy
        ]
        yield name, curves(results, "n_devices", HEADLINE_METRICS), [r.to_row() for r in results]
    figure = curves(study.by_horizon, "n_slots", HEADLINE_METRICS, ["n_devices"])
    figure.suptitle(f"With the parameters for {study.tuned[0].n_slots:,} slots", fontsize=9)
    yield "horizon", figure, [result.to_row() for result in study.by_horizon]
    if study.robustness:
        rows = [r.to_row() | {"axis": axis} for axis, own in study.robustness.items() for r in own]
        yield (
            "robustness",
            side_by_side(study.robustness, "true_aoi", falling=("mean_stay", "arrival_prob")),
            rows,
        )
