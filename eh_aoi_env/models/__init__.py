"""Swappable harvest and channel models."""

from eh_aoi_env.models.base import plain
from eh_aoi_env.models.channel import (
    ChannelModel,
    ChannelPlan,
    CollisionChannel,
    ErasureChannel,
    RayleighChannel,
)
from eh_aoi_env.models.harvest import (
    BernoulliHarvest,
    HarvestModel,
    HarvestPlan,
    MarkovHarvest,
    TraceHarvest,
)

__all__ = [
    "BernoulliHarvest",
    "ChannelModel",
    "ChannelPlan",
    "CollisionChannel",
    "ErasureChannel",
    "HarvestModel",
    "HarvestPlan",
    "MarkovHarvest",
    "RayleighChannel",
    "TraceHarvest",
    "plain",
]
