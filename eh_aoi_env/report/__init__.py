"""Results as tables. The figures are in `report.figures`, which loads Matplotlib."""

from eh_aoi_env.report.forms import Table
from eh_aoi_env.report.frames import to_frame
from eh_aoi_env.report.leaderboard import Leaderboard
from eh_aoi_env.report.plans import plan_table
from eh_aoi_env.report.results import Results, figure, table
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
    "Leaderboard",
    "Results",
    "Table",
    "comparison_table",
    "details_table",
    "figure",
    "marked",
    "network_line",
    "plan_table",
    "sweep_table",
    "table",
    "text_table",
    "to_frame",
]
