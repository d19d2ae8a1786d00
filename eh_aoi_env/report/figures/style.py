"""One look for all figures: Okabe and Ito's colour-blind-safe palette, with markers as well."""

import io
import itertools
from collections.abc import Iterable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

__all__ = ["AXIS_LABELS", "BLUE", "BOUND_LINE", "GREY", "RED", "log_scale", "looks", "new_figure"]

matplotlib.rcParams.update(
    {
        "font.size": 9,
        "axes.titlesize": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.axisbelow": True,
        "grid.color": "#e4e4e4",
        "legend.frameon": False,
        "text.parse_math": False,  # labels may be file names
        "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    }
)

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
    "aaoi": "average age, aaoi (slots)",
    "true_aoi": "true age, true_aoi (slots)",
    "avp": "age-violation probability, avp",
    "n_devices": "devices, D",
    "n_slots": "horizon (slots)",
    "peak_aoi": "peak age, peak_aoi (slots)",
    "weighted_aoi": "weighted age, weighted_aoi (slots)",
    "ack_loss": "share of acknowledgements lost",
    "mean_stay": "mean stay of a device (slots)",
    "arrival_prob": "packets a slot, for each device",
}
_LOOKS = {
    "elliptical": (BLUE, "o"),
    "linear": (SKY, "s"),
    "constant": (ORANGE, "^"),
    "threshold": (PINK, "D"),
    "adra": (RED, "v"),
    "greedy": (GREY, "x"),
    "aloha": ("#b0b0b0", "+"),
    "sticky": (GREEN, "P"),
    "agent": (BLACK, "*"),
}


def looks(names: Iterable[str]) -> dict[str, dict[str, Any]]:
    """A baseline looks the same in every figure; other policies take the looks left over."""
    names = list(names)
    spare = [look for name, look in reversed(_LOOKS.items()) if name not in names]
    others = itertools.cycle([*spare, *((colour, "h") for colour, _ in _LOOKS.values())])
    chosen = {name: _LOOKS.get(name) or next(others) for name in names}
    return {name: {"color": colour, "marker": marker} for name, (colour, marker) in chosen.items()}


def new_figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), layout="constrained")


def log_scale(axes: Axes, which: str) -> None:
    """A logarithmic axis with plain numbers. Call it after plotting."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    steps = (1,) if high > 1500 * low else (1, 2, 5) if high > 12 * low else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter("{x:g}" if low < 1 else EngFormatter(sep=""))
    axis.set_minor_formatter(NullFormatter())


def encoded(figure: Figure, kind: str) -> bytes:
    content = io.BytesIO()
    metadata = {"CreationDate": None} if kind == "pdf" else None
    figure.savefig(content, format=kind, dpi=160, metadata=metadata)
    return content.getvalue()
