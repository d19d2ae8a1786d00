"""`agents.train`: settles the settings and the folder, then trains."""

import dataclasses
import importlib.util
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from agents.defaults import completed
from agents.extras import training_module
from agents.loading import AGENT_FILE, load
from agents.recipe import Recipe
from agents.run_record import (
    BEST_FILE,
    CURVE_FILE,
    LATEST_FILE,
    RECORD_FILE,
    RunRecord,
    library_versions,
)
from eh_aoi_env import InputError, NetworkConfig
from eh_aoi_env.checks import MissingExtraError
from eh_aoi_env.config import as_config
from eh_aoi_env.engine import code_digest
from eh_aoi_env.files import folders, storage
from eh_aoi_env.policies.learned import Agent
from eh_aoi_env.seeds import checked_seed
from eh_aoi_env.study import own_models

__all__ = ["planned_run"]

RUN_FILES = (RECORD_FILE, AGENT_FILE, BEST_FILE, LATEST_FILE, CURVE_FILE)


def train(
    config: NetworkConfig | None = None,
    recipe: Recipe | storage.PathLike | None = None,
    *,
    out: storage.PathLike | None = None,
    seed: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    tensorboard: bool = False,
    progress: Callable[[float, RunRecord], None] | None = None,
    **settings: Any,
) -> Agent:
    """Train from scratch, and return the checkpoint that did best on the selection seeds.

    `recipe` is a Recipe or a TOML file, and `settings` (its fields, or hyperparameters) go on
    top. `out` receives the agent, checkpoints, the learning curve and the record. With `resume`,
    the run in `out` goes on with its own settings. `seed` defaults to 0.
    """
    if out is None and (resume or tensorboard):
        raise InputError("resume and tensorboard need a folder: give out")
    record = planned_run(config, recipe, seed, settings, Path(out) if out and resume else None)
    if tensorboard and importlib.util.find_spec("tensorboard") is None:
        raise MissingExtraError("tensorboard", "train")
    with (
        tempfile.TemporaryDirectory() as scratch,
        folders.holding(scratch if out is None else out) as folder,
    ):
        work = storage.digest(
            [record.config.to_dict(), record.models, dataclasses.asdict(record.recipe), record.seed]
        )
        if resume or (
            overwrite and folders.is_replacing(folder, work) and (folder / RECORD_FILE).exists()
        ):
            record, resume = (
                RunRecord.load(folder),
                True,
            )  # read again, now that nobody else can write
        elif not overwrite:
            if (folder / RECORD_FILE).exists():
                raise InputError(
                    f"{folder} holds a training run; go on with --resume, replace it with --force "
                    "(overwrite=True), or choose another folder"
                )
            for name in RUN_FILES:
                storage.refuse_existing(folder / name)
        trainer = training_module("trainer").Trainer(record, folder, tensorboard, progress)
        if not resume:
            if overwrite:
                logs = [
                    str(path.relative_to(folder)) for path in folder.glob("tensorboard/candidate-*")
                ]
                folders.clear_results(folder, also=[*RUN_FILES, *logs])
                folders.mark_replacing(folder, work)
            record.versions = library_versions()
            record.save(folder)
        trainer.run()
        return load(folder)


def planned_run(
    config: NetworkConfig | None,
    recipe: Recipe | storage.PathLike | None,
    seed: int | None,
    settings: dict[str, Any],
    resume_from: Path | None,
) -> RunRecord:
    """All settings, checked and spelled out, before any file is touched."""
    if recipe is not None and not isinstance(recipe, Recipe):
        recipe = Recipe.load(recipe)
    if resume_from:
        return _resumed(resume_from, config, recipe, seed, settings)
    config = as_config(config)
    full = completed((recipe or Recipe()).changed(**settings), config)
    return RunRecord(
        config, full, checked_seed(0 if seed is None else seed), models=_models_digest(config)
    )


def _models_digest(config: NetworkConfig) -> str | None:
    return code_digest(plans) if (plans := own_models(config)) else None


def _resumed(
    folder: Path,
    config: NetworkConfig | None,
    recipe: Recipe | None,
    seed: int | None,
    settings: dict[str, Any],
) -> RunRecord:
    if not (folder / RECORD_FILE).exists():
        raise InputError(f"{folder} holds no training run to resume")
    record = RunRecord.load(folder)
    config = record.config if config is None else as_config(config)
    if record.models and config == record.config and record.models != _models_digest(config):
        raise InputError(
            f"your harvest or channel model has changed since the run in {folder} began; "
            "undo that, or train in another folder"
        )
    asked = (recipe or record.recipe).changed(**settings)
    if asked.policy is None and asked.setup == record.recipe.setup:
        asked = asked.changed(policy=record.recipe.policy)
    asked = completed(asked, config)
    stored = vars(record.config) | vars(record.recipe) | {"seed": record.seed}
    wanted = vars(config) | vars(asked) | {"seed": record.seed if seed is None else seed}
    for name, value in stored.items():
        if wanted[name] != value:
            raise InputError(
                f"the run in {folder} has {name}={value}, not {wanted[name]}; "
                "resume it with its own settings, or train in another folder"
            )
    return record
