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
from eh_aoi_env.engine.lone_device import LoneDevice, back_to_age_one
from eh_aoi_env.engine.metrics import METRICS
from eh_aoi_env.engine.observations import (
    ACKED,
    FAILED,
    FEATURES,
    ROW_WIDTHS,
    SILENT,
    blank_followers,
    followed,
    read_features,
    row_width,
)
from eh_aoi_env.engine.schedulers import LINK, PRIORITIES, Schedule
from eh_aoi_env.engine.simulator import Simulator, check_batch_size
from eh_aoi_env.engine.stages import Play
from eh_aoi_env.engine.streams import chances
from eh_aoi_env.engine.tables import table_player
from eh_aoi_env.engine.tallies import AGE_EDGES
from eh_aoi_env.engine.turns import TurnPlayer, TurnProgram
from eh_aoi_env.engine.user_code.arguments import DEVICE_VIEW
from eh_aoi_env.engine.user_code.identity import Identity, code_digest, identity_of

__all__ = [
    "ACKED",
    "AGE_EDGES",
    "COMPILING",
    "DEVICE_VIEW",
    "FAILED",
    "FEATURES",
    "LINK",
    "METRICS",
    "PRIORITIES",
    "ROW_WIDTHS",
    "SILENT",
    "Identity",
    "LoneDevice",
    "Play",
    "Progress",
    "Schedule",
    "Simulator",
    "TurnPlayer",
    "TurnProgram",
    "as_finished",
    "back_to_age_one",
    "blank_followers",
    "chances",
    "check_batch_size",
    "code_digest",
    "counter",
    "followed",
    "identity_of",
    "on_threads",
    "play_in_pieces",
    "read_features",
    "row_width",
    "table_player",
    "worker_count",
]
