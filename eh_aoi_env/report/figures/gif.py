"""A policy at work, as an animated GIF."""

import io
from collections.abc import Iterator
from typing import Any

from PIL import Image

from eh_aoi_env.checks import InputError, whole_number
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine import Progress, Simulator, play_in_pieces
from eh_aoi_env.envs import FRAMES_PER_SECOND, Renderer
from eh_aoi_env.interop import own_network, runner_for
from eh_aoi_env.seeds import run_generator
from eh_aoi_env.study import RunSettings

MAX_FRAMES = 2000


def animation(
    policy: Any,
    config: NetworkConfig | None = None,
    n_slots: int = 200,
    *,
    warmup: int = 0,
    every: int = 1,
    seed: int = 0,
    progress: Progress | None = None,
) -> bytes:
    """The content of a GIF file, with a frame for each `every` slots of one run."""
    config = as_config(config or own_network(policy))
    run = RunSettings(n_slots, 1, warmup, seed)
    check_frames(run.n_slots, every)
    frames, content = _frames(policy, config, run, every, progress), io.BytesIO()
    milliseconds = 1000 // FRAMES_PER_SECOND
    next(frames).save(
        content, "GIF", save_all=True, append_images=frames, duration=milliseconds, loop=0
    )
    return content.getvalue()


def check_frames(n_slots: int, every: int) -> None:
    """Refuse an animation that would have too many frames."""
    if n_slots // whole_number("every", every, 1, n_slots) > MAX_FRAMES:
        raise InputError(
            f"a GIF can have at most {MAX_FRAMES:,} frames, not {n_slots // every:,}; "
            "lower --slots or raise --every"
        )


def _frames(
    policy: Any, config: NetworkConfig, run: RunSettings, every: int, progress: Progress | None
) -> Iterator[Image.Image]:
    generator = run_generator(run.seed, 0)
    simulator = Simulator(config, 1, "slot")
    simulator.start([generator])
    with runner_for(policy, config).alone(generator) as runner:
        play, renderer = runner.player(simulator), Renderer("rgb_array", simulator)
        play_in_pieces(play, 0, run.warmup, 1)
        for shown in range(1, run.n_slots + 1):
            play(run.warmup + shown, run.warmup + run.n_slots)
            renderer.record()
            if shown % every == 0:
                if progress:
                    progress(shown / run.n_slots)
                yield Image.fromarray(renderer.picture()).quantize(16, Image.Quantize.MAXCOVERAGE)
