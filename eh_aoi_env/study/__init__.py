"""Measuring policies: evaluation, bounds, tuning, sweeps and their results."""

from eh_aoi_env.study.benchmark import Entry, run_benchmark
from eh_aoi_env.study.blind_track import (
    best_single_set,
    blind_on,
    not_blind,
    probes_for,
    stand_in_for,
)
from eh_aoi_env.study.bounds import LowerBound, lower_bound
from eh_aoi_env.study.details import Details
from eh_aoi_env.study.estimates import Estimate
from eh_aoi_env.study.evaluation import UnsettledWarning, evaluate, measure
from eh_aoi_env.study.families import OBJECTIVES, Family
from eh_aoi_env.study.grids import grid_configs, split_grid
from eh_aoi_env.study.playing import Latecomers, RunBatch
from eh_aoi_env.study.relaxation import slot_advantages
from eh_aoi_env.study.results import (
    HEADLINE_METRICS,
    Result,
    load_results,
    results_document,
    save_results,
)
from eh_aoi_env.study.resumable import STUDY_FILE, Document, Job, OtherStudyError, Study
from eh_aoi_env.study.run_settings import RunSettings
from eh_aoi_env.study.scores import (
    GROUPS,
    Score,
    TaskScore,
    check_comparable,
    read_scores,
    scores_text,
)
from eh_aoi_env.study.suite import SUITE_VERSION, TRACKS, Suite, Task, tasks
from eh_aoi_env.study.sweeping import (
    Contender,
    Given,
    Prepared,
    Unmade,
    evaluate_point,
    own_models,
    prepared_from,
    run_sweep,
)
from eh_aoi_env.study.tuning import check_tunable, search, tuning_horizon

__all__ = [
    "GROUPS",
    "HEADLINE_METRICS",
    "OBJECTIVES",
    "STUDY_FILE",
    "SUITE_VERSION",
    "TRACKS",
    "Contender",
    "Details",
    "Document",
    "Entry",
    "Estimate",
    "Family",
    "Given",
    "Job",
    "Latecomers",
    "LowerBound",
    "OtherStudyError",
    "Prepared",
    "Result",
    "RunBatch",
    "RunSettings",
    "Score",
    "Study",
    "Suite",
    "Task",
    "TaskScore",
    "Unmade",
    "UnsettledWarning",
    "best_single_set",
    "blind_on",
    "check_comparable",
    "check_tunable",
    "evaluate",
    "evaluate_point",
    "grid_configs",
    "load_results",
    "lower_bound",
    "measure",
    "not_blind",
    "own_models",
    "prepared_from",
    "probes_for",
    "read_scores",
    "results_document",
    "run_benchmark",
    "run_sweep",
    "save_results",
    "scores_text",
    "search",
    "slot_advantages",
    "split_grid",
    "stand_in_for",
    "tasks",
    "tuning_horizon",
]
