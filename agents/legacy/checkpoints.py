"""Checkpoints that hold no record."""

from pathlib import Path
from typing import Any

from agents.run_record import BEST_FILE, LATEST_FILE, RECORD_FILE, RunRecord
from eh_aoi_env.interop import CUTOFF_ATTRIBUTE, Interface, interface_on, with_record


def add_what_its_run_knows(model: Any, path: Path) -> None:
    """Checkpoints of release 0.1.0 hold no record, but their training folder does."""
    is_checkpoint = path.name in (BEST_FILE, LATEST_FILE) and path.with_name(RECORD_FILE).exists()
    if is_checkpoint and interface_on(model) is None:
        run = RunRecord.load(path.parent)
        setattr(model, CUTOFF_ATTRIBUTE, run.recipe.cutoff)
        interface = Interface(
            run.recipe.setup, (run.config,), sleeps=run.recipe.sleeps, timesteps=0
        )
        with_record(model.action_space, interface)
