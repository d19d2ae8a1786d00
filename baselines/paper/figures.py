"""The paper's results figures and our additions, each with the rows behind it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from baselines.catalogue import family
from baselines.paper.readings import PAPER_SLOPES
from baselines.paper.reproduction import Reproduction
from eh_aoi_env.report.figures import curves
from eh_aoi_env.report.figures.lines import side_by_side
from eh_aoi_env.report.figures.style import add_title, looks, new_panels
from eh_aoi_env.study import HEADLINE_METRICS

__all__ = ["FIGURES", "paper_figures"]

Rows = list[dict[str, Any]]

_FUNCTIONS = ("constant", "linear", "elliptical")
_BY_SIZE = {
    "threshold-only": ("greedy", "threshold"),
    "function-comparison": _FUNCTIONS,
    "adra-comparison": ("adra", "elliptical"),
    "local-policies": ("greedy", "aloha", "adra", "threshold", *_FUNCTIONS, "sticky", "agent"),
}
FIGURES = ("probability-functions", *_BY_SIZE, "horizon", "robustness")


def _probability_functions(study: Reproduction, column: bool) -> tuple[Figure, Rows]:
    size = study.nearest_size(30)
    (figure, [panels]), rows = (
        new_panels(1, 2, (3.3, 3.5 if column else 2.7), column, sharey=True),
        [],
    )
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
        axes.set(xlabel="battery (energy units)", ylabel="sending probability, p", title=title)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.3), fontsize=8)
        axes.grid()
    return figure, rows


def _horizon(study: Reproduction, column: bool) -> Figure:
    figure = curves(study.by_horizon, "n_slots", HEADLINE_METRICS, ["n_devices"], column=column)
    add_title(figure, f"With the parameters for {study.tuned[0].n_slots:,} slots")
    return figure


def paper_figures(study: Reproduction) -> Iterator[tuple[str, Callable[..., Figure], Rows]]:
    """Each figure's name, a function of `column` that draws it, and its rows."""
    rows = _probability_functions(study, False)[1]
    yield "probability-functions", lambda column: _probability_functions(study, column)[0], rows
    for name, policies in _BY_SIZE.items():
        results = [r for p in policies for r in study.by_size if r.policy == p]
        yield name, partial(curves, results, "n_devices"), [r.to_row() for r in results]
    if study.by_horizon:
        yield "horizon", partial(_horizon, study), [result.to_row() for result in study.by_horizon]
    if study.robustness:
        rows = [r.to_row() | {"axis": axis} for axis, own in study.robustness.items() for r in own]
        falling = ("mean_stay", "arrival_prob")
        yield "robustness", partial(side_by_side, study.robustness, "true_aoi", falling), rows
