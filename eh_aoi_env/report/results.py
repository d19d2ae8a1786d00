"""Several results, and the table and the figure that suit them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.report.forms import Table
from eh_aoi_env.report.frames import listed, to_frame
from eh_aoi_env.report.tables import comparison_table, sweep_table
from eh_aoi_env.study import Result, RunSettings

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from eh_aoi_env.report.figures.style import OwnAxes


def _varying(rows: list[dict[str, Any]]) -> list[str]:
    names = dict.fromkeys(name for row in rows for name in row)
    return [name for name in names if len({repr(row.get(name)) for row in rows}) > 1]


class Results(list[Result]):
    """A list of results, as `sweep` returns it. A notebook shows it as a table.

    Args:
        results: One result or several.
        keys: What the results vary, as in a sweep's grid. By default that is read from them.
    """

    def __init__(
        self, results: Result | Iterable[Result] = (), keys: Iterable[str] | None = None
    ) -> None:
        super().__init__(listed(results))
        self._keys = getattr(results, "_keys", None) if keys is None else list(keys)

    def _grid_keys(self) -> list[str]:
        if not self:
            raise InputError("there are no results to show")
        settings = {*NetworkConfig.__dataclass_fields__, *RunSettings.__dataclass_fields__}
        keys = [k for k in _varying([r.to_row() for r in self]) if k.partition(".")[0] in settings]
        if self._keys is not None:
            return self._keys + [k for k in keys if not {k, k.partition(".")[0]} & {*self._keys}]
        for point in {(r.policy, r.config, r.protocol) for r in self}:
            twins = [r.params for r in self if (r.policy, r.config, r.protocol) == point]
            keys += sorted(set(_varying(twins)) - set(keys))
        return keys

    def table(self) -> Table:
        """A comparison if all are on one network, and otherwise a row for each point."""
        return sweep_table(self, keys) if (keys := self._grid_keys()) else comparison_table(self)

    def figure(
        self, *, column: bool = False, metrics: Iterable[str] | None = None, ax: "OwnAxes" = None
    ) -> "Figure":
        """Bars or curves. See `report.figure`."""
        from eh_aoi_env.report import figures  # Matplotlib is slow to import
        from eh_aoi_env.report.figures.style import metrics_for

        if not (keys := self._grid_keys()):
            return figures.comparison(self, column=column, metrics=metrics, ax=ax)
        chosen = metrics_for(self, metrics, ax)
        return figures.curves(self, keys[0], chosen, keys[1:], column=column, ax=ax)

    def to_frame(self, *, by_run: bool = False) -> "pd.DataFrame":
        """See `eh_aoi_env.to_frame`."""
        return to_frame(self, by_run=by_run)

    def _repr_html_(self) -> str | None:
        return self.table()._repr_html_() if self else None


def table(results: Result | Iterable[Result]) -> Table:
    """The table that suits any results, as in `table(results).save("table.tex")`."""
    return Results(results).table()


def figure(
    results: Result | Iterable[Result],
    *,
    column: bool = True,
    metrics: Iterable[str] | None = None,
    ax: "OwnAxes" = None,
) -> "Figure":
    """The figure that suits any results, as in `figure(results).savefig("figure.pdf")`.

    Args:
        results: Those on one network give bars, and those of a sweep give curves.
        column: Lay it out for a journal, and not for a screen.
        metrics: One for each panel. The default is `aaoi`, `true_aoi` and `avp`, or `true_aoi`
            alone in a single `ax`. `aaoi` needs the other two.
        ax: Your own Matplotlib axes to draw into, one for each panel. Their figure is returned.
    """
    return Results(results).figure(column=column, metrics=metrics, ax=ax)
