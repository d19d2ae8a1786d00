"""`eh-aoi render`"""

from eh_aoi_cli.console import Bar
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import Folder, unused_folder
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import Choice, choose
from eh_aoi_env import InputError, WakeTimerPolicy
from eh_aoi_env.checks import whole_number
from eh_aoi_env.files import storage
from eh_aoi_env.report.figures import animation, check_frames, encoded, portrait_of
from eh_aoi_env.study import RunSettings


def run(
    argument: str,
    network: NetworkOptions,
    options: ProtocolOptions,
    output: OutputOptions,
    params: list[str] | None,
    every: int,
    portrait: bool,
) -> None:
    config = network_of(network)
    protocol = protocol_of(options, config)
    check_frames(protocol.n_slots, whole_number("--every", every, 1, protocol.n_slots))
    [choice] = choose([argument], config, params_of(params))
    suffix = ".png" if portrait else ".gif"
    path = output.out or unused_folder("render")
    if path.suffix.lower() != suffix:
        path /= ("portrait" if portrait else "network") + suffix
    folder = Folder(path.parent, [path.name], output.force)
    policy = choice.policy(config, RunSettings())  # a short film of the policy that is reported
    if not portrait:
        with Bar("Drawing") as bar:
            run = {"warmup": protocol.warmup, "every": every, "seed": protocol.seed}
            content = animation(policy, config, protocol.n_slots, **run, progress=bar)
        folder.write(path.name, content)
    elif isinstance(policy, WakeTimerPolicy):
        figure = portrait_of(
            policy,
            Choice("elliptical", "elliptical").policy(config, RunSettings()),
            config,
            protocol.seed,
        )
        folder.write(path.name, encoded(figure, "png"))
    else:
        raise InputError(f"--portrait is for wake-timer agents and sticky, not for {argument}")
    document = storage.stamped("render", 1, {"path": str(path)})
    print(storage.json_text(document).rstrip() if output.json else path)
