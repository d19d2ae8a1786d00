"""`eh-aoi evaluate`"""

import math
from typing import Any

import baselines
from eh_aoi_cli.console import note
from eh_aoi_cli.measuring import measured
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import RESULT_FILES, Folder, print_json
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import choose
from eh_aoi_env import InputError, NetworkConfig, TablePolicy
from eh_aoi_env.files import storage
from eh_aoi_env.policies import runner_for
from eh_aoi_env.report import details_table

DETAIL_FILES = ("devices.csv", "distribution.csv", "over_time.csv")


def _analyses(policy: Any, config: NetworkConfig) -> dict[str, dict[str, float]]:
    runner = runner_for(policy, config)
    if not isinstance(runner.policy, TablePolicy) or runner.way != "engine":
        raise InputError(
            f"--analytic needs a table policy p(battery, age), and {runner.name} is none"
        )
    here = runner.policy._as_played_on(config)
    analyses = {"mean_field": baselines.mean_field(here)._asdict()}
    try:
        analyses["paper_chains"] = baselines.paper_chains(here)._asdict()
    except InputError as error:
        note(f"Note: {error}.")
    return analyses


def run(
    argument: str,
    network: NetworkOptions,
    options: ProtocolOptions,
    output: OutputOptions,
    params: list[str] | None,
    objective: str | None,
    analytic: bool,
    details: bool,
) -> None:
    config = network_of(network)
    protocol = protocol_of(options, config)
    [choice] = choose([argument], config, params_of(params), objective)
    folder = Folder.if_asked(output, (*RESULT_FILES, *DETAIL_FILES))
    if analytic:
        from baselines.paper.markov import check_analysable

        check_analysable(config)
    choice.loaded = choice.policy(config, protocol, options.workers, details)

    analyses = _analyses(choice.loaded, config) if analytic else {}
    result = measured(choice, config, protocol, options.workers)
    finite = {
        method: {name: value if math.isfinite(value) else None for name, value in figures.items()}
        for method, figures in analyses.items()
    }
    extra = {"analytic": finite} if analytic else {}
    if folder:
        folder.write_results([result], **extra)
        for name, columns in result.details.tables.items() if result.details else ():
            rows = [
                dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)
            ]
            folder.write(f"{name}.csv", storage.csv_text(rows))
        folder.announce()
    if output.json:
        print_json([result], **extra)
    else:
        print(details_table(result, analyses))
