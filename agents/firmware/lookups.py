"""Policies that are tables, as protocols that look them up in few bytes."""

from typing import Any

import numpy as np

from eh_aoi_env import DevicePolicy, TablePolicy, WakeTimerPolicy
from eh_aoi_env.policies import situation_after_turn


class TableLookup(DevicePolicy):
    """It has a turn in every slot. Each row of the table is stored as runs of equal values."""

    parameters = {
        "planes": 1,
        **{name: np.zeros(1) for name in ("first_runs", "last_ages", "chances")},
    }

    @staticmethod
    def next_turn(device: Any, memory: Any, params: Any, rng: Any) -> Any:
        plane = (1 * device.sent + device.acknowledged) % params.planes
        run = params.first_runs[
            plane * (device.battery_capacity + 1) + min(device.battery, device.battery_capacity)
        ]
        while params.last_ages[run] < device.age:
            run += 1
        device.will_send = rng.random() < params.chances[run] and device.can_send
        return 1

    @classmethod
    def of(cls, policy: TablePolicy) -> "TableLookup":
        rows = policy.table.reshape(-1, policy.config.max_age)
        ends = np.diff(rows, append=-1) != 0
        return cls(
            policy.config,
            planes=len(rows) // (policy.config.battery_capacity + 1),
            first_runs=np.append(0, ends.sum(axis=1).cumsum()[:-1]),
            last_ages=ends.nonzero()[1] + 1,
            chances=rows[ends],
        )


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
