"""What a device knows, declared once.

A protocol's `device`, the features' `DeviceState`, the exported C struct and the manual's table are
all made from these fields. `engine/views.py` fills them in.
"""

from dataclasses import dataclass
from typing import Annotated, Any, Generic, NamedTuple, TypeVar, get_type_hints

import numpy as np

from eh_aoi_env.legacy.state_makers import StateMakers

Flag = TypeVar("Flag")
Whole = TypeVar("Whole")
Number = TypeVar("Number")


@dataclass(frozen=True)
class _Readings(Generic[Flag, Whole]):
    battery: Annotated[Whole, "The energy with which the next slot starts."]
    age: Annotated[Whole, "The paper's age, which returns to 1 after `max_age`."]
    true_age: Annotated[Whole, "The age of its last acknowledged packet, in slots."]
    sent: Annotated[Flag, "Whether it sent in the last slot. It is false at switch-on."]
    acknowledged: Annotated[Flag, "Whether that was acknowledged."]
    can_send: Annotated[Flag, "Whether it has a packet and the energy, and `min_gap` has passed."]
    uptime: Annotated[Whole, "The slots since it was switched on."]
    has_packet: Annotated[Flag, "Whether it has a packet."]
    waited: Annotated[Whole, "The slots for which that packet has waited."]
    heard_idle: Annotated[Flag, "Whether it listened to the last slot, and nobody sent."]
    heard_delivery: Annotated[Flag, "Whether it listened, and a packet was delivered."]
    heard_collision: Annotated[Flag, "Whether it listened, and all packets were lost."]


@dataclass(frozen=True)
class _Figures(Generic[Whole, Number]):
    tx_energy: Annotated[Whole, "What a transmission costs it."]
    weight: Annotated[Number, "Its weight, where the devices' mean is 1."]
    min_energy: Annotated[int, "The energy that must be left after a transmission."]
    battery_capacity: Annotated[int, "The energy that its battery holds."]
    max_age: Annotated[int, "The age at which a packet is discarded."]


class _RadioFigures:
    n_channels: Annotated[int, "The number of channels."]
    min_gap: Annotated[int, "The fewest slots from an attempt to the next."]


class DeviceView(_RadioFigures, _Figures[int, float], _Readings[bool, int]):
    """The `device` of a `DevicePolicy` or a `TurnSpec`: all that a device can know.

    Annotate the argument with it, and an editor completes `device.` and mypy checks it. A protocol
    can set `will_send`, `will_listen`, `wake_at_battery`, `wake_on_packet` and `channel`, each for
    the next turn only. All other fields can only be read.
    """

    will_send: Annotated[bool, "Set it to False, and the next turn only looks."]
    will_listen: Annotated[bool, "Set it to True to hear the slot of the next turn."]
    wake_on_packet: Annotated[bool, "Set it to True to wake as soon as there is a packet."]
    wake_at_battery: Annotated[float, "Set a level to wake as soon as the battery has reached it."]
    channel: Annotated[int, "Set it to send on that channel, from 0 on. With −1 it is drawn."]


@dataclass(frozen=True)
class _Place:
    present: np.ndarray


@dataclass(frozen=True)
class DeviceState(
    _Figures[np.ndarray, np.ndarray], _Place, _Readings[np.ndarray, np.ndarray], StateMakers
):
    """What all devices know, as a feature function gets it.

    It has the readable fields of `DeviceView` as arrays [network, device], except that
    `min_energy`, `battery_capacity` and `max_age` are single numbers, and that `n_channels` and
    `min_gap` are left out. `present` is False for an empty place, whose row is all zeros whatever
    the features are.
    """


class Field(NamedTuple):
    """A "reading" changes from turn to turn, a "figure" never, and a "setting" can be set."""

    name: str
    kind: type
    role: str
    meaning: str
    is_shared: bool  # by all devices of a network


def _fields() -> tuple[Field, ...]:
    kinds: dict[Any, type] = {Flag: bool, Whole: int, Number: float}
    roles = dict.fromkeys(_Readings.__dataclass_fields__, "reading")
    roles |= dict.fromkeys([*_Figures.__annotations__, *_RadioFigures.__annotations__], "figure")
    return tuple(
        Field(
            name,
            kinds.get(hint.__origin__, hint.__origin__),
            roles.get(name, "setting"),
            hint.__metadata__[0],
            is_shared=name in roles and hint.__origin__ not in kinds,
        )
        for name, hint in get_type_hints(DeviceView, include_extras=True).items()
    )


FIELDS = _fields()
SETTABLE = tuple(own.name for own in FIELDS if own.role == "setting")
VIEW = np.dtype((np.record, np.dtype([(own.name, own.kind) for own in FIELDS], align=True)))
