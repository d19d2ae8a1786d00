"""Acknowledgements that get lost, so that a device believes its data older than they are."""

from eh_aoi_env.checks import probability
from eh_aoi_env.extensions.base import Config, Device, Field, Network, Stream
from eh_aoi_env.rules import rule
from eh_aoi_env.streams import stream_from, uniform

FIELDS = (
    Field(
        "ack_loss",
        float,
        "Chance that an ack is lost.",
        "share of acknowledgements lost",
        lambda name, value, config: probability(name, value),
    ),
)


class State:
    ack_stream: Stream
    is_repeat: bool  # of a packet that the receiver has already
    repeats: int


def constants(config: Config) -> dict[str, float]:
    return {"ack_loss": config.ack_loss}


@rule
def start(device: Device, network: Network, slot: int) -> None:
    device.ack_stream = stream_from(device.channel_stream, 2)


@rule
def before_end(device: Device, network: Network, slot: int) -> None:
    if network.ack_loss and device.delivered:
        device.unaware += device.true_age - device.waited  # unless the acknowledgement comes
        device.is_repeat = device.true_age <= device.waited
        if device.is_repeat:  # it changes nothing at the receiver, so it ends as a silent slot
            device.last_peak, device.delivered = device.true_age, False
            device.repeats += 1


@rule
def after_end(device: Device, network: Network, slot: int) -> None:
    if network.ack_loss and (device.delivered or device.is_repeat):
        device.ack_stream, drawn = uniform(device.ack_stream)
        device.delivered, device.is_repeat = True, False
        device.acknowledged = drawn >= network.ack_loss
        device.unaware = 0 if device.acknowledged else device.unaware
