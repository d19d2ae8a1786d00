"""How rows of observations and actions meet a simulator, for each set-up.

The environments for training and the evaluation of a model both go through these.
"""

from typing import Any

import numpy as np

from eh_aoi_env.actions import checked_actions, checked_choices
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import Simulator
from eh_aoi_env.interop.interface import Interface
from eh_aoi_env.policies import Features, state_of


def action_masks(setup: str, config: NetworkConfig, can_send: np.ndarray) -> np.ndarray:
    """[row, choice] in MaskablePPO's layout, from who can send [network, device]."""
    if setup == "schedule-one":
        return np.column_stack([can_send, np.ones(len(can_send), bool)])
    silent_or_sending = [np.ones_like(can_send), *[can_send] * config.n_channels]
    choices = np.stack(silent_or_sending * (1 + config.can_listen), axis=-1)
    return choices.reshape(len(can_send), -1) if setup == "central" else np.concatenate(choices)


def sends_of(setup: str, config: NetworkConfig, actions: Any, n_networks: int) -> bytes:
    """What each device does, from a row's action for each network or each device."""
    size = config.n_devices
    if setup == "schedule-one":
        actions = checked_choices(actions, (n_networks,), size + 1)[:, None] == np.arange(size)
    shape = (n_networks * size,) if setup == "each-slot" else (n_networks, size)
    return checked_actions(actions, shape, config.n_choices)


class SlotRows:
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
            return self._features(state_of(self.simulator)).reshape(self.n_rows, -1)
        return self.simulator.observe()[0].reshape(self.n_rows, -1)

    def masks(self) -> np.ndarray:
        return action_masks(self._setup, self.simulator.config, self.simulator.can_send)

    def decide(self, actions: Any) -> None:
        self._sends = sends_of(self._setup, self.simulator.config, actions, self._shape[0])

    def play(self, stop: int | None = None) -> None:
        """Up to the next decision, or to slot `stop` if that comes first."""
        self.simulator.play(self._sends)
