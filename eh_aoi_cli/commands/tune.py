"""`eh-aoi tune`"""

import contextlib
from functools import partial

import baselines
from baselines.catalogue import family
from baselines.tuned import tuned_document
from eh_aoi_cli.console import Bar
from eh_aoi_cli.measuring import measured
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import (
    RESULT_FILES,
    Folder,
    hand_over,
    new_folder,
    result_files,
    results_json,
)
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import (
    TUNED_FILE,
    Choice,
    own_objects,
    params_for,
    tunable_kinds,
)
from eh_aoi_cli.reports import result_report, table_of
from eh_aoi_env import InputError
from eh_aoi_env.files import storage
from eh_aoi_env.policies import is_reference


def run(
    argument: str,
    network: NetworkOptions,
    options: ProtocolOptions,
    output: OutputOptions,
    params: list[str] | None,
    objective: str | None,
) -> None:
    config = network_of(network)
    protocol = protocol_of(options, config)
    kinds = tunable_kinds([argument], own_objects([argument]))
    if not kinds and is_reference(argument) and not argument.startswith("pretrained:"):
        raise InputError(f"{argument} has no ranges to tune; name a class made from DevicePolicy")
    name = family(kinds.get(argument, argument)).name
    fixed = params_for(kinds, config, params_of(params), None)[argument]
    with new_folder(output, None, (TUNED_FILE, *RESULT_FILES)) as folder:
        with Bar(f"Tuning {name}") as bar:
            tuned = baselines.tune(
                kinds[argument],
                config,
                objective=objective,
                fixed=fixed,
                n_slots=protocol.n_slots,
                warmup=protocol.warmup,
                seed=protocol.seed,
                workers=options.workers,
                progress=bar,
            )
        stored = {TUNED_FILE: storage.json_text(tuned_document([tuned]))}
        if folder:
            with contextlib.suppress(InputError):  # it is tried again below, after the table
                folder.write(stored)
                folder = Folder(folder.path, (), output.force, redoing=True)
        results = [measured(Choice(name, loaded=tuned.policy()), config, protocol, options.workers)]
        view = {"details": True}
        extra = {"objective": tuned.objective, "view": view}
        title = f"Tuned on {tuned.objective}; measured on seeds that the search did not use."
        text = (
            results_json(results, **extra) if output.json else f"{title}\n{table_of(results, view)}"
        )
        files = {**stored, **result_files(results, **extra)}
        hand_over(text, folder, files, partial(result_report, results, view))
