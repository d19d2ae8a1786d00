"""The engine's state: a record for each device and each network, with named fields."""

from typing import Annotated, Any, NamedTuple, get_type_hints

import numpy as np

from eh_aoi_env import extensions, rules
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.compilation import COMPILING
from eh_aoi_env.rules import Network, Total

Stream = Annotated[np.uint64, np.uint64]

NOBODY = -1

# Compiled code widens every integer before it calculates, and NumPy's scalars do not.
_KINDS = {bool: np.bool_, int: np.int32 if COMPILING else np.int64, float: np.float64}


def record_of(layout: type, last: tuple[str, ...] = ()) -> np.dtype:
    """The NumPy record that has the annotated fields of a class."""
    fields = [
        (name, _KINDS.get(hint) or hint.__metadata__[0])
        for name, hint in get_type_hints(layout, include_extras=True).items()
    ]
    fields.sort(key=lambda field: (field[0] in last, -np.dtype(field[1]).alignment))
    return np.dtype((np.record, np.dtype(fields, align=True)))


_EXTENDED: Any = type("Extended", (rules.Device, *extensions.each_hook("State")), {})


class Device(_EXTENDED):
    """A device, with what the drivers need to know about it."""

    harvest_stream: Stream
    sleep_stream: Stream
    policy_stream: Stream
    channel_stream: Stream
    # Its next turn comes in slot `due`, or once the battery has reached `wake_at_battery`.
    due: int
    wake_at_battery: int
    will_send: bool
    will_listen: bool
    wake_on_packet: bool
    channel: Annotated[int, np.int8]  # or −1 for any
    has_turn: bool  # in the slot that is ending, where there are extensions
    clock_error: Annotated[float, np.float32]
    group: Annotated[int, np.uint8]  # which of a population's policies it runs
    told_tx_energy: int  # that of the network which its policy was made for
    patience: float  # a table policy's next exponential draw
    # Its entry in the event driver's calendar.
    wakes: int
    next_in_calendar: int
    dozing: bool  # the entry is not for a turn, but for the last slot before `changes_at`
    # Before slot `rate_until`, it harvests `sure_units` a slot and one more with `extra_chance`.
    rate_until: int
    sure_units: int
    extra_chance: int
    harvested: int
    source_state: int
    source_until: int
    mean_rate: float
    joined_at: int
    span_start: int
    weight: float
    told_weight: float


def constants_of(config: NetworkConfig) -> dict[str, Any]:
    """What the rules of extensions read of a network."""
    own = {name: getattr(config, name) for name in ("battery_capacity", "min_energy", "max_age")}
    return own | {
        k: v for hook in extensions.each_hook("constants") for k, v in hook(config).items()
    }


_KINDS_OF_CONSTANTS = {
    name: Total if isinstance(value, int) else float
    for name, value in constants_of(NetworkConfig()).items()
}
_CONSTANTS: Any = type("Constants", (), {"__annotations__": _KINDS_OF_CONSTANTS})


class Clock(_CONSTANTS):
    """A network's time and channel, with the constants of its extensions."""

    slot: Total
    first_counted_slot: Total
    collisions: Total
    status: int
    switched_on: bool
    # A run is played in stages, each by one driver. All devices are up to date between two.
    stepping: bool
    stage_start: Total
    stage_end: Total
    turns_in_stage: Total


class Source(NamedTuple):
    """A harvest process; see `harvest.source_of`."""

    states: np.ndarray
    moves: np.ndarray
    samples: np.ndarray
    slots_per_sample: int


class State(NamedTuple):
    devices: np.ndarray  # [network, device]
    clocks: np.ndarray  # [network]
    lists: np.ndarray  # room to list who is AWAKE in a slot, and who is SENDING
    tallies: np.ndarray  # empty unless details were asked for
    network: Network
    source: Source


AWAKE, SENDING = range(2)
CLOCK = record_of(Clock, tuple(_KINDS_OF_CONSTANTS))
# What most turns do not need comes last, so that they touch few cache lines.
_SELDOM_USED = (
    *("mean_power", "power", "channel_stream", "source_state", "source_until", "mean_rate"),
    *("span_start", "weight", "told_weight"),
    *(name for own in extensions.each_hook("State") for name in own.__annotations__),
)
DEVICE = record_of(Device, _SELDOM_USED)
