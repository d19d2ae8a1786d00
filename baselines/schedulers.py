"""Central schedulers, which show what a network could reach if one node decided for all."""

from functools import partial

from eh_aoi_env import NetworkConfig, Policy
from eh_aoi_env.policies import Declared, LongestWaitScheduler
from eh_aoi_env.study import Family


def _scheduler(
    name: str, until_acked: bool, config: NetworkConfig, seed: int | None = None
) -> Policy:
    return LongestWaitScheduler(config, until_acked=until_acked, name=name)


ROUND_ROBIN, MAX_AGE = (
    Family(name, Declared(name, {}), partial(_scheduler, name, until_acked))
    for name, until_acked in (("round-robin", False), ("max-age", True))
)
