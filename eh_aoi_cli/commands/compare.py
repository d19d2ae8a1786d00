"""`eh-aoi compare`"""

import contextlib
from functools import partial
from typing import Any

import baselines
from eh_aoi_cli.compiling import compiled_side_by_side
from eh_aoi_cli.measuring import measured
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions, TableOptions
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
from eh_aoi_cli.wishes import Wishes
from eh_aoi_env.report.tables import comparison_columns

_ONLY_IF_NAMED = ("aloha", "sat", "eca", "aloha-qt", "adaptive")
STANDARD = [name for name in baselines.NAMES if name not in _ONLY_IF_NAMED]


def _what_next(network: NetworkOptions, n_runs: int) -> str:
    ideas = [
        "--runs 32 for intervals" * (n_runs == 1),
        "another network (--scenario churn)" * (not network.scenario),
        "your own protocol (eh-aoi compare file.py:Name)",
    ]
    return f"Next, try {' or '.join([*filter(None, ideas)][:2])}."


def run(
    arguments: list[str],
    network: NetworkOptions,
    options: ProtocolOptions,
    output: OutputOptions,
    params: list[str] | None,
    objective: str | None,
    against: str | None,
    table: TableOptions,
) -> None:
    config = network_of(network)
    protocol = protocol_of(options, config)
    arguments = arguments or [PRETRAINED]
    if not set(arguments) & set(baselines.NAMES):
        arguments = STANDARD + ["sat"] * config.can_listen + arguments
    arguments = list(dict.fromkeys([*arguments, *filter(None, [against])]))
    order = arguments[::-1]  # so that another process compiles the tables, which take longest
    with contextlib.ExitStack() as stack:
        stack.enter_context(compiled_side_by_side(order, [config], options.workers))
        choices, wishes = choose(arguments, config, params_of(params), objective), Wishes.of(table)
        wishes.check(comparison_columns(config, bool(against)), [own.label for own in choices])
        files = (*RESULT_FILES, *figure_names("comparison"))
        folder = stack.enter_context(new_folder(output, "compare", files))
        results = [measured(own, config, protocol, options.workers) for own in choices[::-1]][::-1]
        view: dict[str, Any] = {"against": arguments.index(against) if against else None}
        view |= {"wishes": wishes.stored()} if wishes.stored() else {}
        extra: dict[str, Any] = {"view": view}
        if view["against"] is not None:
            reference = results[view["against"]]
            extra["true_aoi_differences"] = {
                r.policy: r.minus(reference).to_dict() for r in results
            }
        text = (
            results_json(results, **extra)
            if output.json
            else f"{table_of(results, view)}\n\n{_what_next(network, protocol.n_runs)}"
        )
        hand_over(
            text, folder, result_files(results, **extra), partial(result_report, results, view)
        )
