"""The arguments that a user's method receives, and what becomes of its answer."""

import math
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic, models, overload_method, register_model

from eh_aoi_env import streams
from eh_aoi_env.checks import InputError
from eh_aoi_env.engine.addresses import address_of, array_at, record_at
from eh_aoi_env.engine.compilation import inlined
from eh_aoi_env.engine.state import DEVICE, Device, record_of
from eh_aoi_env.engine.views import SharedFigures
from eh_aoi_env.extensions.clocks import plan_turn
from eh_aoi_env.rules import NEVER, Total
from eh_aoi_env.view import VIEW

ARGUMENTS = {
    "next_turn": ("device", "memory", "params", "rng"),
    "observe": ("device", "memory", "features"),
    "act": ("device", "memory", "action", "rng"),
}
NEXT_TURN, OBSERVE, ACT = range(1, 4)
UNWRITTEN, NO_FEATURE, NO_CHANNEL = -1.2345e300, -1, -2


class Setting(SharedFigures):
    """What all devices that run one program share."""

    # Addresses. Those of the methods are pins, and 0 for a method that the program lacks.
    next_turn: Total
    observe: Total
    act: Total
    params: Total
    features: Total
    network: Total
    first_memory: Total
    n_features: Total
    memory_words: Total
    # The latest call.
    method: Total  # 0 once it has succeeded
    slot: Total
    action: Total
    bad_value: float
    bad_feature: Total


SETTING = record_of(Setting)

METHOD_SIGNATURE = numba.void(numba.uintp, numba.uintp, numba.uintp)
"""The addresses of the DEVICE, its memory and the SETTING."""

METHOD = numba.types.FunctionType(METHOD_SIGNATURE)


@inlined
def obey(view: Any, device: Device, setting: Setting, sleep: float) -> None:
    """Set the next turn, unless the answer makes no sense."""
    if not -1 <= view.channel < setting.n_channels:
        setting.bad_value, setting.bad_feature = view.channel, NO_CHANNEL
    elif sleep >= 1 and sleep == np.floor(sleep) and not np.isnan(view.wake_at_battery):
        device.will_send, device.will_listen = view.will_send, view.will_listen
        device.wake_on_packet, device.channel = view.wake_on_packet, view.channel
        device.wake_at_battery = int(np.ceil(min(max(view.wake_at_battery, 0), NEVER)))
        device.due = min(setting.slot - 1 + int(min(sleep, NEVER)), NEVER)
        if device.clock_error:
            plan_turn(device, setting.slot, int(min(sleep, NEVER)))
        setting.method = 0
    else:
        setting.bad_value, setting.bad_feature = sleep, NO_FEATURE


_LARGEST_FEATURE = float(np.finfo(np.float32).max)


@inlined
def features_of(setting: Setting) -> np.ndarray:
    return array_at(setting.features, setting.n_features, np.float64)


@inlined
def accept_features(view: Any, setting: Setting) -> None:
    """The same for `observe`, which must write every feature and must set nothing."""
    for k, value in enumerate(features_of(setting)):
        if not abs(value) <= _LARGEST_FEATURE:
            setting.bad_feature, setting.bad_value = k, value
            return
    setting.bad_feature = NO_FEATURE
    is_set = view.will_listen or view.wake_on_packet or view.wake_at_battery != math.inf
    if view.will_send and not is_set and view.channel == -1:
        setting.method = 0


@intrinsic
def stack_address(typing_context: Any) -> Any:
    """Room for a VIEW. On the stack, the fields that a protocol ignores cost nothing."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with builder.goto_entry_block():
            room = builder.alloca(context.get_value_type(numba.int64), VIEW.itemsize // 8)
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
