"""Several channels. Packets on different ones do not meet."""

from typing import Annotated

import numpy as np

from eh_aoi_env.checks import whole_number
from eh_aoi_env.extensions.base import Config, Device, Field, Network
from eh_aoi_env.limits import MAX_CHANNELS
from eh_aoi_env.rules import rule
from eh_aoi_env.streams import roll_uniform

FIELDS = (
    Field(
        "n_channels",
        int,
        "Channels, K.",
        "channels, K",
        lambda name, value, config: whole_number(name, value, 1, MAX_CHANNELS),
    ),
)


class State:
    on_channel: Annotated[int, np.int8]  # that of its latest attempt


def constants(config: Config) -> dict[str, int]:
    return {"n_channels": config.n_channels}


@rule
def tune_in(device: Device, network: Network) -> None:
    """To the channel that it has chosen, or else to any."""
    device.on_channel = device.channel
    if device.channel < 0:
        device.channel_stream, drawn = roll_uniform(device.channel_stream)
        device.on_channel = int(drawn * network.n_channels)


@rule
def gather(devices: np.ndarray, senders: np.ndarray) -> int:
    """Move those on the first sender's channel to the front of `senders`, and count them."""
    channel, count = devices[senders[0]].on_channel, 1
    for position in range(1, len(senders)):
        if devices[senders[position]].on_channel == channel:
            senders[count], senders[position] = senders[position], senders[count]
            count += 1
    return count
