"""Central schedulers, which show what a network could reach if one node decided for all.

`max-weight` is from Kadota et al., arXiv:1801.01803. `index` serves the device that would pay most
for the slot in the relaxed problem behind the lower bound.
"""

from functools import partial

from eh_aoi_env import NetworkConfig, Policy
from eh_aoi_env.engine import PRIORITIES
from eh_aoi_env.policies import Declared, Scheduler
from eh_aoi_env.study import Family, slot_advantages


def _scheduler(name: str, config: NetworkConfig, seed: int | None = None) -> Policy:
    return Scheduler(config, name, *(slot_advantages(config) if name == "index" else ()))


ROUND_ROBIN, MAX_AGE, MAX_WEIGHT, INDEX = (
    Family(name, Declared(name, {}), partial(_scheduler, name)) for name in PRIORITIES
)
