"""Results as tables. The figures are in `report.figures`, which loads Matplotlib."""

from eh_aoi_env.report.frames import to_frame
from eh_aoi_env.report.tables import (
    UNSETTLED_MARK,
    comparison_table,
    details_table,
    marked,
    network_line,
    sweep_table,
    text_table,
)

__all__ = [
    "UNSETTLED_MARK",
    "comparison_table",
    "details_table",
    "marked",
    "network_line",
    "sweep_table",
    "text_table",
    "to_frame",
]
