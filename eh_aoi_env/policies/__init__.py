"""The kinds of policy. Each has one definition, which gives both `predict` and its fast run."""

from eh_aoi_env.policies.base import Policy, check_table_size
from eh_aoi_env.policies.device import DevicePolicy, is_protocol
from eh_aoi_env.policies.parameters import Declared, Integer, Params, Preset, Range, Real
from eh_aoi_env.policies.pickling import pickled_with_own_code
from eh_aoi_env.policies.references import is_reference, load_reference, reference_to
from eh_aoi_env.policies.runners import Runner, own_network, runner_for, takes
from eh_aoi_env.policies.scheduler import Scheduler
from eh_aoi_env.policies.table import TablePolicy, state_grid
from eh_aoi_env.policies.wake_timer import Situations, WakeTimerPolicy, situation_after_turn

__all__ = [
    "Declared",
    "DevicePolicy",
    "Integer",
    "Params",
    "Policy",
    "Preset",
    "Range",
    "Real",
    "Runner",
    "Scheduler",
    "Situations",
    "TablePolicy",
    "WakeTimerPolicy",
    "check_table_size",
    "is_protocol",
    "is_reference",
    "load_reference",
    "own_network",
    "pickled_with_own_code",
    "reference_to",
    "runner_for",
    "situation_after_turn",
    "state_grid",
    "takes",
]
