"""How a driver calls the methods of the program that a device runs."""

from typing import NamedTuple

import numpy as np
from numpy import uint64

from eh_aoi_env.engine.addresses import address_of, array_at
from eh_aoi_env.engine.compilation import inlined
from eh_aoi_env.engine.pinning import pinned
from eh_aoi_env.engine.state import Device
from eh_aoi_env.engine.user_code.arguments import (
    ACT,
    METHOD,
    NEXT_TURN,
    OBSERVE,
    UNWRITTEN,
    Setting,
    features_of,
)
from eh_aoi_env.engine.views import tell


class Programs(NamedTuple):
    settings: np.ndarray  # [group]
    memories: np.ndarray  # [network, device, word]
    told: np.ndarray  # [device]: its FIGURES


class BadAnswerError(Exception):
    """The `Setting` of the method that failed tells more."""


@inlined
def memory_of(programs: Programs, net: int, k: int) -> int:
    """The address of a device's memory."""
    return programs.memories[uint64(net), uint64(k)].ctypes.data


@inlined
def before_turn(programs: Programs, device: Device, net: int, k: int, slot: int) -> None:
    """Switch a newcomer on, and tell the device's setting the slot."""
    if slot == device.joined_at:
        tell(device, programs.told[k])
        own = programs.settings[device.group]
        for word, first in enumerate(array_at(own.first_memory, own.memory_words, np.int64)):
            programs.memories[net, k, word] = first
    programs.settings[device.group].slot = slot


@inlined
def _call(method: int, function: int, device: Device, memory: int, setting: Setting) -> None:
    setting.method = method
    pinned(function, METHOD)(address_of(device), np.uintp(memory), address_of(setting))
    if setting.method:
        raise BadAnswerError


@inlined
def call_next_turn(device: Device, memory: int, setting: Setting) -> None:
    _call(NEXT_TURN, setting.next_turn, device, memory, setting)


@inlined
def call_observe(device: Device, memory: int, setting: Setting, inputs: np.ndarray) -> None:
    """Writes the features to the start of `inputs`."""
    features = features_of(setting)
    for k in range(len(features)):
        features[k] = UNWRITTEN
    _call(OBSERVE, setting.observe, device, memory, setting)
    for k, value in enumerate(features):
        inputs[k] = value


@inlined
def call_act(device: Device, memory: int, setting: Setting, action: int) -> None:
    setting.action = action
    _call(ACT, setting.act, device, memory, setting)
