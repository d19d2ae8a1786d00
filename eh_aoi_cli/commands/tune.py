"""`eh-aoi tune`"""

import baselines
from baselines.tuned import tuned_document
from eh_aoi_cli import tables
from eh_aoi_cli.console import Bar
from eh_aoi_cli.measuring import measured
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import RESULT_FILES, Folder
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import TUNED_FILE, Choice, baseline_params
from eh_aoi_env import storage
from eh_aoi_env.checks import InputError, one_of


def run(
    name: str,
    network: NetworkOptions,
    options: ProtocolOptions,
    output: OutputOptions,
    params: list[str] | None,
    objective: str | None,
) -> None:
    config = network_of(network)
    protocol = protocol_of(options, config)
    if protocol.warmup:
        raise InputError(
            f"tuning runs from a cold start, so --warmup must be 0, not {protocol.warmup}"
        )
    one_of("policy", name, baselines.NAMES)
    fixed = baseline_params([name], config, params_of(params), None)[name]
    folder = Folder.if_asked(output, (TUNED_FILE, *RESULT_FILES))
    with Bar(f"Tuning {name}") as bar:
        tuned = baselines.tune(
            name,
            config,
            objective=objective,
            fixed=fixed,
            n_slots=protocol.n_slots,
            seed=protocol.seed,
            workers=options.workers,
            progress=bar,
        )
    if folder:
        folder.write(TUNED_FILE, storage.json_text(tuned_document([tuned])))
    result = measured(Choice(name, loaded=tuned.policy()), config, protocol, options.workers)
    if folder:
        folder.write_results([result], objective=tuned.objective)
        folder.announce()
    if output.json:
        tables.print_json([result], objective=tuned.objective)
    else:
        print(f"Tuned on {tuned.objective}; measured on seeds that the search did not use.")
        tables.print_details(result)
