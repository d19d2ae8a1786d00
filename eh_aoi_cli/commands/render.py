"""`eh-aoi render`"""

import contextlib

from eh_aoi_cli.console import Bar
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import held_folder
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
    kinds = ("png", "pdf", "svg") if portrait else ("gif",)
    path = output.out
    is_file = path is not None and path.suffix.lower()[1:] in kinds
    with contextlib.nullcontext() if is_file else held_folder(path, "render") as folder:
        if folder:
            path = folder / f"{'portrait' if portrait else 'network'}.{kinds[0]}"
        assert path
        storage.prepare_folder(path.parent)
        if not output.force:
            storage.refuse_existing(path)
        policy = choice.policy(config, RunSettings())  # a short film of the policy that is reported
        if not portrait:
            with Bar("Drawing") as bar:
                run = {"warmup": protocol.warmup, "every": every, "seed": protocol.seed}
                content = animation(policy, config, protocol.n_slots, **run, progress=bar)
        elif isinstance(policy, WakeTimerPolicy):
            reference, kind = (
                Choice("elliptical", "elliptical").policy(config, RunSettings()),
                path.suffix.lower()[1:],
            )
            content = encoded(
                portrait_of(policy, reference, config, protocol.seed, column=kind != "png"), kind
            )
        else:
            raise InputError(f"--portrait is for wake-timer agents and sticky, not for {argument}")
        storage.write_file(path, content, overwrite=output.force)
    document = storage.stamped("render", 1, {"path": str(path)})
    print(storage.json_text(document).rstrip() if output.json else path)
