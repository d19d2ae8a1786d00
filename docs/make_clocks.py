"""Draws the true age against the clocks' error, and prints the figures of results.md."""

import warnings
from pathlib import Path

import agents
import baselines
from eh_aoi_env import NetworkConfig, Policy, evaluate
from eh_aoi_env.files import storage
from eh_aoi_env.report import figures

warnings.simplefilter("ignore")


def aloha(config: NetworkConfig) -> Policy:
    """It reads no clock, so its tuning for perfect ones holds."""
    tuned = baselines.make("aloha", config.replace(clock_error=0), objective="true_aoi")
    return baselines.make("aloha", config, **tuned.params)


def elliptical(config: NetworkConfig) -> Policy:
    """The better of its tunings for perfect and for bad clocks, since a search is slow here."""
    tunings = (
        baselines.make(
            "elliptical", config.replace(clock_error=error), objective="true_aoi", n_slots=slots
        )
        for error, slots in ((0, 100_000), (0.1, 10_000))
    )
    policies = (baselines.make("elliptical", config, **own.params) for own in tunings)
    return min(policies, key=lambda own: evaluate(own, n_runs=2, seed=1).true_aoi.mean)


POLICIES = {
    "sticky": "sticky",
    "elliptical": elliptical,
    "aloha": aloha,
    "any-network": lambda config: agents.pretrained(config, name="any-network"),
    "blind": lambda config: agents.pretrained(config, name="blind"),
}
GRID = {"clock_error": [0.001, 0.002, 0.005, 0.02, 0.1], "n_devices": [50, 200]}

results = baselines.sweep(POLICIES, GRID, n_runs=8, out="results/clocks")
print(results.table())
picture = figures.curves(results, "clock_error", ["true_aoi"], ["n_devices"])
storage.write_file(
    Path(__file__).with_name("images") / "clocks.png",
    figures.encoded(picture, "png"),
    overwrite=True,
)
