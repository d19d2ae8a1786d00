"""The cold start of a network, and the draws of a policy that decides in Python."""

import numpy as np

from eh_aoi_env import extensions, rules
from eh_aoi_env.engine.columns import row_of
from eh_aoi_env.engine.compilation import kernel
from eh_aoi_env.streams import uniform


@kernel
def start_devices(devices: np.ndarray, net: int, clocks: np.ndarray, seeds: np.ndarray) -> None:
    """From blank devices, and three seeds for each."""
    row = row_of(devices, net)
    for k in range(len(row)):
        device = row[k]
        device.sleep_stream = first = seeds[k, 0]
        device.harvest_low, device.harvest_high = np.uint32(first), np.uint32(first >> 32)
        device.policy_stream, device.channel_stream = seeds[k, 1], seeds[k, 2]
        rules.start_cold(device, clocks[net])


@kernel
def start_extensions(devices: np.ndarray, net: int, clocks: np.ndarray) -> None:
    row = row_of(devices, net)
    for k in range(len(row)):
        extensions.start(row[k], clocks[net], 0)
        if row[k].present:
            extensions.switch_on(row[k], clocks[net], 0)


@kernel
def draw_for_policy(devices: np.ndarray, out: np.ndarray) -> None:
    for net in range(len(devices)):
        row = row_of(devices, net)
        for k in range(len(row)):
            row[k].policy_stream, out[net, k] = uniform(row[k].policy_stream)
