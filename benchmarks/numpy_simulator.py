"""The yardstick: a careful NumPy simulator of a table policy, 256 networks a call.

It uses narrow types, float32 draws and in-place updates, and keeps only the four main metrics.
"""

import numpy as np

from eh_aoi_env import TablePolicy

N_NETWORKS = 256


def simulate(policy: TablePolicy, n_slots: int, seed: int = 0) -> dict[str, float]:
    config, rng = policy.config, np.random.default_rng(seed)
    shape = (N_NETWORKS, config.n_devices)
    table = np.zeros((config.battery_capacity + 1, config.max_age + 1), np.float32)
    lowest = config.tx_energy + config.min_energy
    table[lowest:, 1:] = policy.table[lowest:]
    battery = np.full(shape, config.battery_capacity, np.int32)
    age, true_age = np.ones(shape, np.int32), np.ones(shape, np.int32)
    dice, rate = np.empty((2, *shape), np.float32), np.float32(config.harvest_rates()[0])
    age_sum = true_age_sum = deliveries = discards = 0
    for _ in range(n_slots):
        age_sum += int(age.sum())
        true_age_sum += int(true_age.sum())
        rng.random(dtype=np.float32, out=dice)
        sent = dice[0] < table.take(battery * table.shape[1] + age)
        battery += dice[1] < rate
        np.minimum(battery, config.battery_capacity, out=battery)
        battery -= sent * np.int32(config.tx_energy)
        delivered = sent & (sent.sum(axis=1, keepdims=True, dtype=np.int32) == 1)
        age[delivered] = true_age[delivered] = 0
        expired = age == config.max_age
        age[expired] = 0
        age += 1
        true_age += 1
        deliveries += int(np.count_nonzero(delivered))
        discards += int(np.count_nonzero(expired))
    return {
        "aaoi": age_sum / (n_slots * age.size),
        "true_aoi": true_age_sum / (n_slots * age.size),
        "avp": discards / max(1, discards + deliveries),
        "throughput": deliveries / (n_slots * N_NETWORKS),
    }
