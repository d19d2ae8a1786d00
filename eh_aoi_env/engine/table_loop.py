"""The loop of policies that are a table of sending probabilities."""

from typing import NamedTuple

import numpy as np
from numba import int32, uint32, uint64

from eh_aoi_env.engine import state as at
from eh_aoi_env.engine.bits import first_flagged_cell, list_busy_words, without_first_flag
from eh_aoi_env.engine.dice import draw
from eh_aoi_env.engine.jit import kernel
from eh_aoi_env.engine.rules import play_slot
from eh_aoi_env.engine.state import State


class Reach(NamedTuple):
    """The table is zero below this battery and age, and nowhere above this chance."""

    battery: int
    age: int
    chance: int


@kernel
def run_table(s: State, table: np.ndarray, reach: Reach, outcome_step: int, n_slots: int) -> None:
    """`table` is chances[last outcome, battery, age − 1], flat, from each cell's TABLE_START.

    `outcome_step` is 0 for a policy that ignores the last outcome.
    """
    cells, flags = s.cells, s.flags
    words = flags[at.WANT].view(np.uint64)
    battery, age, chance = int32(reach.battery), int32(reach.age), int32(reach.chance)
    for _ in range(n_slots):
        # A look-up cannot be vectorised, so a loop that can rules most devices out first.
        for cell in range(cells.shape[1]):
            roll = cells[at.POLICY_DRAW, cell] = draw(cells, at.POLICY_DICE, cell)
            in_reach = (cells[at.BATTERY, cell] >= battery) & (cells[at.AGE, cell] >= age)
            flags[at.WANT, cell] = in_reach & (roll < chance)
        for position in range(list_busy_words(words, cells[at.BUSY_WORDS])):
            word = uint32(cells[at.BUSY_WORDS, position])
            candidates = words[word]
            while candidates:
                own = uint64(first_flagged_cell(word, candidates))
                candidates = without_first_flag(candidates)
                start = cells[at.TABLE_START, own] + flags[at.OUTCOME, own] * outcome_step
                index = start + cells[at.BATTERY, own] * s.max_age + cells[at.AGE, own] - 1
                flags[at.WANT, own] = cells[at.POLICY_DRAW, own] < table[uint64(index)]
        play_slot(s)
