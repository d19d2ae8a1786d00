"""A deployment's TOML file."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from eh_aoi_env.checks import InputError, known_keys, shown, whole_number
from eh_aoi_env.files import storage
from eh_aoi_env.files.deployments import quantities as kinds
from eh_aoi_env.files.deployments.deployment import Deployment
from eh_aoi_env.files.deployments.quantities import quantity, written
from eh_aoi_env.files.deployments.radios import read_radio
from eh_aoi_env.files.text_files import read_toml
from eh_aoi_env.files.traces.options import TraceOptions
from eh_aoi_env.files.traces.reading import load_trace
from eh_aoi_env.limits import MAX_DEVICES

DEPLOYMENT_VERSION = 1
SECTIONS = ("radio", "storage", "power")
_NETWORK_KEYS = "channel harvest max_age arrival_prob ack_loss mean_stay mean_absence weights"
_READER_KEYS = tuple(TraceOptions.__dataclass_fields__)


def load_deployment(path: storage.PathLike) -> Deployment:
    """A network in physical units, from a TOML file. It has `.config` and `.slot_seconds`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a deployment is the path of a TOML file, not {shown(path)}")
    with storage.parsing(path):
        table, _ = read_toml(Path(path), DEPLOYMENT_VERSION)
        known_keys("key", table, ["devices", *SECTIONS, "network", "description", "version"])
        if missing := [name for name in ("devices", *SECTIONS) if name not in table]:
            raise InputError(
                f"a deployment needs devices, [radio], [storage] and [power]; add {missing[0]}"
            )
        radio, power = read_radio(_section(table, "radio")), _section(table, "power")
        known_keys("key of [power]", power, ["harvest", "idle"])
        known_keys("key of [network]", fields := _section(table, "network"), _NETWORK_KEYS.split())
        if isinstance(power.get("harvest"), dict):
            if "harvest" in fields:
                raise InputError(
                    "give either a trace in power.harvest or network.harvest, not both"
                )
            harvest, fields["harvest"] = _trace(power["harvest"], Path(path).parent, radio.slot)
        else:
            harvest = quantity("power.harvest", power.get("harvest"), kinds.POWER)
        idle = quantity("power.idle", power.get("idle", "0 W"), kinds.POWER, -1)
        if idle >= harvest * (1 - 1e-9):
            raise InputError(
                f"power.idle must be below the mean harvest of {written(harvest, 'W')}, "
                f"not {shown(power.get('idle', '0 W'))}"
            )
        store = _store(_section(table, "storage"))
        if store < radio.energy_per_attempt * (1 - 1e-12):
            raise InputError(
                f"[storage] must hold an attempt of {written(radio.energy_per_attempt, 'J')}, "
                f"not {written(store, 'J')}; raise storage.capacitance or storage.energy"
            )
        devices = whole_number("devices", table["devices"], 1, MAX_DEVICES)
        deployment = Deployment(devices, radio, store, harvest, idle, fields)
        assert deployment.config  # so that a mistake shows now
        return deployment


def _section(table: Mapping[str, Any], name: str) -> dict[str, Any]:
    if not isinstance(section := table.get(name, {}), dict):
        raise InputError(f"{name} must be a table, as in [{name}], not {shown(section)}")
    return section


def _store(table: Mapping[str, Any]) -> float:
    known_keys("key of [storage]", table, ["capacitance", "voltage", "energy"])
    if set(table) not in ({"energy"}, {"capacitance", "voltage"}):
        raise InputError(
            f"[storage] needs either energy, or capacitance and voltage, not {shown(sorted(table))}"
        )
    if "energy" in table:
        return quantity("storage.energy", table["energy"], kinds.ENERGY)
    ends, volts = table["voltage"], []
    if isinstance(ends, list) and len(ends) == 2:
        volts = [quantity("storage.voltage", end, kinds.VOLTAGE, -1, 1000) for end in ends]
    if not volts or volts[0] >= volts[1]:
        raise InputError(
            'storage.voltage must be the lowest and then the highest, as in ["1.8 V", "3.3 V"], '
            f"not {shown(ends)}"
        )
    farads = quantity("storage.capacitance", table["capacitance"], kinds.CAPACITANCE)
    return farads * (volts[1] ** 2 - volts[0] ** 2) / 2


def _trace(table: dict[str, Any], folder: Path, slot: float) -> tuple[float, Any]:
    """The mean power, and the harvest model. The file lies relative to the deployment."""
    known_keys("key of power.harvest", table, ["file", "unit", "area", "efficiency", *_READER_KEYS])
    if not isinstance(table.get("file"), str):
        raise InputError(f'power.harvest needs file = "day.csv", not {shown(table.get("file"))}')
    kind = kinds.IRRADIANCE if "area" in table else kinds.POWER
    name = f"power.harvest.unit, {'with' if 'area' in table else 'without'} an area,"
    watts = quantity(name, table.get("unit"), kind, bare=True)
    if "dB" in table["unit"]:
        raise InputError(f'for {shown(table["unit"])}, set unit = "mW" and convert = "decibels"')
    if "area" in table:
        watts *= quantity("power.harvest.area", table["area"], kinds.AREA)
    efficiency = table.get("efficiency", None if "area" in table else "100 %")
    watts *= quantity("power.harvest.efficiency", efficiency, kinds.SHARE, 0, 1)
    options = {key: table[key] for key in _READER_KEYS if key in table}
    trace = load_trace(folder / os.path.expanduser(table["file"]), **options)
    return watts * float(trace.values.mean()), trace.harvest(slot)
