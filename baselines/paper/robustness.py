"""The main policies as the network grows less ideal, each tuned on the true age at each point."""

from collections.abc import Iterator
from typing import Any

from baselines.tuned import Search
from eh_aoi_env import NetworkConfig

ROBUSTNESS_DEVICES = 50
TUNED_FOR_ROBUSTNESS = ("elliptical", "threshold-aloha", "aloha-q", "sticky")
CENTRAL_REFERENCE = "index"

AXES: dict[str, list[dict[str, Any]]] = {
    "ack_loss": [{"ack_loss": loss} for loss in (0, 0.2, 0.4, 0.6, 0.8)],
    "mean_stay": [{"mean_stay": s, "mean_absence": s / 10} for s in (20_000, 2000, 500, 100)],
    "arrival_prob": [{"arrival_prob": rate} for rate in (1, 0.2, 0.05, 0.02, 0.005)],
}


def networks_along(axis: str, config: NetworkConfig) -> list[NetworkConfig]:
    return [config.replace(**changes) for changes in AXES[axis]]


def robustness_searches(config: NetworkConfig) -> Iterator[Search]:
    for network in dict.fromkeys(n for axis in AXES for n in networks_along(axis, config)):
        yield from (Search(name, network, "true_aoi", {}) for name in TUNED_FOR_ROBUSTNESS)
