"""One look for all figures: Okabe and Ito's colour-blind-safe palette, with markers as well."""

import functools
import io
import itertools
import textwrap
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from eh_aoi_env.engine import METRIC_ENTRIES
from eh_aoi_env.extensions import FIELDS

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
    **{name: own.label for entries in (METRIC_ENTRIES, FIELDS) for name, own in entries.items()},
}
COLUMN_INCHES, PAGE_INCHES = 3.5, 7.16  # IEEE's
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
    """A baseline looks the same in every figure; other policies take the looks left over."""
    names = list(names)
    spare = [look for name, look in reversed(_LOOKS.items()) if name not in names]
    others = itertools.cycle([*spare, *((colour, "1", ":") for colour, _, _ in _LOOKS.values())])
    chosen = {name: _LOOKS.get(name) or next(others) for name in names}
    keys = ("color", "marker", "linestyle")
    return {name: dict(zip(keys, look, strict=True)) for name, look in chosen.items()}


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


def new_panels(
    rows: int, across: int, size: tuple[float, float], column: bool, **sharing: Any
) -> tuple[Figure, np.ndarray]:
    """Panels [row, across] of that `size` in inches. In a `column` they stand one below another."""
    if not column:
        figure = new_figure(size[0] * across, 0.6 + size[1] * rows)
        return figure, figure.subplots(rows, across, squeeze=False, **sharing)
    figure = new_figure(COLUMN_INCHES, 0.8 + min(size[1], max(0.75 * size[1], 2)) * rows * across)
    return figure, figure.subplots(rows * across, squeeze=False).reshape(rows, across)


def _is_narrow(figure: Figure) -> bool:
    return figure.get_figwidth() <= COLUMN_INCHES


def add_legend(figure: Figure, handles: list[Any], labels: list[str] | None = None) -> None:
    labels = [
        shortened(label, 24 if _is_narrow(figure) else 36)
        for label in labels or [h.get_label() for h in handles]
    ]
    across = 2 if _is_narrow(figure) else max(int(figure.get_figwidth() / 1.8), 2)
    figure.set_figheight(figure.get_figheight() + 0.17 * (-(-len(labels) // across) - 1))
    figure.legend(
        handles, labels, loc="outside lower center", ncols=across, fontsize=8, columnspacing=1
    )


def add_title(figure: Figure, text: str) -> None:
    lines = (textwrap.fill(line, int(15.5 * figure.get_figwidth())) for line in text.splitlines())
    figure.suptitle("\n".join(lines), fontsize=8)


def shortened(label: str, most: int) -> str:
    return f"…{label[-most + 1 :]}" if len(label) > most else label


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
