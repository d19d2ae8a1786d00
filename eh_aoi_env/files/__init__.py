"""Reading and writing: stored formats, scenarios, deployments and harvest traces."""

from eh_aoi_env.files import folders, storage
from eh_aoi_env.files.deployments.deployment import Deployment, seconds
from eh_aoi_env.files.deployments.reading import load_deployment
from eh_aoi_env.files.scenarios import SCENARIOS, load_scenario, network_from
from eh_aoi_env.files.text_files import read_toml
from eh_aoi_env.files.traces.reading import load_trace, read_trace
from eh_aoi_env.files.traces.trace import GapError, Trace, TraceWarning, duration

__all__ = [
    "SCENARIOS",
    "Deployment",
    "GapError",
    "Trace",
    "TraceWarning",
    "duration",
    "folders",
    "load_deployment",
    "load_scenario",
    "load_trace",
    "network_from",
    "read_toml",
    "read_trace",
    "seconds",
    "storage",
]
