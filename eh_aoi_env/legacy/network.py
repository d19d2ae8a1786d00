"""A trained multilayer perceptron in NumPy, so that agents run without torch."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from eh_aoi_env.checks import InputError, flag, number_array, one_of, probability
from eh_aoi_env.policies import TIED, in_context

_ACTIVATIONS: dict[str, Any] = {"tanh": np.tanh, "relu": lambda values: np.maximum(values, 0)}
HEADS = ("softmax", "bernoulli", "greedy", "shared", "values")


@dataclass(frozen=True, eq=False)
class Network:
    """Layers of (weights[in, out], biases), and a head that turns outputs into probabilities.

    `greedy` is DQN's head: the best action, or with probability `exploration` a random one.
    `softmax` drops actions below `cutoff` times the likeliest one's probability.
    `shared` scores each device `in_context`, and chooses one of them or, last, nobody.
    `values` has no probabilities, only `outputs`.
    With `deterministic`, the likeliest action is always taken.
    """

    layers: tuple[tuple[np.ndarray, np.ndarray], ...]
    activation: str
    head: str
    exploration: float = 0.0
    cutoff: float = 0.0
    deterministic: bool = False

    def __post_init__(self) -> None:
        one_of("activation", self.activation, _ACTIVATIONS)
        one_of("head", self.head, HEADS)
        probability("exploration", self.exploration)
        probability("cutoff", self.cutoff)
        flag("deterministic", self.deterministic)
        width = self.n_inputs
        for weights, biases in self.layers:
            if weights.shape != (width, biases.size):
                raise InputError(f"a layer of shape {weights.shape} cannot follow {width} values")
            width = biases.size
            number_array("a network's weights", np.append(weights, biases), -np.inf)

    @property
    def n_inputs(self) -> int:
        return int(self.layers[0][0].shape[0])

    @property
    def n_outputs(self) -> int:
        return int(self.layers[-1][1].size)

    def outputs(self, inputs: np.ndarray) -> np.ndarray:
        values = inputs.astype(np.float32)
        for weights, biases in self.layers[:-1]:
            values = _ACTIVATIONS[self.activation](values @ weights + biases)
        return (values @ self.layers[-1][0] + self.layers[-1][1]).astype(np.float64)

    def probabilities(self, observations: np.ndarray) -> np.ndarray:
        values = observations.astype(np.float32)
        if self.head == "shared":
            values = in_context(values.reshape(len(values), -1, self.n_inputs // 3))
            values = values.reshape(-1, self.n_inputs)
        values = self.outputs(values)
        if self.head == "shared":
            values = np.column_stack(
                [values.reshape(len(observations), -1), np.zeros(len(observations))]
            )
            # Nobody sends only if that is likelier than all devices together.
            if self.deterministic:
                scores = values[:, :-1]
                values[:, -1] = np.where(
                    np.logaddexp.reduce(scores, axis=1) < 0, 1, scores.min(axis=1) - 1
                )
        if self.head == "bernoulli":
            return (values > 0) * 1.0 if self.deterministic else 0.5 + 0.5 * np.tanh(values / 2)
        if self.head == "greedy" or self.deterministic:
            top = values >= values.max(axis=1, keepdims=True) - TIED * (self.head == "shared")
            best = np.arange(values.shape[1]) == top.argmax(axis=1, keepdims=True)
            return np.minimum(best * (1 - self.exploration) + self.exploration / self.n_outputs, 1)
        odds = np.exp(values - values.max(axis=1, keepdims=True))
        odds[odds < self.cutoff] = 0
        return odds / odds.sum(axis=1, keepdims=True)

    def to_dict(self) -> dict[str, Any]:
        """Nine digits, which float32 survives exactly."""
        short = np.vectorize(lambda value: float(f"{value:.9g}"), otypes=[float])
        stored = {k: v for k, v in vars(self).items() if k != "deterministic" or v}
        return stored | {"layers": [[short(a).tolist() for a in layer] for layer in self.layers]}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        layers = tuple(
            (np.array(weights, np.float32), np.array(biases, np.float32))
            for weights, biases in stored["layers"]
        )
        fields: dict[str, Any] = stored | {"layers": layers}
        return cls(**fields)
