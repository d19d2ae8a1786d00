"""Results as tables. The figures are in `report.figures`, which loads Matplotlib."""

from eh_aoi_env.report.forms import Table
from eh_aoi_env.report.frames import to_frame
from eh_aoi_env.report.leaderboard import Leaderboard
from eh_aoi_env.report.paragraph import methods
from eh_aoi_env.report.plans import plan_table
from eh_aoi_env.report.results import Results, figure, table
from eh_aoi_env.report.selection import select
from eh_aoi_env.report.standings import UNSETTLED_MARK, marked
from eh_aoi_env.report.tables import (
    comparison_table,
    details_table,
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
    "methods",
    "network_line",
    "plan_table",
    "select",
    "sweep_table",
    "table",
    "text_table",
    "to_frame",
]
