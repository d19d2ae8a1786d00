"""`eh-aoi train`"""

import dataclasses
import shlex
from pathlib import Path
from typing import Any

import agents
from agents.run_record import RECORD_FILE, RunRecord
from agents.training import planned_run
from eh_aoi_cli.console import Bar, note
from eh_aoi_cli.measuring import measured
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import RESULT_FILES, Folder, print_json, unused_folder
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import Choice
from eh_aoi_env import InputError
from eh_aoi_env.report import comparison_table

FIGURE = "curve.png"


def _status(record: RunRecord) -> str:
    if not record.best:
        return "Training"
    last = record.curve[-1]
    return (
        f"Candidate {last.candidate + 1}/{record.recipe.candidates}: "
        f"aaoi {last.aaoi:.1f}, true {last.true_aoi:.1f} (best {record.best.true_aoi:.1f})"
    )


def run(
    network: NetworkOptions,
    options: ProtocolOptions,
    output: OutputOptions,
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
    path = output.out or unused_folder("train")
    asked = network_of(network) if network.given() else None
    plan = planned_run(asked, recipe, seed, settings, path if resume else None)
    config = plan.config
    protocol = protocol_of(dataclasses.replace(options, seed=plan.seed), config)
    # A folder with a run in it is left to `train`, whose message offers --resume.
    own_files = () if (path / RECORD_FILE).exists() else (*RESULT_FILES, FIGURE)
    folder = Folder(path, own_files, output.force or resume)
    announced = False

    def show(share: float, record: RunRecord) -> None:
        nonlocal announced
        if not announced:
            note(f"If this stops, go on with: eh-aoi train --resume --out {shlex.quote(str(path))}")
        announced = True
        bar(share, _status(record))

    with Bar("Training") as bar:
        agent = agents.train(
            config,
            plan.recipe,
            out=path,
            seed=plan.seed,
            resume=resume,
            overwrite=output.force,
            tensorboard=tensorboard,
            progress=show,
        )
    results = [measured(Choice(agent.name, loaded=agent), config, protocol, None)]
    try:
        results.append(measured(Choice("elliptical", "elliptical"), config, protocol, None))
    except InputError as error:
        note(f"Note: the paper's scheme is left out: {error}.")

    from agents.learning_curve import learning_curve
    from eh_aoi_env.report.figures import encoded

    folder.write_results(results)
    folder.write(FIGURE, encoded(learning_curve(RunRecord.load(path), results[1:]), "png"))
    if output.json:
        print_json(results)
    else:
        print(comparison_table(results))
    folder.announce()
