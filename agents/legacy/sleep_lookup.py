"""A wake timer's table, as a protocol that can be exported."""

from typing import Any

import numpy as np

from eh_aoi_env import DevicePolicy, WakeTimerPolicy
from eh_aoi_env.legacy.wake_timer import situation_after_turn


class SleepLookup(DevicePolicy):
    """`WakeTimerPolicy`, with each situation's sleeps stored as runs of equally likely ones."""

    parameters = {
        **dict.fromkeys(("failure_levels", "battery_levels"), 1),
        **{
            name: np.zeros(1)
            for name in ("first_runs", "first_sleeps", "lengths", "chances", "totals")
        },
    }
    memory = WakeTimerPolicy.memory

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        run, drawn = params.first_runs[situation_after_turn(device, memory, params)], rng.random()
        while params.totals[run] <= drawn:
            run += 1
        from_the_end = int((params.totals[run] - drawn) / params.chances[run])
        return params.first_sleeps[run] + max(params.lengths[run] - 1 - from_the_end, 0)

    @classmethod
    def of(cls, policy: WakeTimerPolicy) -> "SleepLookup":
        failure_levels, _, battery_levels, n_sleeps = policy.sleep_probs.shape
        rows = policy.sleep_probs.reshape(-1, n_sleeps)
        rows = rows / rows.sum(axis=1, keepdims=True)
        totals = rows.cumsum(axis=1) / rows.cumsum(axis=1)[:, -1:]
        ends = (np.diff(rows, append=-1) != 0) & (rows > 0)
        starts = (np.diff(rows, prepend=-1) != 0) & (rows > 0)
        return cls(
            policy.config,
            failure_levels=failure_levels,
            battery_levels=battery_levels,
            first_runs=np.append(0, ends.sum(axis=1).cumsum()[:-1]),
            first_sleeps=starts.nonzero()[1] + policy.shortest_sleep,
            lengths=ends.nonzero()[1] - starts.nonzero()[1] + 1,
            chances=rows[ends],
            totals=totals[ends],
        )
