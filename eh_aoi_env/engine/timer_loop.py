"""The loop of policies that pick how long to sleep after each wake-up.

A device that wakes sends if it has the energy. It then knows its *situation*: failures in a row,
whether it was short of energy, and a coarse level of its battery.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import int32, uint32, uint64
from numba.extending import register_jitable

from eh_aoi_env.engine import state as at
from eh_aoi_env.engine.bits import first_flagged_cell, list_busy_words, without_first_flag
from eh_aoi_env.engine.dice import draw
from eh_aoi_env.engine.jit import inlined, kernel
from eh_aoi_env.engine.rules import play_slot
from eh_aoi_env.engine.state import State


class Situations(NamedTuple):
    """How finely a device tells its situations apart. The last failure level is open-ended."""

    failure_levels: int
    battery_levels: int

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.failure_levels, 2, self.battery_levels


@register_jitable
def situation_index(
    grid: Situations, capacity: int, failures: Any, short: Any, battery: Any
) -> Any:
    """The flat index into `grid.shape`, for scalars or arrays."""
    battery_level = battery * grid.battery_levels // (capacity + 1)
    return (failures * 2 + short) * grid.battery_levels + battery_level


@inlined
def _note_situation(s: State, grid: Situations, cell: int, short: bool) -> None:
    failures, battery = s.cells[at.FAILURES, cell], s.cells[at.BATTERY, cell]
    s.cells[at.SITUATION, cell] = situation_index(grid, s.capacity, failures, short, battery)


@kernel
def switch_on(s: State, grid: Situations, net: int) -> None:
    """A new device has no slot that ever worked: it decides as after the most failures."""
    for cell in range(net * s.stride, (net + 1) * s.stride):
        s.cells[at.FAILURES, cell] = grid.failure_levels - 1
        _note_situation(s, grid, cell, False)


@inlined
def _choose_sleep(s: State, cumulative: np.ndarray, shortest: int, cell: int) -> None:
    odds, roll = cumulative[s.cells[at.SITUATION, cell]], draw(s.cells, at.POLICY_DICE, cell)
    low, span = 0, odds.size
    while span > 1:
        half = span >> 1
        low += half * (odds[uint64(low + half - 1)] <= roll)
        span -= half
    s.cells[at.TIMER, cell] += shortest + low


@kernel
def run_timers(
    s: State, grid: Situations, cumulative: np.ndarray, shortest: int, n_slots: int
) -> None:
    """Play slots, drawing sleeps from cumulative[situation, sleep − shortest].

    With an empty `cumulative`, a device that has woken waits in its SITUATION for the caller to
    add a sleep to its TIMER, which runs on below zero meanwhile.
    """
    cells, decides = s.cells, cumulative.size > 0
    words = s.flags[at.WANT].view(np.uint64)
    for net in range(s.nets.shape[1]):
        if decides and s.nets[at.SLOT, net] == 0 and n_slots > 0:
            switch_on(s, grid, net)
            for device in range(s.n_devices):
                _choose_sleep(s, cumulative, shortest, net * s.stride + device)
    for _ in range(n_slots):
        for cell in range(cells.shape[1]):
            timer = cells[at.TIMER, cell] = int32(cells[at.TIMER, cell] - 1)
            s.flags[at.WANT, cell] = timer == int32(0)
        play_slot(s)
        for position in range(list_busy_words(words, cells[at.BUSY_WORDS])):
            word = uint32(cells[at.BUSY_WORDS, position])
            awake = words[word]
            while awake:
                cell = first_flagged_cell(word, awake)
                awake = without_first_flag(awake)
                outcome = s.flags[at.OUTCOME, cell]
                failures = cells[at.FAILURES, cell] + (outcome == at.FAILED)
                cells[at.FAILURES, cell] = (
                    0 if outcome == at.ACKED else min(failures, grid.failure_levels - 1)
                )
                _note_situation(s, grid, cell, outcome == at.SILENT)
                if decides:
                    _choose_sleep(s, cumulative, shortest, cell)
