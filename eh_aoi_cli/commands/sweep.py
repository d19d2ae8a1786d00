"""`eh-aoi sweep`"""

from functools import partial
from pathlib import Path

import baselines
from baselines.catalogue import family
from eh_aoi_cli.console import Bar
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import RESULT_FILES, Folder, print_json
from eh_aoi_cli.own_code import name_of
from eh_aoi_cli.parsing import network_of, pairs_of, params_of, protocol_of, values_of
from eh_aoi_cli.policy_choice import (
    labels_of,
    load_policy,
    own_objects,
    params_for,
    tunable_kinds,
)
from eh_aoi_env.report import sweep_table
from eh_aoi_env.study import HEADLINE_METRICS, grid_configs, split_grid

FIGURE = "sweep.png"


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
    folder = Folder.for_study(path, (*RESULT_FILES, FIGURE), output.force)
    with Bar("Sweeping") as bar:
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
        )

    from eh_aoi_env.report.figures import curves, encoded

    folder.write_results(results)
    along, *others = grid
    folder.write(FIGURE, encoded(curves(results, along, HEADLINE_METRICS, others), "png"))
    if output.json:
        print_json(results)
    else:
        print(sweep_table(results, grid))
    folder.announce()
