"""The loop of central policies that give each slot to the device that has waited longest."""

import numpy as np
from numba import int32, uint64

from eh_aoi_env.engine import state as at
from eh_aoi_env.engine.jit import kernel
from eh_aoi_env.engine.rules import can_send, play_slot
from eh_aoi_env.engine.state import State


@kernel
def run_scheduler(s: State, pace: np.ndarray, until_acked: bool, n_slots: int) -> None:
    """TIMER counts the slots since a device's last turn, or with `until_acked` its last delivery.

    A device is ready when it has the energy, and has waited its `pace` or has a full battery.
    """
    cells = s.cells
    for _ in range(n_slots):
        for net in range(s.nets.shape[1]):
            longest, chosen = int32(0), -1
            for device in range(s.n_devices):
                cell = uint64(net * s.stride + device)
                outcome = s.flags[at.OUTCOME, cell]
                served = outcome == at.ACKED if until_acked else outcome != at.SILENT
                waited = int32(1) if served else int32(cells[at.TIMER, cell] + 1)
                cells[at.TIMER, cell] = waited
                s.flags[at.WANT, cell] = 0
                rested = (waited >= pace[device]) | (cells[at.BATTERY, cell] == s.capacity)
                if waited > longest and rested and can_send(s, cell):
                    longest, chosen = waited, device
            if chosen >= 0:
                s.flags[at.WANT, net * s.stride + chosen] = 1
        play_slot(s)
