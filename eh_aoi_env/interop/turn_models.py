"""A model that was trained on turns, as a `NeuralPolicy`, or else played in batches."""

import copy
import dataclasses
import warnings
from typing import Any, Self

import numpy as np

from eh_aoi_env.actions import checked_choices
from eh_aoi_env.checks import InputError, flag, one_of, whole_number
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine import (
    NOBODY,
    Assignment,
    PausingBatch,
    PausingNetwork,
    Play,
    Simulator,
    code_digest,
)
from eh_aoi_env.interop.adapters import OUTPUTS, Adapter, Memory
from eh_aoi_env.interop.interface import Interface
from eh_aoi_env.interop.recognition import CUTOFF_ATTRIBUTE, adapter_for, check_spaces
from eh_aoi_env.interop.records import interface_of, is_sb3_model
from eh_aoi_env.interop.torch_layers import COMPILED_LAYERS, NotCompilableError, actor_of, layers_of
from eh_aoi_env.interop.wrappers import Replay
from eh_aoi_env.legacy.period_agent import policy_class
from eh_aoi_env.limits import MAX_DEVICE_MEMORY_BYTES
from eh_aoi_env.policies import (
    Agent,
    ModelWarning,
    as_turn_spec,
    check_listening,
    described_spec,
    name_of,
)

SPEC_VALUES_ATTRIBUTE = "eh_aoi_first_values"  # the trainer searches some, and saves them with it


def is_for_turns(model: Any) -> bool:
    recorded = interface_of(model) if is_sb3_model(model) else None
    return recorded is not None and recorded.setup == "turns"


def _interface_of(
    model: Any, config: NetworkConfig | None, turn_spec: Any, stated_levels: Any
) -> Interface:
    recorded = interface_of(model) if is_sb3_model(model) else None
    if recorded and recorded.setup != "turns":
        raise InputError(
            f"the model was trained in the set-up {recorded.setup}, so it has no turn_spec"
        )
    recorded = recorded or Interface("turns", (NetworkConfig(),), timesteps=0)
    layers = tuple(layer for layer in recorded.layers if layer.level not in stated_levels)
    unknown = [layer for layer in layers if layer.step is None]
    if unknown or (recorded.timesteps is None and not stated_levels):
        names = (
            ", ".join(layer.name for layer in unknown) or "wrappers that its record does not list"
        )
        calls = ", ".join(
            f"{level}_wrapper=lambda env: env" for level in {u.level for u in unknown} or ["env"]
        )
        raise InputError(
            f"the model was trained behind {names}, which a device cannot run; move what they do "
            f"into the TurnSpec. If they change neither observations nor actions, call "
            f"agents.from_model(model, {calls})"
        )
    if isinstance(recorded.turn_spec, dict):
        spec = described_spec(recorded.turn_spec, turn_spec)
    else:
        spec = as_turn_spec(recorded.turn_spec if turn_spec is None else turn_spec)
    # Our trainer never calls `learn`, so after that its values are those of an earlier training.
    searched = {} if getattr(model, "start_time", 0) else getattr(model, SPEC_VALUES_ATTRIBUTE, {})
    values = {**getattr(recorded.turn_spec, "first_values", {}), **searched}
    spec = spec._with(**values | dict(spec.first_values if turn_spec else {}))
    configs = (recorded.config if config is None else as_config(config),)
    return dataclasses.replace(recorded, configs=configs, turn_spec=spec, layers=layers)


def turn_agent(
    model: Any,
    config: NetworkConfig | None = None,
    *,
    turn_spec: Any = None,
    output: str | None = None,
    state_size: int | None = None,
    cutoff: float | None = None,
    deterministic: bool = False,
    stated_levels: Any = (),
) -> Agent:
    """`stated_levels` are those whose wrappers, as the user vouches, change nothing."""
    interface, deterministic = (
        _interface_of(model, config, turn_spec, stated_levels),
        flag("deterministic", deterministic),
    )
    spec, name = (
        interface.turn_spec,
        "neural" if isinstance(model, list | tuple) else name_of(model),
    )
    cutoff = getattr(model, CUTOFF_ATTRIBUTE, 0.0) if cutoff is None else cutoff
    rows = np.zeros((1, spec.n_features), np.float32)
    check_spaces(
        model,
        Replay(interface.layers)(rows, (), np.ones(1, bool))[0].shape[1:],
        interface.action_space(),
    )
    if not is_sb3_model(model) and output is None:
        raise InputError(f"state what {name} returns: output={' or '.join(map(repr, OUTPUTS))}")
    try:
        layers, is_greedy = _compiled(model, interface, output, state_size)
    except NotCompilableError as reason:
        if cutoff or isinstance(model, list | tuple):
            raise InputError(
                f"{name} cannot be compiled, because {reason}. A list of layers and a cutoff are "
                f"for {COMPILED_LAYERS}; give any other model as one module, without a cutoff"
            ) from None
        size = (
            0
            if state_size is None
            else whole_number("state_size", state_size, 1, MAX_DEVICE_MEMORY_BYTES // 4)
        )
        adapter = adapter_for(model, interface.action_space(), output, deterministic, size)
        warnings.warn(
            f"{name} runs in Python, which is slow and cannot be exported, because {reason}. A "
            f"chain of {COMPILED_LAYERS} is compiled, if you give those layers as a list",
            ModelWarning,
            stacklevel=4,
        )
        return BatchedTurnAgent(adapter, interface)
    return policy_class(spec, layers)(
        spec,
        layers,
        interface.config,
        name=name,
        deterministic=deterministic or is_greedy,
        cutoff=cutoff,
        exploration=0.0 if deterministic else float(getattr(model, "exploration_final_eps", 0.0)),
    )


def _compiled(
    model: Any, interface: Interface, output: str | None, state_size: int | None
) -> tuple[list[dict[str, Any]], bool]:
    if interface.layers:
        raise NotCompilableError(f"it was trained behind {interface.layers[0].name}")
    if state_size is not None or (output is not None and is_sb3_model(model)):
        raise NotCompilableError("it keeps its state itself")
    if is_sb3_model(model):
        modules, is_greedy = actor_of(model)
        return list(layers_of(modules)), is_greedy
    if one_of("output", output, OUTPUTS) not in ("logits", "values"):
        raise NotCompilableError(f"it returns {output}, and not logits or values")
    return list(layers_of(model)), output == "values"


class BatchedTurnAgent(Agent):
    """It calls the model once for the next turns of all runs."""

    scope, setup, _runs_a_model = "local", "turns", True

    def __init__(self, adapter: Adapter, interface: Interface) -> None:
        super().__init__(interface.config, adapter.name, None, None)
        self.turn_spec, self.record, self.deterministic = (
            interface.turn_spec,
            {},
            adapter.deterministic,
        )
        self._adapter, self._layers, self._told_of = adapter, interface.layers, interface.config
        self.turn_spec._program(self.config).code.pins()

    def _program(self) -> Any:
        return dataclasses.replace(self.turn_spec._program(self._told_of), config=self.config)

    def _player(self, simulator: Simulator) -> Play:
        program, replay = self._program(), Replay(self._layers)
        batch = PausingBatch(simulator.n_networks, program.code.n_features, program.code.may_hang)
        axes = [0] * replay.n_stacks
        kept: list[np.ndarray] = []  # the stacked frames and the model's state, for every device

        def decide(rows: np.ndarray) -> np.ndarray:
            places = rows * self.config.n_devices + batch.turns["place"][rows]
            starts, size = batch.turns["first"][rows], batch.all_rows.size * self.config.n_devices
            memory: Memory = tuple(
                np.moveaxis(own[places], 0, axis) for own, axis in zip(kept, axes, strict=False)
            )
            seen, stacks = replay(batch.features[rows], memory[: replay.n_stacks], starts)
            actions, state = self._adapter(seen, memory[replay.n_stacks :], starts, None, self._rng)
            axes[replay.n_stacks :] = [self._adapter.row_axis] * len(state)
            fresh = [
                np.moveaxis(own, axis, 0) for own, axis in zip((*stacks, *state), axes, strict=True)
            ]
            kept[:] = kept or [np.zeros((size, *own.shape[1:]), own.dtype) for own in fresh]
            for own, values in zip(kept, fresh, strict=True):
                own[places] = values
            return checked_choices(actions, rows.shape, self.turn_spec.n_actions)

        def play(stop: int, end: int) -> None:
            rows, actions = batch.all_rows, np.zeros(simulator.n_networks, np.int64)
            for row in rows.tolist():
                if simulator.slots[row] == 0:
                    batch.place(row, PausingNetwork(simulator, row, Assignment([program]), 1.0))
                # A film reads the state at every stop.
                batch.networks[row].play_until(stop, stop if simulator.driver == "slot" else end)
            while True:
                batch.advance(rows, actions)
                if not (rows := rows[batch.turns["place"][rows] != NOBODY]).size:
                    return
                actions[rows] = decide(rows)

        return play

    def _act(self, rows: np.ndarray, memory: np.ndarray, draws: np.ndarray) -> np.ndarray:
        raise InputError(
            f"{self.name} acts only in turns; use evaluate, or a model that is compiled"
        )

    def _fitted(self, config: NetworkConfig) -> Self:
        moved = self if config == self.config else self._unchanged_on(config)
        moved._told_of = self._told_of if moved is self else config
        check_listening(self.name, moved._program().code.listens, config)
        return moved

    def _unchanged_on(self, config: NetworkConfig) -> Self:
        moved = copy.copy(self)
        moved.config = config
        return moved

    def _reads_of(self, config: NetworkConfig) -> list[str]:
        own, other = (self.turn_spec._program(c).first_memory for c in (self.config, config))
        return ["its TurnSpec's memory"] * (own.tobytes() != other.tobytes())

    def _told(self) -> set[str]:
        is_told = any(map(callable, self.turn_spec.memory.values()))
        return {
            name for name, on in (("D", is_told), ("channel", self._program().code.listens)) if on
        }

    def _fingerprint(self) -> str:
        own = self._program()
        return code_digest(
            self._adapter.digest(), list(own.code.methods.values()), own.first_memory, self._layers
        )
