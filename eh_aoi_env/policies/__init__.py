"""The kinds of policy. Each has one definition, which gives both `predict` and its fast run."""

from eh_aoi_env.policies.agent import Agent, ModelWarning, check_same_rows
from eh_aoi_env.policies.base import Policy, check_table_size
from eh_aoi_env.policies.device import DevicePolicy, is_protocol
from eh_aoi_env.policies.device_code import check_listening, check_memory
from eh_aoi_env.policies.features import (
    TIED,
    FeatureFunction,
    Features,
    check_finite,
    checked_function,
    device_state,
    in_context,
    made_up_state,
    name_of,
    numbers_from,
    state_of,
)
from eh_aoi_env.policies.frozen import Frozen
from eh_aoi_env.policies.neural import NEURAL_FORMAT, NEURAL_VERSION, NeuralPolicy
from eh_aoi_env.policies.neural_network import NeuralNetwork
from eh_aoi_env.policies.our_specs import OnePeriodSpec
from eh_aoi_env.policies.parameters import Declared, Integer, Params, Preset, Range, Real
from eh_aoi_env.policies.pickling import pickled_with_own_code
from eh_aoi_env.policies.population import Population, as_protocol
from eh_aoi_env.policies.references import is_reference, load_reference, place_of, reference_to
from eh_aoi_env.policies.scheduler import Scheduler
from eh_aoi_env.policies.spec_names import as_turn_spec, describe_spec, described_spec
from eh_aoi_env.policies.table import TablePolicy, state_grid
from eh_aoi_env.policies.turn_spec import TurnSpec
from eh_aoi_env.policies.ways import Way, way_and_scope

__all__ = [
    "NEURAL_FORMAT",
    "NEURAL_VERSION",
    "TIED",
    "Agent",
    "Declared",
    "DevicePolicy",
    "FeatureFunction",
    "Features",
    "Frozen",
    "Integer",
    "ModelWarning",
    "NeuralNetwork",
    "NeuralPolicy",
    "OnePeriodSpec",
    "Params",
    "Policy",
    "Population",
    "Preset",
    "Range",
    "Real",
    "Scheduler",
    "TablePolicy",
    "TurnSpec",
    "Way",
    "as_protocol",
    "as_turn_spec",
    "check_finite",
    "check_listening",
    "check_memory",
    "check_same_rows",
    "check_table_size",
    "checked_function",
    "describe_spec",
    "described_spec",
    "device_state",
    "in_context",
    "is_protocol",
    "is_reference",
    "load_reference",
    "made_up_state",
    "name_of",
    "numbers_from",
    "pickled_with_own_code",
    "place_of",
    "reference_to",
    "state_grid",
    "state_of",
    "way_and_scope",
]
