"""The baselines by name, and users' protocols as families like them."""

from typing import Any

from baselines import aloha, gate, schedulers
from baselines.adaptive import Adaptive
from baselines.aloha_qt import AlohaQT
from baselines.backoff import Backoff
from baselines.eca import Eca
from baselines.frames import AlohaQ, LMac
from baselines.legacy.sticky_table import StickyAsTable
from baselines.thresholds import Sat, ThresholdAloha
from eh_aoi_env import DevicePolicy, InputError
from eh_aoi_env.checks import one_of, shown
from eh_aoi_env.policies import is_protocol
from eh_aoi_env.study import Family

__all__ = ["NAMES", "Kind", "family"]

FAMILIES = {
    family.name: family
    for family in (
        aloha.GREEDY,
        gate.THRESHOLD,
        gate.CONSTANT,
        gate.LINEAR,
        gate.ELLIPTICAL,
        aloha.ADRA,
        aloha.ALOHA,
        Family.of(StickyAsTable),
        schedulers.ROUND_ROBIN,
        schedulers.MAX_AGE,
        *map(Family.of, (Backoff, AlohaQ, LMac, ThresholdAloha, Sat)),
        schedulers.MAX_WEIGHT,
        schedulers.INDEX,
        *map(Family.of, (Eca, AlohaQT, Adaptive)),
    )
}
NAMES = tuple(FAMILIES)

Kind = str | type[DevicePolicy]
"""A baseline's name, or a user's protocol."""


def family(kind: Any) -> Family:
    if is_protocol(kind):
        return Family.of(kind)
    if isinstance(kind, DevicePolicy):
        raise InputError(f"give the class {type(kind).__name__} itself, not {shown(kind)}")
    if not isinstance(kind, str):
        raise InputError(f"give a baseline's name or a DevicePolicy class, not {shown(kind)}")
    return FAMILIES[one_of("policy", kind, NAMES)]
