"""The `device` and `rng` that `next_turn` receives, and what becomes of its answer."""

import math
from typing import Annotated, Any

import numba
import numpy as np
from numba.extending import intrinsic, models, overload_method, register_model

from eh_aoi_env import rules
from eh_aoi_env.checks import InputError
from eh_aoi_env.engine import streams
from eh_aoi_env.engine.addresses import address_of, record_at
from eh_aoi_env.engine.compilation import inlined
from eh_aoi_env.engine.state import DEVICE, NEVER, Device, record_of

Whole = Annotated[int, np.int64]


class DeviceView:
    """All that a device can know. `DevicePolicy` explains each field."""

    sent: bool
    acknowledged: bool
    can_send: bool
    battery: Whole
    age: Whole
    true_age: Whole
    uptime: Whole
    tx_energy: Whole
    min_energy: Whole
    battery_capacity: Whole
    max_age: Whole
    has_packet: bool
    waited: Whole
    weight: float
    heard_idle: bool
    heard_delivery: bool
    heard_collision: bool
    will_send: bool
    will_listen: bool
    wake_on_packet: bool
    wake_at_battery: float


SETTABLE = ("will_send", "will_listen", "wake_on_packet", "wake_at_battery")
DEVICE_VIEW = record_of(DeviceView)


class Setting:
    """What all devices of a run share."""

    params_address: Whole
    battery_capacity: Whole
    min_energy: Whole
    max_age: Whole
    # The latest call, for messages.
    slot: Whole
    bad_sleep: float


SETTING = record_of(Setting)

TURN_SIGNATURE = numba.void(numba.uintp, numba.uintp, numba.uintp, numba.int64)
"""The addresses of the DEVICE, its memory and the SETTING, and the tx_energy that it is told.

The function sets the device's next turn. Until it has succeeded, `due` is FAILED.
"""

FAILED = -1


@inlined
def show(view: DeviceView, device: Device, setting: Setting, tx_energy: int) -> None:
    view.sent, view.acknowledged, view.battery = device.sent, device.acknowledged, device.battery
    view.age, view.true_age = rules.believed_age(device, setting), device.true_age + device.unaware
    view.has_packet, view.waited, view.weight = device.has_packet, device.waited, device.told_weight
    view.heard_idle = device.heard == rules.HEARD + rules.IDLE
    view.heard_delivery = device.heard == rules.HEARD + rules.DELIVERY
    view.heard_collision = device.heard == rules.HEARD + rules.COLLISION
    view.uptime = setting.slot - device.joined_at
    view.tx_energy, view.min_energy = tx_energy, setting.min_energy
    view.will_listen = view.wake_on_packet = False
    view.battery_capacity, view.max_age = setting.battery_capacity, setting.max_age
    view.can_send = rules.can_send(view, setting)
    view.will_send, view.wake_at_battery = True, math.inf


@inlined
def obey(view: DeviceView, device: Device, setting: Setting, sleep: float) -> None:
    """Set the next turn, unless the answer makes no sense."""
    if sleep >= 1 and sleep == np.floor(sleep) and not np.isnan(view.wake_at_battery):
        device.will_send, device.will_listen = view.will_send, view.will_listen
        device.wake_on_packet = view.wake_on_packet
        device.wake_at_battery = int(np.ceil(min(max(view.wake_at_battery, 0), NEVER)))
        device.due = min(setting.slot - 1 + int(min(sleep, NEVER)), NEVER)
    else:
        setting.bad_sleep = sleep


@intrinsic
def stack_address(typing_context: Any) -> Any:
    """Room for a DEVICE_VIEW. On the stack, the fields that a protocol ignores cost nothing."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            room = builder.alloca(context.get_value_type(numba.int64), DEVICE_VIEW.itemsize // 8)
        return builder.bitcast(room, context.get_value_type(numba.types.voidptr))

    return numba.types.voidptr(), emit


RNG_METHODS = ("random", "integers")
_NOT_WHOLE = "rng.integers takes whole numbers; round them with int(...)"


@inlined
def _random(device: Device) -> float:
    device.policy_stream, drawn = streams.uniform(device.policy_stream)
    return drawn


@inlined
def _integers(device: Device, low: int, high: int) -> int:
    if high <= low:
        raise ValueError("rng.integers(low, high) got an empty range; high must be above low")
    device.policy_stream, drawn = streams.integer_below(device.policy_stream, high - low)
    return low + drawn


class Rng:
    """A device's own random numbers, with the meaning that NumPy gives these methods."""

    def __init__(self, device: Device) -> None:
        self._device = device

    @np.errstate(over="ignore")
    def random(self) -> float:
        return float(_random(self._device))

    @np.errstate(over="ignore")
    def integers(self, low: int, high: int | None = None) -> int:
        low, high = (0, low) if high is None else (low, high)
        if not all(isinstance(end, int | np.integer) for end in (low, high)):
            raise InputError(_NOT_WHOLE)
        return int(_integers(self._device, int(low), int(high)))


class _CompiledRng(numba.types.Type):
    """`Rng` in compiled code, where it is the address of the DEVICE."""


register_model(_CompiledRng)(models.OpaqueModel)
_RNG = _CompiledRng("rng")


@intrinsic
def rng_at(typing_context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(_RNG))

    return _RNG(numba.uintp), emit


@overload_method(_CompiledRng, "random", strict=False)
def _compiled_random(rng: Any) -> Any:
    return lambda rng: _random(record_at(address_of(rng), DEVICE))


@overload_method(_CompiledRng, "integers", strict=False)
def _compiled_integers(rng: Any, low: Any, high: Any = None) -> Any:
    alone = high is None or isinstance(high, numba.types.NoneType | numba.types.Omitted)
    if not all(isinstance(end, numba.types.Integer) for end in (low, high)[: 2 - alone]):
        raise numba.TypingError(_NOT_WHOLE)
    if alone:
        return lambda rng, low, high=None: _integers(
            record_at(address_of(rng), DEVICE), 0, int(low)
        )
    return lambda rng, low, high=None: _integers(
        record_at(address_of(rng), DEVICE), np.int64(low), np.int64(high)
    )
