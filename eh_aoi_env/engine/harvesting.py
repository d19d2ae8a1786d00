"""Energy arrivals. They use a stream of their own, so all policies see the same harvest."""

import math

from numba import int32, uint64

from eh_aoi_env.engine import state as at
from eh_aoi_env.engine.dice import CERTAIN, draw, uniform
from eh_aoi_env.engine.jit import inlined
from eh_aoi_env.engine.state import State

_FOR_EVER = 2e9


@inlined
def draw_harvest(s: State) -> None:
    if s.source.shape[0] > 1 or s.profile.size > 1:
        for net in range(s.nets.shape[1]):
            _update_rates(s, net)
    cells = s.cells
    for cell in range(cells.shape[1]):
        extra = draw(cells, at.HARVEST_DICE, cell) < cells[at.HARVEST_CHANCE, cell]
        cells[at.HARVEST, cell] = int32(cells[at.HARVEST_WHOLE, cell] + extra)


@inlined
def _update_rates(s: State, net: int) -> None:
    cells, slot = s.cells, s.nets[at.SLOT, net]
    sample, into_sample = divmod(slot, s.slots_per_sample)
    rescale = slot == 0 or (into_sample == 0 and s.profile.size > 1)
    walks = s.source.shape[0] > 1
    if not (rescale or walks):
        return
    factor = s.profile[sample % s.profile.size]
    for device in range(s.n_devices):
        cell = uint64(net * s.stride + device)
        moves = walks and cells[at.SOURCE_HOLD, cell] == 0
        if moves:
            _enter_next_state(s, cell, slot == 0)
        cells[at.SOURCE_HOLD, cell] -= 1
        if moves or rescale:
            level = s.source[cells[at.SOURCE_STATE, cell], at.LEVEL]
            rate = min(s.links[at.MEAN_RATE, device] * level * factor, s.capacity)
            cells[at.HARVEST_WHOLE, cell] = int(rate)
            cells[at.HARVEST_CHANCE, cell] = int((rate - int(rate)) * CERTAIN + 0.5)


@inlined
def _enter_next_state(s: State, cell: int, keep_state: bool) -> None:
    """Draw the next state and its whole geometric stay, which spares a draw in every slot."""
    current = s.cells[at.SOURCE_STATE, cell]
    if not keep_state:
        roll, following = uniform(s.cells, at.HARVEST_DICE, cell), 0
        while roll > s.source[current, at.NEXT_STATE + following]:
            following += 1
        s.cells[at.SOURCE_STATE, cell] = current = following
    stay, roll = s.source[current, at.STAY], uniform(s.cells, at.HARVEST_DICE, cell)
    extra_slots = _FOR_EVER if stay >= 1 else math.log(roll) / math.log(max(stay, 1e-300))
    s.cells[at.SOURCE_HOLD, cell] = 1 + int(min(extra_slots, _FOR_EVER))
