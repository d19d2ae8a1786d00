"""`eh-aoi train`"""

import dataclasses
import shlex
from functools import partial
from pathlib import Path
from typing import Any

import agents
from agents.run_record import RECORD_FILE, RunRecord
from agents.training import planned_run
from eh_aoi_cli.console import Bar, note
from eh_aoi_cli.measuring import measured
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import (
    RESULT_FILES,
    Folder,
    ResumedFolder,
    figure_names,
    hand_over,
    held_folder,
    result_files,
    results_json,
)
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import Choice
from eh_aoi_cli.reports import training_report
from eh_aoi_env import InputError
from eh_aoi_env.report import comparison_table


def _status(record: RunRecord) -> str:
    if not record.best:
        return "Training"
    last = record.curve[-1]
    return (
        f"Candidate {last.candidate + 1}/{record.recipe.candidates}: "
        f"aaoi {last.aaoi:.1f}, true {last.true_aoi:.1f} (best {record.best.true_aoi:.1f})"
    )


def _networks_of(text: str | None, network: NetworkOptions) -> Any:
    if text is None:
        return network_of(network) if network.given() else None
    if network.given():
        raise InputError("give either --networks or the flags of one network, not both")
    return text.split(",") if "," in text and not Path(text).exists() else text


def run(
    network: NetworkOptions,
    options: ProtocolOptions,
    output: OutputOptions,
    task: dict[str, Any],
    flags: dict[str, Any],
    recipe: Path | None,
    params: list[str] | None,
    seed: int | None,
    resume: bool,
    tensorboard: bool,
) -> None:
    settings = params_of(params) | {
        name: value for name, value in flags.items() if value is not None
    }
    if resume and not output.out:
        raise InputError("--resume needs the run's folder: add --out FOLDER")
    named = [
        f"--{k.replace('config', 'networks').replace('_', '-')}={v}"
        for k, v in task.items()
        if v and ":" in v
    ]
    task = task | {"config": _networks_of(task["config"], network)}
    plan = planned_run(
        task["config"],
        recipe,
        seed,
        settings,
        output.out if resume else None,
        task["turn_spec"],
        task["reward"],
    )
    protocol = protocol_of(dataclasses.replace(options, seed=plan.seed), plan.config)
    with held_folder(output.out, "train") as path:
        # A folder with a run in it is left to `train`, whose message offers --resume.
        Folder(
            path,
            (*RESULT_FILES, *figure_names("curve")),
            output.force,
            (path / RECORD_FILE).exists(),
        )
        agent = _trained(plan, path, named, resume, output.force, tensorboard)
        results = [measured(Choice(agent.name, loaded=agent), plan.config, protocol, None)]
        try:
            results.append(
                measured(Choice("elliptical", "elliptical"), plan.config, protocol, None)
            )
        except InputError as error:
            note(f"Note: the paper's scheme is left out: {error}.")
        view = {"training": True}
        text = results_json(results, view=view) if output.json else comparison_table(results)
        folder = ResumedFolder(path, output.force)
        hand_over(
            text, folder, result_files(results, view=view), partial(training_report, path, results)
        )


def _trained(
    plan: RunRecord, path: Path, named: list[str], resume: bool, force: bool, tensorboard: bool
) -> agents.Agent:
    announced = False

    def show(share: float, record: RunRecord) -> None:
        nonlocal announced
        if not announced:
            words = shlex.join([str(path), *named])
            note(f"If this stops, go on with: eh-aoi train --resume --out {words}")
        announced = True
        bar(share, _status(record))

    with Bar("Training") as bar:
        return agents.train(
            plan.task.networks if plan.task else plan.config,
            plan.recipe,
            turn_spec=plan.task and plan.task.spec,
            reward=plan.task and plan.task.reward,
            out=path,
            seed=plan.seed,
            resume=resume,
            overwrite=force,
            tensorboard=tensorboard,
            progress=show,
        )
