"""`eh-aoi render`"""

import io
from collections.abc import Iterator

from PIL import Image

from eh_aoi_cli.console import Bar
from eh_aoi_cli.options import NetworkOptions, OutputOptions, ProtocolOptions
from eh_aoi_cli.output import Folder, unused_folder
from eh_aoi_cli.parsing import network_of, params_of, protocol_of
from eh_aoi_cli.policy_choice import Choice, choose
from eh_aoi_env import InputError, NetworkConfig, Policy, WakeTimerPolicy, storage
from eh_aoi_env.checks import whole_number
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.parallel_work import Crew
from eh_aoi_env.protocol import Protocol
from eh_aoi_env.rendering import FRAMES_PER_SECOND, Renderer
from eh_aoi_env.seeds import run_generator

MAX_FRAMES = 2000


def _frames(
    policy: Policy, config: NetworkConfig, protocol: Protocol, every: int
) -> Iterator[Image.Image]:
    simulator = Simulator(config, [run_generator(protocol.seed, 0)])
    advance, renderer = policy._driver(simulator), Renderer("rgb_array", simulator)
    Crew(1).play(advance, protocol.warmup, config.n_devices)
    with Bar("Drawing") as bar:
        for slot in range(1, protocol.n_slots + 1):
            advance(1)
            renderer.record()
            if slot % every == 0:
                bar(slot / protocol.n_slots)
                yield Image.fromarray(renderer.picture()).quantize(16, Image.Quantize.MAXCOVERAGE)


def _gif(frames: Iterator[Image.Image]) -> bytes:
    content, milliseconds = io.BytesIO(), 1000 // FRAMES_PER_SECOND
    next(frames).save(
        content, "GIF", save_all=True, append_images=frames, duration=milliseconds, loop=0
    )
    return content.getvalue()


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
    whole_number("--every", every, 1, protocol.n_slots)
    if protocol.n_slots // every > MAX_FRAMES:
        raise InputError(
            f"a GIF can have at most {MAX_FRAMES:,} frames, not {protocol.n_slots // every:,}; "
            "lower --slots or raise --every"
        )
    [choice] = choose([argument], config, params_of(params))
    suffix = ".png" if portrait else ".gif"
    path = output.out or unused_folder("render")
    if path.suffix.lower() != suffix:
        path /= ("portrait" if portrait else "network") + suffix
    folder = Folder(path.parent, [path.name], output.force)
    policy = choice.policy(config)
    if not portrait:
        folder.write(path.name, _gif(_frames(policy, config, protocol, every)))
    elif isinstance(policy, WakeTimerPolicy):
        from eh_aoi_cli.figures.portrait import portrait_of
        from eh_aoi_cli.figures.style import encoded

        figure = portrait_of(policy, Choice("elliptical").policy(config), config, protocol.seed)
        folder.write(path.name, encoded(figure, "png"))
    else:
        raise InputError(f"--portrait is for wake-timer agents and sticky, not for {policy.name}")
    document = storage.stamped("render", 1, {"path": str(path)})
    print(storage.json_text(document).rstrip() if output.json else path)
