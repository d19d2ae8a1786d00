"""Devices that can pay to hear what became of a slot."""

from eh_aoi_env.checks import whole_number
from eh_aoi_env.extensions.base import Config, Device, Field, Network
from eh_aoi_env.rules import COLLISION, HEARD, rule

FIELDS = (
    Field(
        "listen_energy",
        int,
        "Cost of listening.",
        "cost of listening (energy units)",
        lambda name, value, config: whole_number(
            name, value, 0, max(config.battery_capacity - config.min_energy, 0)
        ),
    ),
)


class State:
    listening: bool
    listens: int


def constants(config: Config) -> dict[str, int]:
    return {"listen_energy": -1 if config.listen_energy is None else config.listen_energy}


@rule
def before_end(device: Device, network: Network, slot: int) -> None:
    if network.listen_energy >= 0:
        spare = device.battery - device.sent * device.tx_energy - network.min_energy
        device.listening = device.has_turn & device.will_listen & (spare >= network.listen_energy)


@rule
def after_end(device: Device, network: Network, slot: int) -> None:
    if network.listen_energy >= 0:
        # A loss sounds like a collision.
        device.heard = HEARD + min(network.status, COLLISION) if device.listening else 0
        device.battery -= device.listening * network.listen_energy
        device.listens += device.listening
