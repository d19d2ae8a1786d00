"""A table policy, as a protocol that looks it up in few bytes."""

from typing import Any

import numpy as np

from eh_aoi_env import DevicePolicy, TablePolicy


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
