"""Results and policies as Matplotlib figures, and a network at work as a GIF."""

from eh_aoi_env.report.figures.bars import comparison
from eh_aoi_env.report.figures.gif import animation, check_frames
from eh_aoi_env.report.figures.lines import curves
from eh_aoi_env.report.figures.portrait import portrait_of
from eh_aoi_env.report.figures.style import encoded

__all__ = ["animation", "check_frames", "comparison", "curves", "encoded", "portrait_of"]
