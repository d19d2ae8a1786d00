"""The two drivers of the rules, their random numbers, and compilation.

These names are for the packages above. Users reach the engine through `evaluate` and the
environments.
"""

from eh_aoi_env.engine.compilation import COMPILING
from eh_aoi_env.engine.crew import (
    Progress,
    as_finished,
    counter,
    on_threads,
    play_in_pieces,
    worker_count,
)
from eh_aoi_env.engine.metrics import METRICS
from eh_aoi_env.engine.observations import ACKED, FAILED, FEATURES, SILENT, read_features
from eh_aoi_env.engine.schedulers import LongestWait
from eh_aoi_env.engine.simulator import Simulator, check_batch_size
from eh_aoi_env.engine.stages import Play
from eh_aoi_env.engine.streams import chances
from eh_aoi_env.engine.tables import table_player
from eh_aoi_env.engine.turns import TurnPlayer, TurnProgram
from eh_aoi_env.engine.user_code.identity import code_digest

__all__ = [
    "ACKED",
    "COMPILING",
    "FAILED",
    "FEATURES",
    "METRICS",
    "SILENT",
    "LongestWait",
    "Play",
    "Progress",
    "Simulator",
    "TurnPlayer",
    "TurnProgram",
    "as_finished",
    "chances",
    "check_batch_size",
    "code_digest",
    "counter",
    "on_threads",
    "play_in_pieces",
    "read_features",
    "table_player",
    "worker_count",
]
