"""Networks described in TOML files: the named ones in this folder, and the user's own."""

import os
from pathlib import Path
from typing import Any

from eh_aoi_env.checks import InputError, known_keys, one_of, shown
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.files import storage
from eh_aoi_env.files.deployments.reading import SECTIONS, load_deployment
from eh_aoi_env.files.text_files import read_toml
from eh_aoi_env.files.traces.options import TraceOptions
from eh_aoi_env.files.traces.reading import load_trace

SCENARIO_VERSION = 1
_FOLDER = Path(__file__).parent
SCENARIOS = tuple(sorted(path.stem for path in _FOLDER.glob("*.toml")))
_READER_KEYS = tuple(TraceOptions.__dataclass_fields__)


def load_scenario(source: storage.PathLike) -> NetworkConfig:
    """The network of a named scenario or of a TOML file, which can be a deployment."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a scenario is a name or a path, not {shown(source)}")
    path = Path(source)
    is_name = isinstance(source, str) and not path.suffix and path.name == source
    if is_name and (source in SCENARIOS or not os.path.isfile(source)):
        path = _FOLDER / f"{one_of('scenario', source, SCENARIOS)}.toml"
    with storage.parsing(path):
        table, _ = read_toml(path, SCENARIO_VERSION)
        if table.keys() & set(SECTIONS):
            return load_deployment(path).config
        known_keys("key", table, [*NetworkConfig.__dataclass_fields__, "description", "version"])
        table.pop("description", None)
        harvest = table.get("harvest")
        if isinstance(harvest, dict) and harvest.get("model") == "trace":
            table["harvest"] = _with_values(harvest, path.parent)
        return NetworkConfig(**table)


def network_from(config: Any = None, scenario: Any = None, **changes: Any) -> NetworkConfig:
    """`as_config`, which may start from a scenario instead."""
    if config is not None and scenario is not None:
        raise InputError("give either config or scenario, not both")
    return as_config(config if scenario is None else load_scenario(scenario), **changes)


def _with_values(harvest: dict[str, Any], folder: Path) -> Any:
    """Read the trace's `file`, which lies relative to the scenario."""
    known_keys(
        "harvest key",
        harvest,
        ["model", "file", "values", "slots_per_sample", "slot_seconds", *_READER_KEYS],
    )
    if ("file" in harvest) == ("values" in harvest) or not isinstance(harvest.get("file", ""), str):
        raise InputError('a trace harvest needs either file = "day.csv" or values = [...]')
    if "slot_seconds" in harvest and {"slots_per_sample", "values"} & harvest.keys():
        raise InputError("slot_seconds takes the place of slots_per_sample, and needs a file")
    if "file" not in harvest:
        return harvest
    options = {key: harvest.pop(key) for key in _READER_KEYS if key in harvest}
    trace = load_trace(folder / os.path.expanduser(harvest.pop("file")), **options)
    if "slot_seconds" in harvest:
        return trace.harvest(harvest["slot_seconds"])
    if "slots_per_sample" not in harvest:
        raise InputError("the trace harvest needs the setting 'slots_per_sample' or 'slot_seconds'")
    return harvest | {"values": trace.values}
