"""`eh-aoi compare`"""

from functools import partial
from typing import Any

import baselines
from eh_aoi_cli.measuring import measured
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import (
    RESULT_FILES,
    figure_names,
    hand_over,
    new_folder,
    result_files,
    results_json,
)
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import PRETRAINED, choose
from eh_aoi_cli.reports import result_report, table_of

_ONLY_IF_NAMED = ("aloha", "sat", "eca", "aloha-qt", "adaptive")
STANDARD = [name for name in baselines.NAMES if name not in _ONLY_IF_NAMED]


def run(
    arguments: list[str],
    network: NetworkOptions,
    options: ProtocolOptions,
    output: OutputOptions,
    params: list[str] | None,
    objective: str | None,
    against: str | None,
) -> None:
    config = network_of(network)
    protocol = protocol_of(options, config)
    arguments = arguments or [PRETRAINED]
    if not set(arguments) & set(baselines.NAMES):
        arguments = STANDARD + ["sat"] * config.can_listen + arguments
    arguments = list(dict.fromkeys([*arguments, *filter(None, [against])]))
    choices = choose(arguments, config, params_of(params), objective)
    with new_folder(output, "compare", (*RESULT_FILES, *figure_names("comparison"))) as folder:
        results = [measured(choice, config, protocol, options.workers) for choice in choices]
        view = {"against": arguments.index(against) if against else None}
        extra: dict[str, Any] = {"view": view}
        if view["against"] is not None:
            reference = results[view["against"]]
            extra["true_aoi_differences"] = {
                r.policy: r.minus(reference).to_dict() for r in results
            }
        text = results_json(results, **extra) if output.json else table_of(results, view)
        hand_over(
            text, folder, result_files(results, **extra), partial(result_report, results, view)
        )
