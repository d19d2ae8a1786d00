"""Draws a network that doubles, and who settles again."""

from pathlib import Path

import agents
import baselines
from eh_aoi_env import NetworkConfig
from eh_aoi_env.files import storage
from eh_aoi_env.report import figures

before, after = NetworkConfig(50), NetworkConfig(100)
policies = {
    **{name: agents.pretrained(after, name=name) for name in ("blind", "blind-v1")},
    **{
        f"sticky, tuned for {tuned.n_devices}": baselines.make(
            "sticky", after, **baselines.make("sticky", tuned).params
        )
        for tuned in (before, after)
    },
}
picture = figures.encoded(figures.doubling(policies, after), "png")
storage.write_file(Path(__file__).with_name("images") / "doubling.png", picture, overwrite=True)
