"""`sticky` as release 0.1.0 knew it."""

import numpy as np

from baselines.sticky import Sticky
from eh_aoi_env import WakeTimerPolicy
from eh_aoi_env.limits import MAX_TABLE_ENTRIES
from eh_aoi_env.policies import check_table_size


@WakeTimerPolicy.register
class StickyAsTable(Sticky):
    """Programs and stored sweeps also know `sticky` as the wake-timer table that it equals."""

    name, shortest_sleep = Sticky.name, 1

    @property
    def sleep_probs(self) -> np.ndarray:
        period, patience = self.params["period"], self.params["patience"]
        check_table_size("2 × (patience + 2) × period", 2 * (patience + 2) * period)
        sleeps, reach = np.zeros((patience + 2, 2, 1, period)), (2 * period + 2) // 3
        sleeps[:-1, ..., -1] = 1
        sleeps[-1, ..., :reach] = 1 / reach
        return sleeps

    def _fingerprint(self) -> str:
        too_large = 2 * (self.params["patience"] + 2) * self.params["period"] > MAX_TABLE_ENTRIES
        if too_large or self.next_turn is not Sticky.next_turn:
            return super()._fingerprint()
        return WakeTimerPolicy(self.sleep_probs, self.config)._fingerprint()
