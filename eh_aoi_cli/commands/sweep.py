"""`eh-aoi sweep`"""

from functools import partial
from pathlib import Path

import baselines
from baselines.catalogue import family
from eh_aoi_cli.compiling import compiled_side_by_side
from eh_aoi_cli.console import Bar
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import (
    RESULT_FILES,
    figure_names,
    hand_over,
    result_files,
    results_json,
    study_folder,
)
from eh_aoi_cli.own_code import name_of
from eh_aoi_cli.parsing import network_of, pairs_of, params_of, protocol_of, values_of
from eh_aoi_cli.policy_choice import (
    labels_of,
    load_policy,
    own_objects,
    params_for,
    tunable_kinds,
)
from eh_aoi_cli.reports import result_report, table_of
from eh_aoi_env.study import grid_configs, split_grid


def _field(name: str) -> str:
    """The grid also takes the names of the flags."""
    owner, dot, own = name.rpartition(".")
    return "n_devices" if name == "devices" else owner + dot + own.replace("-", "_")


def run(
    arguments: list[str],
    axes: list[str],
    network: NetworkOptions,
    options: ProtocolOptions,
    output: OutputOptions,
    params: list[str] | None,
    objective: str | None,
    scheduler: str | None,
) -> None:
    config = network_of(network)
    grid = {_field(name): values_of(text) for name, text in pairs_of("--grid", axes).items()}
    named = own_objects(arguments)
    kinds = tunable_kinds(arguments, named)
    labels = labels_of(arguments, {arg: name_of(own) for arg, own in named.items()})
    parameters = {labels[arg]: family(kind).parameters.names for arg, kind in kinds.items()}
    first = grid_configs(config, split_grid(grid, parameters)[0])[0]
    protocol = protocol_of(options, first)
    given = params_for(kinds, first, params_of(params), objective)
    policies = {
        labels[arg]: (kinds[arg], given[arg])
        if arg in kinds
        else named.get(arg, partial(load_policy, arg))
        for arg in arguments
    }
    path = output.out or Path("results", "sweep")
    with study_folder(path, (*RESULT_FILES, *figure_names("sweep")), output.force) as folder:
        with compiled_side_by_side(arguments, [first], options.workers), Bar("Sweeping") as bar:
            results = baselines.sweep(
                policies,
                grid,
                config,
                **vars(protocol),
                out=path,
                overwrite=output.force,
                workers=options.workers,
                scheduler=scheduler,
                progress=bar,
                steady=options.steady,
            )
        view = {"grid": list(grid)}
        text = results_json(results, view=view) if output.json else table_of(results, view)
        hand_over(
            text, folder, result_files(results, view=view), partial(result_report, results, view)
        )
