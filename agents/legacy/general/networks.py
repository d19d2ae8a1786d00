"""The randomly drawn networks that both agents are trained on, and one run on such a network."""

import math
from typing import Any, NamedTuple

import numpy as np

from eh_aoi_env import MarkovHarvest, NetworkConfig, Policy, RayleighChannel
from eh_aoi_env.engine import METRICS
from eh_aoi_env.interop import runner_for
from eh_aoi_env.seeds import Purpose, run_generator
from eh_aoi_env.study import Latecomers, RunBatch
from eh_aoi_env.timescales import natural_gap

FEWEST_DEVICES, MOST_DEVICES = 3, 800


class Trial(NamedTuple):
    config: NetworkConfig
    n_slots: int
    seed: int
    latecomers: Latecomers | None = None

    def true_age(self, policy: Policy, run: int = 0) -> float:
        run_batch = RunBatch(
            runner_for(policy, self.config), self.config, 1, latecomers=self.latecomers
        )
        generators = [run_generator(self.seed, run, Purpose.TRAINING)]
        metrics = run_batch.metrics(generators, 0, [self.n_slots], lambda slots: None)
        return max(float(metrics[0, 0, 0, METRICS.index("true_aoi")]), 1.0)


def random_trial(rng: np.random.Generator, trouble: float, fewest: int = FEWEST_DEVICES) -> Trial:
    """`trouble` is the chance of each way in which a network can be less than ideal."""

    def spread(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    def happens() -> bool:
        return bool(rng.random() < trouble)

    fields: dict[str, Any] = {
        "n_devices": round(spread(fewest, MOST_DEVICES)),
        "harvest_prob": spread(0.25, 1),
    }
    if happens():
        fields |= {"harvest_prob": spread(0.03, 0.4), "battery_capacity": round(spread(12, 150))}
    elif rng.random() < trouble / 3:
        fields |= {"tx_energy": int(rng.integers(6)), "battery_capacity": round(spread(10, 400))}
    if happens():
        fields["harvest"] = MarkovHarvest(round(spread(8, 400)), spread(0.1, 0.6))
    if happens():
        fading = RayleighChannel(
            edge_snr_db=rng.uniform(6, 20),
            sinr_threshold_db=rng.uniform(1, 7),
            power_control=rng.uniform(0, 1) ** 2,
            placement_seed=int(rng.integers(1, 2**30)),
        )
        erasure = {"model": "erasure", "erasure_prob": rng.uniform(0.02, 0.5)}
        fields["channel"] = fading if rng.random() < 0.6 else erasure
    if happens():
        fields["ack_loss"] = rng.uniform(0.02, 0.6)
    gap = natural_gap(NetworkConfig(**fields))
    if happens():
        stay = gap * spread(2, 1000)
        fields |= {"mean_stay": stay, "mean_absence": max(stay * spread(0.02, 1.5), 1)}
    if happens():
        fields["arrival_prob"] = min(1 / (gap * spread(0.05, 8)), 0.9)
    n_slots = min(round(gap * spread(15, 2000)), 200_000) if happens() else 100_000
    return Trial(NetworkConfig(**fields), n_slots, int(rng.integers(2**62)))
