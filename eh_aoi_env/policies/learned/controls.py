"""How rows of observations and actions meet a simulator, for each set-up.

The environments for training and the evaluation of a model both go through these.
"""

from typing import Any

import numpy as np

from eh_aoi_env.actions import checked_actions, checked_choices
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import Simulator
from eh_aoi_env.policies.learned import sleep_space
from eh_aoi_env.policies.learned.features import DeviceState, Features, TurnState
from eh_aoi_env.policies.learned.interface import Interface
from eh_aoi_env.policies.learned.sleep_space import AwaitingSleep


def action_masks(setup: str, config: NetworkConfig, can_send: np.ndarray) -> np.ndarray:
    """[row, choice] in MaskablePPO's layout, from who can send [network, device]."""
    if setup == "schedule-one":
        return np.column_stack([can_send, np.ones(len(can_send), bool)])
    choices = np.stack([np.ones_like(can_send), can_send] * (1 + config.can_listen), axis=-1)
    return choices.reshape(len(can_send), -1) if setup == "central" else np.concatenate(choices)


def sends_of(setup: str, config: NetworkConfig, actions: Any, n_networks: int) -> bytes:
    """What each device does, from a row's action for each network or each device."""
    size = config.n_devices
    if setup == "schedule-one":
        actions = checked_choices(actions, (n_networks,), size + 1)[:, None] == np.arange(size)
    shape = (n_networks * size,) if setup == "each-slot" else (n_networks, size)
    return checked_actions(actions, shape, config.can_listen)


class SlotControl:
    """A decision in every slot, with a row for each network or for each device."""

    def __init__(
        self, interface: Interface, features: Features | None, simulator: Simulator
    ) -> None:
        self.simulator, self._setup, self._features = simulator, interface.setup, features
        self._shape = (simulator.n_networks, simulator.config.n_devices)
        self.n_rows = self._shape[0] * (self._shape[1] if interface.is_local else 1)

    def switch_on(self) -> None:
        """Call it after the networks have been started."""

    def is_deciding(self) -> bool:
        return True

    def observe(self) -> np.ndarray:
        if self._features:
            return self._features(DeviceState.now(self.simulator)).reshape(self.n_rows, -1)
        return self.simulator.observe()[0].reshape(self.n_rows, -1)

    def masks(self) -> np.ndarray:
        return action_masks(self._setup, self.simulator.config, self.simulator.can_send)

    def decide(self, actions: Any) -> None:
        self._sends = sends_of(self._setup, self.simulator.config, actions, self._shape[0])

    def play(self, stop: int | None = None) -> None:
        """Up to the next decision, or to slot `stop` if that comes first."""
        self.simulator.play(self._sends)


class WakeTimerControl(SlotControl):
    """A row for each device. A step is the shortest sleep, so no device wakes twice in one."""

    def __init__(
        self, interface: Interface, features: Features | None, simulator: Simulator
    ) -> None:
        super().__init__(interface, features, simulator)
        assert interface.sleeps
        self._space = interface.sleeps
        self._turns = AwaitingSleep(simulator.config)._player(simulator)
        self.sleeps = np.zeros(self._shape, np.int64)  # chosen in this step; 0 for who was asleep

    @property
    def awaiting(self) -> np.ndarray:
        """Who has had a turn, and no sleep since."""
        return self._turns.memory["awaiting"] & self.simulator.field("present")

    def last_turns(self) -> TurnState:
        memory, simulator = self._turns.memory, self.simulator
        seen = {name: memory[name] for name in sleep_space.REMEMBERED}
        return TurnState.of(
            simulator.config,
            simulator.tx_energies,
            **seen,
            failures=memory["in_a_row"],
            present=simulator.field("present"),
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
        self.deliveries_before = self.simulator.field("deliveries")
        np.copyto(self._turns.due, last_turns + self.sleeps, where=awaiting)
        memory["awaiting"] = False

    def play(self, stop: int | None = None) -> None:
        step = self._space.shortest
        end = (int(self.simulator.slots[0]) // step + 1) * step
        self._turns(min(end, stop or end), min(end, stop or end))


def control_for(
    interface: Interface, features: Features | None, simulator: Simulator
) -> SlotControl:
    kind = WakeTimerControl if interface.setup == "wake-timer" else SlotControl
    return kind(interface, features, simulator)
