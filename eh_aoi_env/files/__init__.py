"""Reading and writing: stored formats, scenarios and harvest traces."""

from eh_aoi_env.files import storage
from eh_aoi_env.files.scenarios import SCENARIOS, load_scenario, network_from
from eh_aoi_env.files.text_files import read_toml
from eh_aoi_env.files.traces.reading import TraceWarning, read_trace

__all__ = [
    "SCENARIOS",
    "TraceWarning",
    "load_scenario",
    "network_from",
    "read_toml",
    "read_trace",
    "storage",
]
