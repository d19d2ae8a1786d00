"""`eh-aoi tune`"""

import baselines
from baselines.catalogue import family
from baselines.tuned import tuned_document
from eh_aoi_cli.console import Bar
from eh_aoi_cli.measuring import measured
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import RESULT_FILES, Folder, print_json
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import (
    TUNED_FILE,
    Choice,
    own_objects,
    params_for,
    tunable_kinds,
)
from eh_aoi_env import InputError
from eh_aoi_env.files import storage
from eh_aoi_env.policies import is_reference
from eh_aoi_env.report import details_table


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
    if not kinds and is_reference(argument):
        raise InputError(f"{argument} has no ranges to tune; name a class made from DevicePolicy")
    name = family(kinds.get(argument, argument)).name
    fixed = params_for(kinds, config, params_of(params), None)[argument]
    folder = Folder.if_asked(output, (TUNED_FILE, *RESULT_FILES))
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
    if folder:
        folder.write(TUNED_FILE, storage.json_text(tuned_document([tuned])))
    result = measured(Choice(name, loaded=tuned.policy()), config, protocol, options.workers)
    if folder:
        folder.write_results([result], objective=tuned.objective)
        folder.announce()
    if output.json:
        print_json([result], objective=tuned.objective)
    else:
        print(f"Tuned on {tuned.objective}; measured on seeds that the search did not use.")
        print(details_table(result))
