"""A radio's figures, from a preset and what the user overrides. docs/radios.md has the sources."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from eh_aoi_env.checks import InputError, known_keys, one_of, shown, whole_number
from eh_aoi_env.files.deployments import quantities as kinds
from eh_aoi_env.files.deployments.quantities import quantity, written
from eh_aoi_env.limits import MAX_CHANNELS

_LORAWAN_BYTES, _LORAWAN_ACK_BYTES, _LORA_HERTZ = 13, 12, 125_000
_DEFAULT_PAYLOAD = "20 B"
_FIGURES: dict[str, tuple[kinds.Kind, float, float]] = {  # with `low` and `high` of `quantity`
    "airtime": (kinds.TIME, 0, 3600),
    "ack_time": (kinds.TIME, -1, 3600),
    "guard_time": (kinds.TIME, -1, 3600),
    "slot": (kinds.TIME, 0, 86_400),
    "duty_cycle": (kinds.SHARE, 0, 1),
    "clock_error": (kinds.SHARE, -1, 0.4),
    "supply": (kinds.VOLTAGE, 0, 1000),
    "tx_current": (kinds.CURRENT, 0, 1000),
    "rx_current": (kinds.CURRENT, -1, 1000),
    "charge_per_attempt": (kinds.CHARGE, 0, 1000),
    "energy_per_attempt": (kinds.ENERGY, 0, 1e6),
}


def lora_airtime(spreading_factor: int, n_bytes: int, has_crc: bool = True) -> float:
    """In seconds, at 125 kHz and rate 4/5, with a header and a preamble of 8 symbols."""
    bits = 8 * n_bytes - 4 * spreading_factor + 28 + 16 * has_crc
    bits_a_block = 4 * (spreading_factor - 2 * (spreading_factor >= 11))
    symbols = 12.25 + 8 + 5 * max(math.ceil(bits / bits_a_block), 0)
    return symbols * 2**spreading_factor / _LORA_HERTZ


def _lora(spreading_factor: int, payload: int) -> dict[str, float]:
    return {
        "airtime": lora_airtime(spreading_factor, payload + _LORAWAN_BYTES),
        "ack_time": lora_airtime(spreading_factor, _LORAWAN_ACK_BYTES, has_crc=False),
        "guard_time": 0.02,
        "channels": 3,
        "duty_cycle": 0.01,
        "clock_error": 20e-6,
        "supply": 3.3,
        "tx_current": 0.029,
        "rx_current": 0.0108,
    }


def _ieee_802_15_4(payload: int) -> dict[str, float]:
    return {
        "airtime": (payload + 17) * 32e-6,
        "ack_time": 11 * 32e-6,
        "guard_time": 0.0022,
        "shortest_slot": 0.01,
        "channels": 16,
        "clock_error": 20e-6,
        "supply": 3.0,
        "charge_per_attempt": 54.5e-6,
    }


def _battery_free_tag(payload: int) -> dict[str, float]:
    return {
        "airtime": (payload + 4) * 8 / 5000,
        "ack_time": 4 * 8 / 5000,
        "guard_time": 0.01,
        "clock_error": 0.1,
        "supply": 1.0,
        "tx_current": 1e-6,
        "rx_current": 1e-6,
    }


class _Preset(NamedTuple):
    most_payload: int
    figures: Callable[[int], dict[str, float]]


PRESETS = {
    **{
        f"lora-sf{factor}": _Preset(most, partial(_lora, factor))
        for factor, most in zip(range(7, 13), (222, 222, 115, 51, 51, 51), strict=True)
    },
    "ieee-802.15.4": _Preset(116, _ieee_802_15_4),
    "battery-free-tag": _Preset(125, _battery_free_tag),
}


@dataclass(frozen=True)
class Radio:
    """In seconds and joules."""

    preset: str | None
    airtime: float
    guard_time: float
    slot: float
    energy_per_attempt: float
    channels: int
    duty_cycle: float
    clock_error: float


def read_radio(table: Mapping[str, Any]) -> Radio:
    known_keys("key of [radio]", table, ["preset", "payload", "channels", *_FIGURES])
    given = {k: quantity(f"radio.{k}", table[k], *own) for k, own in _FIGURES.items() if k in table}
    own = {"ack_time": 0.0, "guard_time": 0.0, "duty_cycle": 1.0, "clock_error": 0.0, "channels": 1}
    preset = (
        one_of("radio.preset", _spelled(table["preset"]), PRESETS) if "preset" in table else None
    )
    if preset:
        own |= PRESETS[preset].figures(_payload(table.get("payload", _DEFAULT_PAYLOAD), preset))
    elif "payload" in table or "airtime" not in table:
        raise InputError(
            f"[radio] needs a preset ({', '.join(PRESETS)}), or else an airtime and no payload"
        )
    own |= given
    needed = own["airtime"] + own["ack_time"] + own["guard_time"]
    if own.get("slot", needed) < needed * (1 - 1e-9):
        raise InputError(
            f"radio.slot must be at least the {written(needed, 's')} of airtime, ack_time and "
            f"guard_time, not {shown(table['slot'])}"
        )
    return Radio(
        preset,
        own["airtime"],
        own["guard_time"],
        own.get("slot", max(needed, own.get("shortest_slot", 0))),
        _energy_per_attempt(own, given),
        whole_number("radio.channels", table.get("channels", own["channels"]), 1, MAX_CHANNELS),
        own["duty_cycle"],
        own["clock_error"],
    )


def _spelled(name: Any) -> Any:
    return name.strip().lower() if isinstance(name, str) else name


def _payload(text: Any, preset: str) -> int:
    size, most = quantity("radio.payload", text, kinds.SIZE), PRESETS[preset].most_payload
    if size > most:
        raise InputError(f"radio.payload must be at most {most} B for {preset}, not {shown(text)}")
    return math.ceil(size)


def _energy_per_attempt(own: dict[str, float], given: dict[str, float]) -> float:
    """It listens through the guard time and the acknowledgement."""
    if "energy_per_attempt" in own:
        return own["energy_per_attempt"]
    has_currents = given.keys() & {"tx_current", "rx_current"}
    by_charge = "charge_per_attempt" in (given if has_currents else own)
    needed = ["supply"] if by_charge else ["supply", "tx_current", "rx_current"]
    if missing := [name for name in needed if name not in own]:
        raise InputError(f"[radio] needs energy_per_attempt, or else {' and '.join(missing)}")
    if by_charge:
        return own["supply"] * own["charge_per_attempt"]
    listening = own["rx_current"] * (own["ack_time"] + own["guard_time"])
    return own["supply"] * (own["tx_current"] * own["airtime"] + listening)
