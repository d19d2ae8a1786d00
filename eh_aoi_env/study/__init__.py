"""Measuring policies: evaluation, bounds, tuning, sweeps and their results."""

from eh_aoi_env.study.bounds import LowerBound, lower_bound
from eh_aoi_env.study.details import Details
from eh_aoi_env.study.estimates import Estimate
from eh_aoi_env.study.evaluation import UnsettledWarning, evaluate, measure
from eh_aoi_env.study.families import OBJECTIVES, Family
from eh_aoi_env.study.grids import grid_configs, split_grid
from eh_aoi_env.study.playing import Latecomers, Rig
from eh_aoi_env.study.relaxation import slot_advantages
from eh_aoi_env.study.results import (
    HEADLINE_METRICS,
    Result,
    load_results,
    results_document,
    save_results,
)
from eh_aoi_env.study.resumable import STUDY_FILE, Document, Job, Study
from eh_aoi_env.study.run_settings import RunSettings
from eh_aoi_env.study.sweeping import Contender, Given, Unmade, evaluate_point, run_sweep
from eh_aoi_env.study.tuning import check_tunable, search, tuning_horizon

__all__ = [
    "HEADLINE_METRICS",
    "OBJECTIVES",
    "STUDY_FILE",
    "Contender",
    "Details",
    "Document",
    "Estimate",
    "Family",
    "Given",
    "Job",
    "Latecomers",
    "LowerBound",
    "Result",
    "Rig",
    "RunSettings",
    "Study",
    "Unmade",
    "UnsettledWarning",
    "check_tunable",
    "evaluate",
    "evaluate_point",
    "grid_configs",
    "load_results",
    "lower_bound",
    "measure",
    "results_document",
    "run_sweep",
    "save_results",
    "search",
    "slot_advantages",
    "split_grid",
    "tuning_horizon",
]
