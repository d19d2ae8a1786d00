"""The wake-timer set-up on a simulator."""

from typing import Any

import numpy as np

from eh_aoi_env.actions import checked_choices
from eh_aoi_env.checks import InputError
from eh_aoi_env.engine import Simulator, views_of
from eh_aoi_env.interop.interface import Interface
from eh_aoi_env.interop.rows import SlotRows
from eh_aoi_env.legacy import sleep_space
from eh_aoi_env.legacy.sleep_space import AwaitingSleep, TimerState
from eh_aoi_env.policies import Features, device_state


class WakeTimerRows(SlotRows):
    """A row for each device. A step is the shortest sleep, so no device wakes twice in one."""

    def __init__(
        self, interface: Interface, features: Features | None, simulator: Simulator
    ) -> None:
        super().__init__(interface, features, simulator)
        assert interface.sleeps
        if error := simulator.config.clock_error:
            raise InputError(
                f"the wake-timer set-up needs a clock_error of 0, not {error:g}; train on turns"
            )
        self._space = interface.sleeps
        self._turns = AwaitingSleep(simulator.config)._player(simulator)
        self.sleeps = np.zeros(self._shape, np.int64)  # chosen in this step; 0 for who was asleep

    @property
    def awaiting(self) -> np.ndarray:
        """Who has had a turn, and no sleep since."""
        return self._turns.memory["awaiting"] & self.simulator.field("present")

    @property
    def deliveries(self) -> np.ndarray:
        return self.simulator.field("deliveries") + self.simulator.field("repeats")

    def last_turns(self) -> TimerState:
        memory, simulator = self._turns.memory, self.simulator
        views = views_of(simulator.state.devices, simulator.slots, simulator.figures)
        for name in sleep_space.REMEMBERED:
            views[name] = memory[name]
        views["can_send"] = (views["battery"] >= simulator.needed_energy) & views["has_packet"]
        views["heard_idle"] = views["heard_delivery"] = views["heard_collision"] = False
        return TimerState(
            **vars(device_state(views, simulator.field("present"))),
            failures=memory["in_a_row"].copy(),
            last_sleep=memory["last_sleep"].copy(),
        )

    def switch_on(self) -> None:
        self._turns(0, 0)

    def is_deciding(self) -> bool:
        return bool(self.simulator.slots[0] % self._space.shortest == 0)

    def observe(self) -> np.ndarray:
        memory = self._turns.memory
        if self._features:
            own = self._features(self.last_turns()).reshape(self.n_rows, -1)
            rows = np.pad(own, ((0, 0), (sleep_space.TIMER_FEATURES, 0)))
        else:
            rows = sleep_space.due_observations()[memory["situation"].ravel()]
        awaiting, present = self.awaiting, self.simulator.field("present")
        left = (self._turns.due + 1 - self.simulator.slots[:, None]) * (present & ~awaiting)
        rows[:, sleep_space.DUE] = awaiting.ravel()
        rows[:, sleep_space.ASLEEP_FOR] = left.ravel() / self._space.longest
        rows[~present.ravel()] = 0
        return rows

    def masks(self) -> np.ndarray:
        return np.ones((self.n_rows, self._space.n_actions), bool)

    def decide(self, actions: Any) -> None:
        choices, memory = (
            checked_choices(actions, (self.n_rows,), self._space.n_actions),
            self._turns.memory,
        )
        awaiting, last_turns = (
            self.awaiting,
            self.simulator.field("joined_at") + memory["uptime"] - 1,
        )
        self.sleeps = awaiting * (self._space.shortest + choices.reshape(self._shape))
        self.deliveries_before = self.deliveries
        np.copyto(self._turns.due, last_turns + self.sleeps, where=awaiting)
        memory["awaiting"] = False

    def play(self, stop: int | None = None) -> None:
        step = self._space.shortest
        end = (int(self.simulator.slots[0]) // step + 1) * step
        self._turns(min(end, stop or end), min(end, stop or end))


def rows_for(interface: Interface, features: Features | None, simulator: Simulator) -> SlotRows:
    kind = WakeTimerRows if interface.setup == "wake-timer" else SlotRows
    return kind(interface, features, simulator)
