"""Long-run lower bounds on both ages, for any policy, central ones included."""

from typing import NamedTuple

import numpy as np

from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.timescales import slots_per_attempt


class LowerBound(NamedTuple):
    """The long-run means of both ages, in slots, that no policy can go below."""

    aaoi: float
    true_aoi: float


def lower_bound(config: NetworkConfig | None = None) -> LowerBound | None:
    """The bounds, or None for a channel that can deliver several packets in one slot."""
    config = as_config(config)
    plan = config.channel.plan(config)
    if not plan.delivers_one_at_most:
        return None
    gaps = np.maximum(slots_per_attempt(config), _fair_gap(slots_per_attempt(config)))
    if plan.mean_snr is None:
        gaps = gaps / plan.success[0] if plan.success[0] else np.full_like(gaps, np.inf)
    cap = config.max_age
    capped = np.where(gaps <= cap / 2, (gaps + 1) / 2, (cap + 1) / 2 - cap**2 / (8 * gaps))
    return LowerBound(float(np.maximum(capped, 1).mean()), float((gaps.mean() + 1) / 2))


def _fair_gap(energy_gaps: np.ndarray) -> float:
    """The gap of devices that share equally the slots which poorer devices cannot pay for."""
    spare, sharing = 1.0, energy_gaps.size
    for gap, count in zip(*np.unique(-energy_gaps, return_counts=True), strict=True):
        if sharing / spare >= -gap:
            return sharing / spare
        spare, sharing = spare - count / -gap, sharing - count
    return 1.0
