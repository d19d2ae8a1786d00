"""`eh-aoi evaluate`"""

import math

import baselines
from eh_aoi_cli import tables
from eh_aoi_cli.console import note
from eh_aoi_cli.measuring import measured
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import RESULT_FILES, Folder
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import choose
from eh_aoi_env import InputError, NetworkConfig, Policy, TablePolicy


def _analyses(policy: Policy, config: NetworkConfig) -> dict[str, dict[str, float]]:
    if not isinstance(policy, TablePolicy):
        raise InputError(
            f"--analytic needs a table policy p(battery, age), and {policy.name} is none"
        )
    here = TablePolicy(policy.table, config, name=policy.name, params=policy.params)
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
) -> None:
    config = network_of(network)
    protocol = protocol_of(options, config)
    [choice] = choose([argument], config, params_of(params), objective)
    folder = Folder.if_asked(output, RESULT_FILES)
    if analytic:
        from baselines.markov import check_analysable

        check_analysable(config)
    choice.loaded = choice.policy(config, options.workers)
    analyses = _analyses(choice.loaded, config) if analytic else {}
    result = measured(choice, config, protocol, options.workers)
    finite = {
        method: {name: value if math.isfinite(value) else None for name, value in figures.items()}
        for method, figures in analyses.items()
    }
    extra = {"analytic": finite} if analytic else {}
    if folder:
        folder.write_results([result], **extra)
        folder.announce()
    if output.json:
        tables.print_json([result], **extra)
    else:
        tables.print_details(result, analyses)
