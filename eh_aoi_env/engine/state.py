"""The engine's state: a record for each device and each network, with named fields."""

import inspect
from typing import Annotated, Any, NamedTuple, get_type_hints

import numpy as np
from numba.extending import overload

from eh_aoi_env import extensions, rules
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.columns import columns_kind
from eh_aoi_env.engine.compilation import COMPILING, F
from eh_aoi_env.rules import Network, Total

Stream = Annotated[np.uint64, np.uint64]

NOBODY = -1

# Compiled code widens every integer before it calculates, and NumPy's scalars do not.
Whole: Any = np.int32 if COMPILING else np.int64
_KINDS = {bool: np.bool_, int: Whole, float: np.float64}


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

    harvest_low: Annotated[int, np.uint32]  # a stream in halves, of which a vector holds more
    harvest_high: Annotated[int, np.uint32]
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
    has_turn: bool  # in the slot that is ending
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


class SourceState:
    level: float
    log_stay: float


class Sample:
    factor: float
    run_length: Total  # how many samples in a row, from this one, have its factor


class Source(NamedTuple):
    """A harvest process; see `harvest.source_of`."""

    states: np.ndarray
    moves: np.ndarray
    samples: np.ndarray
    slots_per_sample: int


class State(NamedTuple):
    devices: np.ndarray  # [network, device], as records or in columns
    clocks: np.ndarray  # [network]
    lists: np.ndarray  # room to list who is AWAKE in a slot, and who is SENDING
    tallies: np.ndarray  # empty unless details were asked for
    network: Network
    source: Source


class PlainState(State):
    """Without extensions. Its kernels leave their code out, so they compile and run faster."""

    __slots__ = ()


def only_if_extended(function: F) -> F:
    """Marks a function of a state that is never called on a `PlainState`, nor compiled for it."""
    stub = eval(f"lambda {', '.join(inspect.signature(function).parameters)}: 0")

    @overload(function, strict=False, jit_options={"forceinline": True, "error_model": "numpy"})
    def compiled(s: Any, *others: Any) -> Any:
        return stub if s.instance_class is PlainState else function

    return function


def is_extended(s: State) -> bool:
    return s.network.is_extended


@overload(is_extended, strict=False, jit_options={"forceinline": True})
def _is_extended(s: Any) -> Any:
    return (lambda s: False) if s.instance_class is PlainState else lambda s: s.network.is_extended


def networks_of(s: State, nets: slice) -> State:
    """A view of these networks, that a thread of its own can play."""
    lists = np.zeros_like(s.lists)
    return type(s)(s.devices[nets], s.clocks[nets], lists, s.tallies[nets], s.network, s.source)


AWAKE, SENDING = range(2)
CLOCK = record_of(Clock, tuple(_KINDS_OF_CONSTANTS))
# What most turns do not need comes last, so that they touch few cache lines.
_SELDOM_USED = (
    *("mean_power", "power", "channel_stream", "source_state", "source_until", "mean_rate"),
    *("span_start", "weight", "told_weight"),
    *(name for own in extensions.each_hook("State") for name in own.__annotations__),
)
DEVICE = record_of(Device, _SELDOM_USED)
SOURCE_STATE, SAMPLE = record_of(SourceState), record_of(Sample)


def blank_clock(config: NetworkConfig) -> np.ndarray:
    """One CLOCK, before the first slot."""
    clock = np.zeros(1, CLOCK)
    for name, value in constants_of(config).items():
        clock[name] = value
    return clock


def example_state(kind: type[State], in_columns: bool = False) -> State:
    """For its type in Numba."""
    return kind(
        np.zeros((1, 1), columns_kind(DEVICE) if in_columns else DEVICE),
        np.zeros(1, CLOCK),
        np.zeros((2, 1), np.uint32),
        np.zeros((1, 1, 1)),
        Network(Whole(1), Whole(1), Whole(1), np.ones(1), 0.0),
        Source(np.zeros(1, SOURCE_STATE), np.zeros((1, 1, 1)), np.zeros(1, SAMPLE), 1),
    )
