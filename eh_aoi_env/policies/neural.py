"""A neural network that takes a device's turns, and its stored form."""

import copy
import dataclasses
import json
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np

from eh_aoi_env.checks import InputError, number_array, suggests_keywords
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import TurnProgram, code_digest
from eh_aoi_env.files import storage
from eh_aoi_env.policies.agent import Agent
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.policies.device import DevicePolicy
from eh_aoi_env.policies.device_code import check_memory
from eh_aoi_env.policies.neural_network import NeuralNetwork
from eh_aoi_env.policies.parameters import Declared, for_network
from eh_aoi_env.policies.spec_names import as_turn_spec, describe_spec

NEURAL_FORMAT, NEURAL_VERSION = "neural-policy", 1


class NeuralPolicy(Agent, DevicePolicy):
    """A `TurnSpec` and the weights of an MLP, a GRU or an LSTM, as a compiled `DevicePolicy`.

    `agents.train`, `agents.from_model` and `agents.load` make one. It needs no torch, runs on any
    network, and can be exported to C. Each device has a recurrent state of its own.

    Args:
        turn_spec: What a device observes and can do. None is the default spec.
        layers: A dict for each layer, from the features to the actions' logits. Its "kind" is
            "tanh", "relu", "linear" with "weight" and "bias", or "gru" or "lstm" with "weight_ih",
            "bias_ih", "weight_hh" and "bias_hh". The arrays are laid out as in torch.
        config: The network. The default is the paper's.
        name: What tables call it.
        seed: For the random numbers of `predict`.
        deterministic: Always take the action with the highest output.
        cutoff: Drop actions below this share of the likeliest one's probability.
        exploration: The probability of taking any action at random instead.
    """

    setup = "turns"

    @suggests_keywords
    def __init__(
        self,
        turn_spec: Any,
        layers: Sequence[Mapping[str, Any]],
        config: NetworkConfig | None = None,
        *,
        name: str = "neural",
        seed: int | None = None,
        deterministic: bool = False,
        cutoff: float = 0.0,
        exploration: float = 0.0,
    ) -> None:
        Policy.__init__(self, config, name, None, seed)
        spec = as_turn_spec(turn_spec)
        n_features, n_actions = spec._sizes()
        self.network = NeuralNetwork(layers, n_features, deterministic, cutoff, exploration)
        if self.network.n_outputs != n_actions:
            raise InputError(
                f"the last layer gives {self.network.n_outputs} values, but "
                f"{type(spec).__name__}.n_actions is {n_actions}"
            )
        self.record, self.deterministic = {}, deterministic and not exploration
        self.compiled = spec.compiled
        self._take(spec)

    def _take(self, spec: Any) -> None:
        """The first values that were given to the spec are this policy's parameters."""
        self.turn_spec, self.params = spec, Declared.recorded(dict(spec.first_values))
        vars(self).update(memory=spec._memory, parameters=dict(self.params))
        self._read_definition()

    def _new_program(self) -> TurnProgram:
        spec = self.turn_spec._with(**self.params)
        spec.compiled = self.compiled
        program = dataclasses.replace(spec._program(self.config), network=self.network)
        check_memory(self.name, program.first_words.nbytes, self.config.n_devices)
        return program

    def action_probabilities(
        self, features: Any, state: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The probabilities [row, action] for features [row, feature], and the next `state`.

        The state is [row, value], and None stands for devices that were just switched on.
        """
        rows, network = number_array("features", features, -np.inf), self.network
        shape = (len(rows), network.state_size)
        states = (
            np.zeros(shape, np.float32) if state is None else np.array(state, np.float32, order="C")
        )
        if rows.shape != (len(rows), network.n_inputs) or states.shape != shape:
            raise InputError(
                f"features and state must have the shapes (n, {network.n_inputs}) and "
                f"(n, {network.state_size}), not {rows.shape} and {states.shape}"
            )
        return network.probabilities(rows, states), states

    def _fitted(self, config: NetworkConfig) -> Self:
        moved = self if config == self.config else self._for_network(config)
        moved.check_fits(config)
        return moved

    def _for_network(self, config: NetworkConfig, **params: Any) -> Self:
        moved = copy.copy(self)
        moved.config = config
        moved._take(self.turn_spec._with(**self.params | params))
        return moved

    def _unchanged_on(self, config: NetworkConfig) -> Self:
        told = {k: for_network(v, self.config) for k, v in self.memory.items() if callable(v)}
        return NeuralPolicy._for_network(self, config, **told)

    def _told(self) -> set[str]:
        is_told = any(map(callable, self.turn_spec.memory.values()))
        return DevicePolicy._told(self) | ({"D"} if is_told else set())

    def _fingerprint(self) -> str:
        return code_digest(super()._fingerprint(), self.network.packed)

    def save(self, path: storage.PathLike, *, overwrite: bool = False) -> None:
        """Write the policy as JSON, which cannot run code. `agents.load` reads it."""
        if str(path).lower().endswith(".zip"):
            raise InputError(
                f"{path} names a Stable-Baselines3 model; end an agent's name in .json"
            )
        content = {
            "name": self.name,
            "turn_spec": describe_spec(self.turn_spec._with(**self.params)),
            "config": self.config.to_dict(),
            "tuned_for": self.tuned_for,
            "record": self.record,
            "network": self.network.to_dict(),
        }
        document = storage.stamped(NEURAL_FORMAT, NEURAL_VERSION, content)
        storage.write_file(path, json.dumps(document, allow_nan=False) + "\n", overwrite=overwrite)
