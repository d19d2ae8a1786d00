"""`eh-aoi compare`"""

import baselines
from agents.loading import shipped_for
from eh_aoi_cli.measuring import measured
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import RESULT_FILES, Folder, print_json, unused_folder
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import PRETRAINED, choose
from eh_aoi_env.report import comparison_table

STANDARD = [name for name in baselines.NAMES if name not in ("aloha", "sat")]
FIGURE = "comparison.png"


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
    if not arguments and shipped_for(config):
        arguments = [PRETRAINED]
    if not set(arguments) & set(baselines.NAMES):
        arguments = STANDARD + ["sat"] * config.can_listen + arguments
    arguments = list(dict.fromkeys([*arguments, *filter(None, [against])]))
    choices = choose(arguments, config, params_of(params), objective)
    folder = Folder(output.out or unused_folder("compare"), (*RESULT_FILES, FIGURE), output.force)
    results = [measured(choice, config, protocol, options.workers) for choice in choices]

    from eh_aoi_env.report.figures import comparison, encoded

    folder.write_results(results)
    folder.write(FIGURE, encoded(comparison(results), "png"))
    reference = results[arguments.index(against)] if against else None
    if output.json:
        differences = {r.policy: r.minus(reference).to_dict() for r in results} if reference else {}
        print_json(results, **({"true_aoi_differences": differences} if differences else {}))
    else:
        print(comparison_table(results, reference))
    folder.announce()
