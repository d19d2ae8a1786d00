import dataclasses

import numpy as np
import pytest

import baselines
from eh_aoi_env import Estimate, NetworkConfig, evaluate


@pytest.fixture(scope="session")
def made_up():
    """Makes a settled result whose ages lie evenly within `spread` of `age`."""
    config = NetworkConfig(5, tx_energy=0)
    real = evaluate(baselines.make("aloha", config, p=0.2), n_slots=2000, n_runs=4)

    def make(name, age, spread=0.1, n_runs=4, **fields):
        ages = age + spread * np.linspace(-1, 1, n_runs)
        runs = {"true_aoi": ages, "aaoi": 0.9 * ages, "avp": ages / (ages + 900)}
        runs |= {"throughput": 3 / ages, "weighted_aoi": ages}
        figures = {metric: Estimate.from_runs(own) for metric, own in runs.items()}
        protocol = dataclasses.replace(real.protocol, n_runs=n_runs)
        own = {"policy": name, "halves": {}, "protocol": protocol} | figures | fields
        return dataclasses.replace(real, **own)

    return make
