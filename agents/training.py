"""`agents.train`: settles the settings and the folder, then trains."""

import dataclasses
import importlib.util
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from agents import consent
from agents.extras import training_module
from agents.legacy import defaults as older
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
from agents.task import Task
from eh_aoi_env import InputError, NetworkConfig
from eh_aoi_env.checks import MissingExtraError
from eh_aoi_env.engine import code_digest
from eh_aoi_env.envs import as_networks
from eh_aoi_env.files import folders, storage
from eh_aoi_env.policies import Agent
from eh_aoi_env.seeds import checked_seed
from eh_aoi_env.study import own_models

__all__ = ["planned_run"]

RUN_FILES = (RECORD_FILE, AGENT_FILE, BEST_FILE, LATEST_FILE, CURVE_FILE)


def train(
    config: Any = None,
    recipe: Recipe | storage.PathLike | None = None,
    *,
    out: storage.PathLike | None = None,
    seed: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    tensorboard: bool = False,
    progress: Callable[[float, RunRecord], None] | None = None,
    turn_spec: Any = None,
    reward: Any = None,
    **settings: Any,
) -> Agent:
    """Train one policy for all devices with PPO, and return the best on the selection seeds.

        train(NetworkConfig(n_devices=30))
        train(RandomNetworks(), recurrent="gru", out="run")

    Args:
        config: One network, by default the paper's, or any `networks` of a `TurnEnv`.
        recipe: A `Recipe` or a TOML file.
        out: The folder for the agent, checkpoints, the learning curve and the record.
        seed: For all random numbers; by default 0.
        resume: Go on with the run in `out`, with its own settings. Give your own code again.
        overwrite: Replace a run that is in `out`.
        tensorboard: Write logs there too.
        progress: Hears the share of the work that is done, and the run's record.
        turn_spec: What a device observes and can do. By default it is told nothing, or for one
            network a period, which training searches.
        reward: As for `TurnEnv`.
        **settings: Fields of `Recipe` or hyperparameters, on top of `recipe`.
    """
    if out is None and (resume or tensorboard):
        raise InputError("resume and tensorboard need a folder: give out")
    record = planned_run(
        config, recipe, seed, settings, Path(out) if out and resume else None, turn_spec, reward
    )
    if tensorboard and importlib.util.find_spec("tensorboard") is None:
        raise MissingExtraError("tensorboard", "train")
    with (
        tempfile.TemporaryDirectory() as scratch,
        folders.holding(scratch if out is None else out) as folder,
    ):
        work = storage.digest(
            [record.config.to_dict(), record.models, dataclasses.asdict(record.recipe), record.seed]
            + [record.described_task] * bool(record.task)
        )
        if resume or (overwrite and _was_cut_short(folder, work, record)):
            # Read again, now that nobody else can write.
            record, resume = dataclasses.replace(RunRecord.load(folder), task=record.task), True
        elif not overwrite:
            if (folder / RECORD_FILE).exists():
                raise InputError(
                    f"{folder} holds a training run; go on with --resume, replace it with --force "
                    "(overwrite=True), or choose another folder"
                )
            for name in RUN_FILES:
                storage.refuse_existing(folder / name)
        kind = (
            training_module("trainer").Trainer
            if record.task
            else training_module("legacy.trainer").SetupTrainer
        )
        heard = _marking_checkpoints(folder, progress) if overwrite else progress
        trainer = kind(record, folder, tensorboard, heard)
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
        if overwrite:  # the last one, since a command can yet be cut short while it evaluates
            consent.remember(folder / LATEST_FILE)
        return load(folder, **({"turn_spec": record.task.spec} if record.task else {}))


def _was_cut_short(folder: Path, work: str, record: RunRecord) -> bool:
    """Whether a forced run can go on. Anyone can leave its mark, and a checkpoint holds pickles,
    so without `resume` that must be one which this user's training wrote."""
    if not (folders.is_replacing(folder, work) and (folder / RECORD_FILE).exists()):
        return False
    try:
        _check_same(RunRecord.load(folder), record, folder)
    except InputError:
        return False
    return consent.is_given(folder / LATEST_FILE)


def _marking_checkpoints(
    folder: Path, progress: Callable[[float, RunRecord], None] | None
) -> Callable[[float, RunRecord], None]:
    marked = 0

    def hear(share: float, record: RunRecord) -> None:
        nonlocal marked
        if len(record.curve) != marked:
            marked = len(record.curve)
            consent.remember(folder / LATEST_FILE)
        if progress:
            progress(share, record)

    return hear


def planned_run(
    config: Any,
    recipe: Recipe | storage.PathLike | None,
    seed: int | None,
    settings: dict[str, Any],
    resume_from: Path | None,
    turn_spec: Any = None,
    reward: Any = None,
) -> RunRecord:
    """All settings, checked and spelled out, before any file is touched."""
    if recipe is not None and not isinstance(recipe, Recipe):
        recipe = Recipe.load(recipe)
    if not resume_from:
        asked = (recipe or Recipe()).changed(**settings)
        return _new_record(
            asked, checked_seed(0 if seed is None else seed), config, turn_spec, reward
        )
    if not (resume_from / RECORD_FILE).exists():
        raise InputError(f"{resume_from} holds no training run to resume")
    stored = RunRecord.load(resume_from)
    asked = (recipe or stored.recipe).changed(**settings)
    if asked.policy is None and asked.setup == stored.recipe.setup:
        asked = asked.changed(policy=stored.recipe.policy)
    if stored.described_task:
        with storage.parsing(resume_from):
            task = Task.described(stored.described_task, config, turn_spec, reward)
        config, turn_spec, reward = task.networks, task.spec, task.reward
    config = stored.config if config is None else config
    wanted = _new_record(asked, stored.seed if seed is None else seed, config, turn_spec, reward)
    _check_same(stored, wanted, resume_from)
    return dataclasses.replace(stored, task=wanted.task)


def _new_record(recipe: Recipe, seed: int, config: Any, turn_spec: Any, reward: Any) -> RunRecord:
    listed = as_networks(NetworkConfig() if config is None else config).listed
    first = listed[0] if listed else NetworkConfig()
    plans = [plan for network in listed for plan in own_models(network)]
    models = code_digest(plans) if plans else None
    if older.is_older(recipe, len(listed) == 1 and turn_spec is None and reward is None):
        return RunRecord(first, older.completed(recipe, first), seed, models=models)
    task = Task.of(config, turn_spec, reward)
    code = task.spec._program(first).code
    code.pins()  # so that a mistake in the spec shows now
    first = first.replace(listen_energy=0) if code.listens and not listed else first
    return RunRecord(first, task.completed(recipe), seed, {}, [], models, task.describe(), task)


def _check_same(stored: RunRecord, wanted: RunRecord, folder: Path) -> None:
    def settings(run: RunRecord) -> dict[str, Any]:
        task = dict(run.described_task or {})
        if spec := task.get("turn_spec"):  # its file may have moved
            task["turn_spec"] = {key: value for key, value in spec.items() if key != "source"}
        return vars(run.config) | vars(run.recipe) | {"seed": run.seed} | task

    theirs = settings(wanted)
    for name, value in settings(stored).items():
        if theirs.get(name) != value:
            raise InputError(
                f"the run in {folder} has {name}={value!s:.200}, not {theirs.get(name)!s:.200}; "
                "resume it with its own settings, or train in another folder"
            )
    if stored.models and stored.models != wanted.models:
        raise InputError(
            f"your harvest or channel model has changed since the run in {folder} began; "
            "undo that, or train in another folder"
        )
