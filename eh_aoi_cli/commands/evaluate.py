"""`eh-aoi evaluate`"""

import math
from functools import partial
from typing import Any

import baselines
from eh_aoi_cli.console import note
from eh_aoi_cli.measuring import measured
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import (
    RESULT_FILES,
    hand_over,
    new_folder,
    result_files,
    results_json,
)
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import choose
from eh_aoi_cli.reports import result_report, table_of
from eh_aoi_env import InputError, NetworkConfig, TablePolicy
from eh_aoi_env.interop import runner_for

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
    if analytic:
        from baselines.paper.markov import check_analysable

        check_analysable(config)
    with new_folder(output, None, (*RESULT_FILES, *DETAIL_FILES * details)) as folder:
        choice.loaded = choice.policy(config, protocol, options.workers)
        analyses = _analyses(choice.loaded, config) if analytic else {}
        results = [measured(choice, config, protocol, options.workers, details)]
        finite = {
            method: {name: value if math.isfinite(value) else None for name, value in own.items()}
            for method, own in analyses.items()
        }
        extra = {"view": {"details": True}} | ({"analytic": finite} if analytic else {})
        view = {"details": True, "columns": analyses}
        text = results_json(results, **extra) if output.json else table_of(results, view)
        hand_over(
            text, folder, result_files(results, **extra), partial(result_report, results, view)
        )
