"""The two drivers of the rules, their random numbers, and compilation.

These names are for the packages above. Users reach the engine through `evaluate` and the
environments.
"""

from eh_aoi_env.engine.code_cache import before_compiling
from eh_aoi_env.engine.columns import fields_of, in_columns
from eh_aoi_env.engine.compilation import COMPILING
from eh_aoi_env.engine.ledger import STATE_SIZE, complete_states, default_reward, default_rewards
from eh_aoi_env.engine.lone_device import LoneDevice, back_to_age_one
from eh_aoi_env.engine.metrics import METRIC_ENTRIES, METRICS
from eh_aoi_env.engine.neural import LAYER_KINDS, PackedNetwork
from eh_aoi_env.engine.observations import (
    ACKED,
    FAILED,
    FEATURES,
    ROW_WIDTHS,
    SILENT,
    row_width,
)
from eh_aoi_env.engine.pausing import PausingBatch, PausingNetwork
from eh_aoi_env.engine.predicting import Predictor
from eh_aoi_env.engine.programs import Assignment, DeviceCode, TurnProgram
from eh_aoi_env.engine.schedulers import LINK, PRIORITIES, Schedule
from eh_aoi_env.engine.simulator import Simulator, check_batch_size
from eh_aoi_env.engine.stages import Play
from eh_aoi_env.engine.state import DEVICE, NOBODY, blank_clock
from eh_aoi_env.engine.stepping import FIRST_METRIC, MEAN_AGE, STATUS
from eh_aoi_env.engine.tables import table_player
from eh_aoi_env.engine.tallies import AGE_EDGES
from eh_aoi_env.engine.tracking import blank_predict_state, track, tracked_devices
from eh_aoi_env.engine.turns import TurnPlayer
from eh_aoi_env.engine.user_code.arguments import ARGUMENTS
from eh_aoi_env.engine.user_code.identity import Identity, code_digest, identity_of
from eh_aoi_env.engine.views import figures_of, views_of
from eh_aoi_env.engine.workers import (
    Progress,
    as_finished,
    counter,
    on_threads,
    play_in_pieces,
    worker_count,
)
from eh_aoi_env.streams import chances

__all__ = [
    "ACKED",
    "AGE_EDGES",
    "ARGUMENTS",
    "COMPILING",
    "DEVICE",
    "FAILED",
    "FEATURES",
    "FIRST_METRIC",
    "LAYER_KINDS",
    "LINK",
    "MEAN_AGE",
    "METRICS",
    "METRIC_ENTRIES",
    "NOBODY",
    "PRIORITIES",
    "ROW_WIDTHS",
    "SILENT",
    "STATE_SIZE",
    "STATUS",
    "Assignment",
    "DeviceCode",
    "Identity",
    "LoneDevice",
    "PackedNetwork",
    "PausingBatch",
    "PausingNetwork",
    "Play",
    "Predictor",
    "Progress",
    "Schedule",
    "Simulator",
    "TurnPlayer",
    "TurnProgram",
    "as_finished",
    "back_to_age_one",
    "before_compiling",
    "blank_clock",
    "blank_predict_state",
    "chances",
    "check_batch_size",
    "code_digest",
    "complete_states",
    "counter",
    "default_reward",
    "default_rewards",
    "fields_of",
    "figures_of",
    "identity_of",
    "in_columns",
    "on_threads",
    "play_in_pieces",
    "row_width",
    "table_player",
    "track",
    "tracked_devices",
    "views_of",
    "worker_count",
]
