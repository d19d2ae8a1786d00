"""The memory layout of a batch of networks.

Device d of network n is cell n × stride + d. The stride is D rounded up to a multiple of 8, so
one vectorised loop covers all networks and eight outcomes are read as one word. Padding cells
never have the energy to send. Quantities are rows of a few arrays, because each array passed to
compiled code adds to the cost of a call.
"""

from typing import NamedTuple

import numpy as np

# Rows of `cells` (int32). A stream of random numbers takes two rows.
(
    BATTERY,
    AGE,
    COST,
    ATTEMPTS,
    HARVEST,
    HARVEST_WHOLE,
    HARVEST_CHANCE,
    SOURCE_STATE,
    SOURCE_HOLD,
    TIMER,
    FAILURES,
    SITUATION,
    TABLE_START,
    RECENT_BATTERY_SUM,
    POLICY_DRAW,
    BUSY_WORDS,
) = range(16)
HARVEST_DICE, POLICY_DICE, CHANNEL_DICE = 16, 18, 20
CELL_ROWS = 22

# Rows of `flags` (uint8), and the values of OUTCOME.
WANT, OUTCOME = range(2)
SILENT, FAILED, ACKED = range(3)

# Rows of `tally` (int64). SINCE is the first slot after the device's last delivery.
SINCE, AGE_SUM, TRUE_AGE_SUM, DISCARDS, DELIVERIES, BATTERY_SUM = range(6)
TALLY_ROWS = 6

# Rows of `nets` (int64, one column a network), and the values of STATUS.
SLOT, FIRST_COUNTED_SLOT, COLLISIONS, STATUS = range(4)
NET_ROWS = 4
IDLE, DELIVERY, COLLISION, LOSS = range(4)
STATUS_NAMES = ("idle", "delivery", "collision", "loss")

# Rows of `links` (float64, one column a device).
MEAN_RATE, MEAN_SNR, RECEIVED = range(3)

# Columns of `source` (one row a state); from NEXT_STATE on, the cumulative odds of each state.
LEVEL, STAY, NEXT_STATE = range(3)


class State(NamedTuple):
    cells: np.ndarray
    flags: np.ndarray
    tally: np.ndarray
    nets: np.ndarray
    links: np.ndarray
    source: np.ndarray
    profile: np.ndarray
    success: np.ndarray
    n_devices: int
    stride: int
    capacity: int
    reserve: int
    max_age: int
    slots_per_sample: int
    sinr_threshold: float  # 0 without fading
