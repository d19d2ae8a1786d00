"""The event driver with a pause at each turn that needs an action from outside.

Each network of a batch has a state of its own, and so its own configuration. The kernel finds it by
its address, so no network needs another compilation.

Many large networks fit no cache, and waiting for memory would take most of the time. So the turns
that end in one slot are queued, and their actions are carried out together. Nothing that one of
these devices decides can reach another before the next slot.
"""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple

import numba
import numpy as np

from eh_aoi_env.engine.addresses import address_of, borrowed, prefetch
from eh_aoi_env.engine.attendants import interruptibly
from eh_aoi_env.engine.calls import (
    Programs,
    before_turn,
    call_act,
    call_next_turn,
    call_observe,
    memory_of,
)
from eh_aoi_env.engine.compilation import inlined, kernel, spliced
from eh_aoi_env.engine.event_driver import (
    begin_next_slot,
    empty_calendars,
    fall_asleep,
    finish_turn,
    first_due,
    list_all,
)
from eh_aoi_env.engine.ledger import (
    LEDGER,
    TRAFFIC,
    note_slot,
    open_decision,
    report_turn,
    settle,
)
from eh_aoi_env.engine.pinning import Pin, pinned
from eh_aoi_env.engine.programs import Assignment, Caller
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.state import AWAKE, NOBODY, State, example_state, networks_of, record_of
from eh_aoi_env.engine.turns import sleep_until_due
from eh_aoi_env.engine.user_code.arguments import SETTING
from eh_aoi_env.engine.views import FIGURES
from eh_aoi_env.rules import Total


class _Cursor:
    """Where the driver stands, in the list of the AWAKE."""

    position: Total
    n_awake: Total
    stop: Total
    end: Total


_CURSOR = record_of(_Cursor)


class _Row(NamedTuple):
    s: State  # of one network
    programs: Programs
    calendar: np.ndarray
    cursor: np.ndarray
    traffic: np.ndarray
    ledgers: np.ndarray


def _row_type() -> Any:
    programs = Programs(np.zeros(1, SETTING), np.zeros((1, 1, 1), np.int64), np.zeros(1, FIGURES))
    records = (np.zeros(1, kind) for kind in (_CURSOR, TRAFFIC, LEDGER))
    return numba.typeof(_Row(example_state(State), programs, empty_calendars(1, 1)[0], *records))


_ROW = _row_type()
_QUEUE, _HINTS, _LINE_BYTES, _ROW_BYTES = 16, 24, 64, 960


class PausingNetwork:
    """Network `net` of a simulator. Its traffic is averaged over about two times `gap` slots."""

    def __init__(self, simulator: Simulator, net: int, assignment: Assignment, gap: float) -> None:
        self.simulator, self._net, self._gap = simulator, net, gap
        size = simulator.config.n_devices
        self.ledgers, self._traffic = np.zeros(size, LEDGER), np.zeros(1, TRAFFIC)
        self._cursor, self._calendar = np.zeros(1, _CURSOR), empty_calendars(1, size)[0]
        self._lists = np.zeros_like(simulator.state.lists)  # they outlast a pause
        self.assign(assignment)
        self.rewind()

    def assign(self, assignment: Assignment) -> None:
        """Before the first turn, and before the network is placed in a batch."""
        self.assignment = assignment
        self._memories = np.zeros((1, len(self.ledgers), assignment.memory_words), np.int64)
        self._pin: Pin | None = None

    def rewind(self) -> None:
        """Call it when the simulator has restarted this network."""
        self._cursor[:] = self.ledgers[:] = self._traffic[:] = 0
        self._calendar[:], self._traffic["gap"] = NOBODY, self._gap

    def play_until(self, stop: int, end: int) -> None:
        """As for a `Play`."""
        self._cursor["stop"], self._cursor["end"] = stop, end

    @property
    def address(self) -> int:
        if self._pin is None:
            # One kernel plays all networks, so it has the extensions' code.
            state = State(*networks_of(self.simulator.state, slice(self._net, self._net + 1)))
            state = state._replace(lists=self._lists)
            self.caller = Caller(self.assignment, self._memories)
            records = (self._cursor, self._traffic, self.ledgers)
            self._pin = Pin(_Row(state, self.caller.programs, self._calendar, *records), _ROW)
        return self._pin.address

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_pin": None, "caller": None}


class PausingBatch:
    """After `advance`, a row of `turns` and of `features` is for the device that waits there.

    Its `place` is NOBODY once the network has reached its stop.
    """

    def __init__(self, size: int, n_features: int, may_hang: bool) -> None:
        self.networks: list[Any] = [None] * size
        self.turns, self.features = np.zeros(size, LEDGER), np.zeros((size, n_features), np.float32)
        self._addresses, self.may_hang = np.zeros(size, np.int64), may_hang
        self.all_rows, self._hints = np.arange(size), np.zeros((size, _HINTS), np.int64)
        self._queued = np.zeros((size, 2 + _QUEUE), np.int64)  # how many, how far, and the actions
        self._queued_turns = np.zeros((size, _QUEUE), LEDGER)
        self._queued_features = np.zeros((size, _QUEUE, n_features), np.float32)

    def place(self, row: int, network: PausingNetwork) -> None:
        self.networks[row], self._addresses[row], self._queued[row] = network, network.address, 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _addresses=np.zeros_like(state["_addresses"]))
        if not self.turns.flags.writeable:  # Ray and joblib hand over views of shared memory
            vars(self).update(copy.deepcopy(vars(self)))

    def advance(self, rows: np.ndarray, actions: np.ndarray | None = None) -> None:
        """Give each waiting device of these `rows` its action, and play on to the next pause."""
        if not self._addresses.all():  # a copy has yet to find its arrays
            for row in rows:
                self._addresses[row] = self.networks[row].address
        chosen = self.all_rows if actions is None else actions

        def call(networks: Sequence[Any] = self.networks) -> None:
            try:
                queues = self._queued, self._queued_turns, self._queued_features
                _advance(
                    self._addresses, self._hints, *queues, rows, chosen, self.turns, self.features
                )
            except Exception as error:
                failures = (networks[row].caller.failure(error) for row in rows)
                failure = next(filter(None, failures), error)
                raise failure from failure.__cause__

        interruptibly(call, self.may_hang)


@kernel
def _advance(
    addresses: np.ndarray,
    hints: np.ndarray,
    queued: np.ndarray,
    queued_turns: np.ndarray,
    queued_features: np.ndarray,
    rows: np.ndarray,
    actions: np.ndarray,
    turns: np.ndarray,
    features: np.ndarray,
) -> None:
    hints, queued = borrowed(hints), borrowed(queued)
    queued_turns, queued_features = borrowed(queued_turns), borrowed(queued_features)
    for position, row in enumerate(rows):
        coming = rows[min(position + 2, len(rows) - 1)]
        if queued[coming, 1] + 1 >= queued[coming, 0]:
            for offset in range(0, _ROW_BYTES, _LINE_BYTES):
                prefetch(addresses[coming] + offset)
            for hint in range(_HINTS):
                prefetch(hints[coming, hint])
        count, head = queued[row, 0], queued[row, 1] + 1
        queued[row, 1 + head] = actions[row]
        if head >= count:
            own = borrowed(pinned(addresses[row], _ROW))
            count = _play_to_pause(
                own, queued[row, 2 : 2 + count], queued_turns[row], queued_features[row]
            )
            queued[row, 0], head = count, 0
            _leave_hints(own, queued_turns[row, 0].place * (count > 0), hints[row])
        queued[row, 1] = head
        if count:
            turns[row] = queued_turns[row, head]
            for k in range(features.shape[1]):
                features[row, k] = queued_features[row, head, k]
        else:
            turns[row].place = NOBODY


@inlined
def _addresses_of(row: _Row, k: int) -> tuple[Any, ...]:
    """The cache lines of a device."""
    device, ledger = address_of(row.s.devices[0, k]), address_of(row.ledgers[k])
    own, line = memory_of(row.programs, 0, k), np.uintp(_LINE_BYTES)
    half = device + line + line
    return device, device + line, half, half + line, ledger, ledger + line, own, own + line


@inlined
def _leave_hints(row: _Row, k: int, hints: np.ndarray) -> None:
    """The addresses that this row will need when it plays on."""
    s, setting, slot = row.s, row.programs.settings[0], row.s.clocks[0].slot
    for position, address in enumerate(
        _addresses_of(row, k) + _addresses_of(row, first_due(row.calendar, slot, 8))
    ):
        hints[position] = address
    hints[16], hints[17] = address_of(setting), address_of(setting) + 2 * _LINE_BYTES
    hints[18], hints[19] = address_of(row.cursor[0]), address_of(row.traffic[0])
    hints[20], hints[21], hints[22] = address_of(s.clocks[0]), s.lists.ctypes.data, setting.features
    hints[23] = row.calendar[slot & (len(row.calendar) - 1) :].ctypes.data


@spliced
def _play_to_pause(row: _Row, actions: np.ndarray, turns: np.ndarray, features: np.ndarray) -> int:
    """Carry out the `actions` of the queued `turns`. Returns how many are queued next."""
    s, cursor, clock = row.s, row.cursor[0], row.s.clocks[0]
    if not cursor.n_awake and clock.slot >= clock.stage_end:
        clock.stage_start, clock.stage_end = clock.slot, cursor.end
        cursor.position, cursor.n_awake = 0, list_all(s)
    for position in range(1, len(actions)):
        for address in _addresses_of(row, turns[position].place):
            prefetch(address)
    done = count = 0
    while True:
        slot = clock.slot
        while done < len(actions) or (cursor.position < cursor.n_awake and count < len(turns)):
            k = turns[done].place if done < len(actions) else s.lists[AWAKE, cursor.position]
            device, ledger, memory = s.devices[0, k], row.ledgers[k], memory_of(row.programs, 0, k)
            if done < len(actions):
                row.programs.settings[device.group].slot = slot  # a copy has a new setting
                call_act(device, memory, row.programs.settings[device.group], actions[done])
                open_decision(ledger, device, slot)
                done += 1
            else:
                cursor.position += 1
                plans = finish_turn(s, 0, k, slot, slot > clock.stage_start)
                settle(ledger, device, slot)
                if plans or (slot == 0 and device.present):
                    before_turn(row.programs, device, 0, k, slot)
                    setting = row.programs.settings[device.group]
                    if not setting.next_turn:
                        call_observe(device, memory, setting, features[count])
                        report_turn(ledger, row.traffic[0], device, k, slot)
                        turns[count] = ledger
                        count += 1
                        continue
                    call_next_turn(device, memory, setting)
            fall_asleep(s, 0, k, row.calendar, slot, clock.stage_end, 0, sleep_until_due)
        if count:
            return count
        clock.slot, cursor.n_awake, n_senders = begin_next_slot(
            s, 0, row.calendar, row.programs.memories[0], slot, cursor.stop
        )
        cursor.position = 0
        if not cursor.n_awake:
            break
        for position in range(1, min(cursor.n_awake, len(turns))):
            for address in _addresses_of(row, s.lists[AWAKE, position]):
                prefetch(address)
        note_slot(s, row.ledgers, row.traffic[0], clock.slot - slot, cursor.n_awake, n_senders)
    for k in range(len(row.ledgers) if clock.slot == clock.stage_end else 0):
        settle(row.ledgers[k], s.devices[0, k], clock.slot)
    return 0
