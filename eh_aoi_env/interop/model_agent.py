"""An agent that runs a foreign model itself, because no table or plain network can stand in."""

import copy
import dataclasses
from typing import Any, Self

import numpy as np

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import (
    Play,
    Simulator,
    blank_clock,
    blank_predict_state,
    code_digest,
    figures_of,
    row_width,
    track,
    tracked_devices,
    views_of,
)
from eh_aoi_env.interop.adapters import Adapter, Memory, seeded_libraries
from eh_aoi_env.interop.interface import Interface
from eh_aoi_env.interop.rows import action_masks, sends_of
from eh_aoi_env.interop.wrappers import Replay
from eh_aoi_env.legacy.timer_rows import rows_for
from eh_aoi_env.policies import Agent, check_same_rows, device_state


class ModelAgent(Agent):
    _runs_a_model = True
    _width = 0  # of the rows that it was trained on, if it plays where they may have another

    def __init__(self, adapter: Adapter, interface: Interface) -> None:
        super().__init__(interface.config, f"{adapter.name}-{interface.setup}", None, None)
        self.setup, self.sleeps, self.record = interface.setup, interface.sleeps, {}
        self.scope = "local" if interface.is_local else "central"
        self.deterministic, self.trained_on = adapter.deterministic, interface.configs[1:]
        self._adapter, self._interface = adapter, interface
        self._features, self._replay = interface.checked_features(), Replay(interface.layers)

    def _decide(
        self, rows: np.ndarray, masks: Any, memory: Memory, starts: np.ndarray
    ) -> tuple[np.ndarray, Memory]:
        """`memory` holds the stacked frames, and then the model's own state."""
        if self._width:  # without arrivals, a device always has a packet that has not waited
            rows = np.hstack([rows, np.tile(np.array([1, 0], np.float32), (len(rows), 1))])[
                :, : self._width
            ]
        count = self._replay.n_stacks
        seen, stacks = self._replay(rows, memory[:count], starts)
        actions, own = self._adapter(seen, memory[count:], starts, masks, self._rng)
        return actions, (*stacks, *own)

    def _player(self, simulator: Simulator) -> Play:
        setup_rows = rows_for(self._interface, self._features, simulator)
        memory: Memory = ()

        def play(stop: int, end: int) -> None:
            nonlocal memory
            while (slot := simulator.slots[0]) < stop:
                if slot == 0:
                    memory = ()
                    setup_rows.switch_on()
                if setup_rows.is_deciding():
                    masks = setup_rows.masks() if self._adapter.is_masked else None
                    joined = simulator.field("joined_at") > slot - (
                        self.sleeps.shortest if self.sleeps else 1
                    )
                    starts = self._starts(simulator.slots == 0, joined)
                    actions, memory = self._decide(setup_rows.observe(), masks, memory, starts)
                    setup_rows.decide(actions)
                setup_rows.play(stop)

        return play

    def predict(
        self,
        observation: Any,
        state: tuple[np.ndarray, ...] | None = None,
        episode_start: Any = None,
        deterministic: bool = False,
    ) -> tuple[np.ndarray, tuple[np.ndarray, ...] | None]:
        """Actions for plain `EHAoI-v0`. Pass the returned state to the next call."""
        rows, config = self._rows_of(observation), self.config
        if self.setup == "wake-timer":
            self._refuse_predict()
        fresh = np.zeros(len(rows), bool) | (state is None)
        fresh |= np.asarray(False if episode_start is None else episode_start, bool).ravel()
        carried = blank_predict_state(len(rows), config.n_devices, 0)
        if state is not None:
            carried[~fresh] = np.asarray(state[0])[~fresh]
        track(carried, rows, blank_clock(config))
        devices, slots = tracked_devices(carried)
        known = device_state(views_of(devices, slots, figures_of(config)), devices["present"])
        starts = self._starts(fresh, known.uptime == 0)
        inputs = self._features(known) if self._features else rows.astype(np.float32)
        with seeded_libraries(self._rng):
            masks, memory = action_masks(self.setup, config, known.can_send), tuple(state or ())[1:]
            actions, memory = self._decide(inputs.reshape(len(starts), -1), masks, memory, starts)
        sends = np.frombuffer(sends_of(self.setup, config, actions, len(rows)), np.uint8)
        sends = sends.astype(np.int8 if config.n_choices <= 128 else np.int16)
        return sends.reshape(*np.shape(observation)[:-1], -1).copy(), (carried, *memory)

    def _starts(self, fresh: np.ndarray, joined: np.ndarray) -> np.ndarray:
        """The rows whose memory starts afresh: a newcomer inherits nothing from its place."""
        return (fresh[:, None] | joined).ravel() if self._interface.is_local else fresh

    def _refuse_predict(self) -> None:
        raise InputError(
            f"{self.name} acts only in the environment that it was trained in; use evaluate, or "
            "the model's own predict in that environment"
        )

    def _act(self, rows: np.ndarray, memory: np.ndarray, draws: np.ndarray) -> np.ndarray:
        raise NotImplementedError("predict keeps the model's state itself")

    def check_fits(self, config: NetworkConfig) -> None:
        super().check_fits(config)
        check_same_rows(self, config)

    def _unchanged_on(self, config: NetworkConfig) -> Self:
        moved = copy.copy(self)
        if self._interface.is_local:
            moved.config, moved._interface = (
                config,
                dataclasses.replace(self._interface, configs=(config,)),
            )
        if max(self.config.n_choices, config.n_choices) > 2:
            check_same_rows(self, config)
        elif self.setup == "each-slot" and not self._features:
            moved._width = self._width or row_width(self.config)
        moved.check_fits(config)
        return moved

    def _fingerprint(self) -> str:
        own = self._interface
        return code_digest(self._adapter.digest(), own.setup, own.features, own.sleeps, own.layers)
