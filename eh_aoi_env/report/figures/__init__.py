"""Results and policies as Matplotlib figures, and a network at work as a GIF."""

from eh_aoi_env.legacy.portrait import portrait_of
from eh_aoi_env.report.figures.bars import comparison, plan_bars
from eh_aoi_env.report.figures.courses import doubling, trace_course
from eh_aoi_env.report.figures.gif import animation, check_frames
from eh_aoi_env.report.figures.lines import curves
from eh_aoi_env.report.figures.profile import profiles
from eh_aoi_env.report.figures.style import encoded, figure_files

__all__ = [
    "animation",
    "check_frames",
    "comparison",
    "curves",
    "doubling",
    "encoded",
    "figure_files",
    "plan_bars",
    "portrait_of",
    "profiles",
    "trace_course",
]
