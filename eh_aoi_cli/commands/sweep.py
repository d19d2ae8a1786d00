"""`eh-aoi sweep`"""

from functools import partial
from pathlib import Path

import baselines
from baselines.sweeping import grid_configs
from eh_aoi_cli import tables
from eh_aoi_cli.console import Bar
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import RESULT_FILES, Folder
from eh_aoi_cli.parsing import network_of, pairs_of, params_of, protocol_of, values_of
from eh_aoi_cli.policy_choice import baseline_params, load_policy
from eh_aoi_env.results import HEADLINE_METRICS, Result

FIGURE = "sweep.png"


def _field(name: str) -> str:
    """The grid also takes the names of the flags."""
    return "n_devices" if name == "devices" else name.replace("-", "_")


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
    first = grid_configs(config, grid)[0]
    protocol = protocol_of(options, first)
    given = baseline_params(arguments, first, params_of(params), objective)
    policies = {
        arg: (arg, given[arg]) if arg in given else partial(load_policy, arg) for arg in arguments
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

    from eh_aoi_cli.figures.curves import curves
    from eh_aoi_cli.figures.style import encoded

    folder.write_results(results)
    along, *others = grid
    folder.write(FIGURE, encoded(curves(results, along, HEADLINE_METRICS, others), "png"))
    if output.json:
        tables.print_json(results)
    else:
        tables.print_heading(results[0], without=grid)
        rows = [
            [
                *(str(row[name]) for name in grid),
                tables.marked(result),
                result.scope,
                *(str(result.metrics[name]) for name in HEADLINE_METRICS),
            ]
            for result, row in zip(results, map(Result.to_row, results), strict=True)
        ]
        tables.print_table([*grid, "policy", "scope", *HEADLINE_METRICS], rows, len(grid) + 2)
        tables.print_caveats(results)
    folder.announce()
