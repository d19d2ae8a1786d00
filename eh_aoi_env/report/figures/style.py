"""One look for all figures: Okabe and Ito's colour-blind-safe palette, with markers as well."""

import functools
import io
import itertools
from collections.abc import Callable, Iterable, Sequence
from typing import Any, ParamSpec, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.engine import METRIC_ENTRIES
from eh_aoi_env.extensions import FIELDS
from eh_aoi_env.report.sheet import check_companions, checked_choice
from eh_aoi_env.report.wrapping import lines_of
from eh_aoi_env.study import HEADLINE_METRICS, Result

__all__ = [
    "AXIS_LABELS",
    "BLUE",
    "BOUND_LINE",
    "GREY",
    "RED",
    "add_legend",
    "add_title",
    "log_scale",
    "looks",
    "new_figure",
    "new_panels",
    "styled",
]

P = ParamSpec("P")
R = TypeVar("R")
OwnAxes = Axes | Sequence[Axes] | np.ndarray | None

AS_TEXT: dict[str, Any] = {"parse_math": False, "usetex": False}  # for axes that we did not make
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    # Labels may be file names.
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
}
_FILE_STYLE: dict[Any, Any] = {
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "ps.fonttype": 42,
    "svg.fonttype": "path",  # the letters travel with the file
    "svg.hashsalt": "eh-aoi",  # the same figure gives the same bytes
}

BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
GREY, BLACK = "#808080", "#000000"
BOUND_LINE: dict[str, Any] = {"color": BLACK, "linestyle": "--", "linewidth": 1}
AXIS_LABELS = {
    "n_devices": "devices, D",
    "n_slots": "horizon (slots)",
    "true_aoi_seconds": "true age (s)",
    "joules_per_delivery": "energy for a delivery (J)",
    **{name: own.label for entries in (METRIC_ENTRIES, FIELDS) for name, own in entries.items()},
}
COLUMN_INCHES, PAGE_INCHES = 3.48, 7.13  # IEEE's 3.5 and 7.16 are rounded up, and would overfill
TALLEST_INCHES = 8.8  # leaves a page room for a caption
SMALL = 7  # points
_MOST_STACKED, _MOST_LINES, _HANDLE_POINTS = 3, 6, 28
_LOOKS = {
    "elliptical": (BLUE, "o", "-"),
    "linear": (SKY, "s", (0, (4, 1.5))),
    "constant": (ORANGE, "^", "-."),
    "threshold": (PINK, "D", ":"),
    "adra": (RED, "v", (0, (2, 1))),
    "greedy": (GREY, "x", "-."),
    "aloha": ("#a0a0a0", "+", ":"),
    "sticky": (GREEN, "P", "-"),
    "threshold-aloha": (ORANGE, "<", (0, (4, 1.5))),
    "aloha-q": (PINK, ">", "-."),
    "l-mac": (SKY, "d", ":"),
    "backoff": (GREY, "X", (0, (2, 1))),
    "index": (GREY, "p", "-"),
    "blind": (RED, "h", "-"),
    "agent": (BLACK, "*", "-"),
}


def looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A baseline looks the same in every figure; others take what is left, rarest colours first."""
    names = list(names)
    chosen: dict[str, Any] = {name: _LOOKS[name] for name in names if name in _LOOKS}
    spare = [look for name, look in _LOOKS.items() if name not in names]
    more = ((colour, marker, ":") for marker in "1234" for colour, _, _ in _LOOKS.values())
    others = itertools.cycle(more)
    for name in (name for name in names if name not in chosen):
        colours = [colour for colour, _, _ in chosen.values()]
        spare.sort(key=lambda look: colours.count(look[0]))
        chosen[name] = spare.pop(0) if spare else next(others)
    keys = ("color", "marker", "linestyle")
    return {name: dict(zip(keys, chosen[name], strict=True)) for name in names}


def styled(draw: Callable[P, R]) -> Callable[P, R]:
    """For each function that makes a figure: Matplotlib has our settings only while it runs."""

    @functools.wraps(draw)
    def in_style(*args: P.args, **kwargs: P.kwargs) -> R:
        with matplotlib.rc_context(_STYLE):
            return draw(*args, **kwargs)

    return in_style


class _StyledFigure(Figure):
    """Matplotlib reads settings again when it makes ticks and embeds fonts, after we return."""

    @styled
    def draw(self, renderer: Any) -> None:
        super().draw(renderer)

    @styled
    def savefig(self, fname: Any, **options: Any) -> None:
        # PdfPages embeds fonts when it closes, and each page must be written for that same type.
        with matplotlib.rc_context({} if hasattr(fname, "savefig") else _FILE_STYLE):
            super().savefig(fname, **options)


def new_figure(width: float, height: float) -> Figure:
    return _StyledFigure(figsize=(width, height), layout="constrained")


def metrics_for(results: Sequence[Result], chosen: Iterable[str] | None, ax: OwnAxes) -> list[str]:
    if chosen is None:
        return ["true_aoi"] if isinstance(ax, Axes) else list(HEADLINE_METRICS)
    figures = [result.metrics | result.physical for result in results]
    known = [name for name in figures[0] if all(name in own for own in figures)]
    check_companions(metrics := checked_choice("metric", chosen, known))
    return metrics


def own_panels(ax: OwnAxes, rows: int, across: int) -> tuple[Figure, np.ndarray]:
    panels = np.ravel(np.array(ax, dtype=object))
    if not all(isinstance(axes, Axes) for axes in panels):
        raise InputError(f"ax must be Matplotlib axes, or a list of them, not {shown(ax)}")
    if panels.size != rows * across:
        raise InputError(
            f"this figure has {rows * across} panel(s), so ax must be as many axes, "
            f"not {panels.size}"
        )
    return panels[0].figure.figure, panels.reshape(rows, across)  # past any subfigure


def new_panels(
    rows: int,
    across: int,
    size: tuple[float, float],
    column: bool,
    ax: OwnAxes = None,
    **sharing: Any,
) -> tuple[Figure, np.ndarray]:
    """Panels [row, across] of that `size` in inches, or the user's own.

    For a journal's `column` a few stand one below another, and more take the width of the page.
    """
    if ax is not None:
        return own_panels(ax, rows, across)
    if column and rows * across <= _MOST_STACKED:
        height = min(size[1], max(0.72 * size[1], 2 if rows * across == 1 else 0))
        figure = new_figure(COLUMN_INCHES, 0.8 + height * rows * across)
        return figure, figure.subplots(rows * across, squeeze=False).reshape(rows, across)
    if column:
        figure = new_figure(PAGE_INCHES, min(0.6 + 0.75 * size[1] * rows, TALLEST_INCHES))
    else:
        figure = new_figure(size[0] * across, 0.6 + size[1] * rows)
    return figure, figure.subplots(rows, across, squeeze=False, **sharing)


def add_legend(
    figure: Figure, handles: list[Any], labels: list[str] | None = None, *, ax: OwnAxes = None
) -> None:
    """Below our own figure, which grows for it, or in the first of the user's axes."""
    labels = [label.strip() for label in labels or [handle.get_label() for handle in handles]]
    room = 72 * (figure.get_figwidth() if ax is None else COLUMN_INCHES)
    size = SMALL if room <= 72 * COLUMN_INCHES else 8
    widest = min(max(_width(label, size) for label in labels), room / 2 - _HANDLE_POINTS, 160)
    # The space keeps a name that starts with an underscore in the legend.
    labels = [" " + wrapped(label, widest, size).replace("\n", "\n ") for label in labels]
    if ax is not None:
        np.ravel(np.array(ax, dtype=object))[0].legend(handles, labels, fontsize=size, frameon=True)
        return
    across = min(max(int(room / (widest + _HANDLE_POINTS)), 2), len(labels))
    columns = np.array_split([label.count("\n") + 1.4 for label in labels], across)
    _grow(figure, max(map(sum, columns)) - 1.4, size)
    figure.legend(
        handles,
        labels,
        loc="outside lower center",
        ncols=across,
        fontsize=size,
        columnspacing=0.6 if size == SMALL else 1.2,
        handletextpad=0.2,
    )


def add_title(figure: Figure, text: str, ax: OwnAxes = None) -> None:
    """The figure around the user's own axes is theirs."""
    if ax is None:
        size, room = SMALL if figure.get_figwidth() <= COLUMN_INCHES else 8, figure.get_figwidth()
        title = "\n".join(wrapped(line, 70 * room, size) for line in text.splitlines())
        figure.suptitle(title, fontsize=size)
        _grow(figure, title.count("\n"), size)


def _grow(figure: Figure, lines: float, size: float) -> None:
    """By some lines of text, as far as a page allows."""
    height = figure.get_figheight()
    figure.set_figheight(max(height, min(height + lines * size / 62, TALLEST_INCHES)))


def _width(text: str, size: float) -> float:
    font = FontProperties(size=size)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def wrapped(label: str, points: float, size: float = 9) -> str:
    """In lines of that width. A label of very many lines loses its middle."""
    lines = lines_of(label, points, functools.partial(_width, size=size))
    if len(lines) > _MOST_LINES:
        lines[_MOST_LINES - 3 : -2] = ["…"]
    return "\n".join(lines)


def log_scale(axes: Axes, which: str) -> None:
    """A logarithmic axis with plain numbers. Call it after plotting."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    wide = 1500 if low >= 1 else 100  # fractions have long labels
    steps = (1,) if high > wide * low else (1, 2, 5) if high > 12 * low else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter("{x:g}" if low < 1 else EngFormatter(sep=""))
    axis.set_minor_formatter(NullFormatter())


def encoded(figure: Figure, kind: str) -> bytes:
    """A "png", "pdf" or "svg" file's content, with no date in it."""
    content = io.BytesIO()
    metadata = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    figure.savefig(content, format=kind, dpi=160, metadata=metadata)
    return content.getvalue()


@styled
def figure_files(name: str, draw: Callable[..., Figure], vector: str = "pdf") -> dict[str, bytes]:
    """A PNG for the screen, and a vector file for a journal's column."""
    return {
        f"{name}.png": encoded(draw(column=False), "png"),
        f"{name}.{vector}": encoded(draw(column=True), vector),
    }
