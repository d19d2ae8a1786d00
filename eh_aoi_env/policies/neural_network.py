"""The weights of an MLP, a GRU or an LSTM, as plain data."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from eh_aoi_env.checks import InputError, flag, known_keys, number_array, one_of, probability, shown
from eh_aoi_env.engine import LAYER_KINDS, PackedNetwork
from eh_aoi_env.limits import MAX_FEATURES, MAX_LAYERS, MAX_WEIGHTS

_GATES = {"linear": 1, "gru": 3, "lstm": 4}
_STATES = {"gru": 1, "lstm": 2}
_LARGEST = 1e30


def _maps_of(kind: str) -> tuple[str, ...]:
    """The endings of torch's names for a layer's weights and biases."""
    return ("_ih", "_hh") if kind in _STATES else ("",) * (kind in _GATES)


class NeuralNetwork:
    """`layers` as `NeuralPolicy` takes them, and how their outputs become probabilities.

    That is a softmax without the actions below `cutoff` times the likeliest, or if `greedy` the
    highest output. With the probability `exploration`, any action is taken instead.
    """

    def __init__(
        self,
        layers: Sequence[Mapping[str, Any]],
        n_inputs: int,
        greedy: bool = False,
        cutoff: float = 0.0,
        exploration: float = 0.0,
    ) -> None:
        if not isinstance(layers, list | tuple) or not 0 < len(layers) <= MAX_LAYERS:
            raise InputError(
                f"layers must be a list of 1 to {MAX_LAYERS} dicts, not {shown(layers)}"
            )
        self.greedy, self.cutoff = flag("deterministic", greedy), probability("cutoff", cutoff)
        self.exploration, self.n_inputs = probability("exploration", exploration), n_inputs
        self.layers: list[dict[str, Any]] = []
        self._widths = [n_inputs]
        for position, layer in enumerate(layers):
            self._add(f"layers[{position}]", layer)
        self.n_outputs = self._widths[-1]
        shapes = zip(self.layers, self._widths[1:], strict=True)
        self.state_size = sum(_STATES.get(layer["kind"], 0) * width for layer, width in shapes)
        if (size := self.packed["weights"].size) > MAX_WEIGHTS:
            raise InputError(f"a network can have at most {MAX_WEIGHTS:,} weights, not {size:,}")

    def _add(self, place: str, layer: Any) -> None:
        if not isinstance(layer, Mapping):
            raise InputError(f"{place} must be a dict with a 'kind', not {shown(layer)}")
        kind, inputs = one_of(f"kind of {place}", layer.get("kind"), LAYER_KINDS), self._widths[-1]
        names = [f"{part}{ending}" for ending in _maps_of(kind) for part in ("weight", "bias")]
        known_keys(f"key of {place}", layer, ["kind", *names])
        arrays = {
            name: number_array(f"{place}[{name!r}]", layer.get(name), -_LARGEST, _LARGEST)
            for name in names
        }
        rows = len(np.atleast_1d(arrays[names[0]])) if names else inputs
        width = max(rows // _GATES.get(kind, 1), 1)
        if width > MAX_FEATURES:
            raise InputError(f"a layer can have {MAX_FEATURES:,} units, but {place} has {width:,}")
        for name, values in arrays.items():
            columns = (
                () if name.startswith("bias") else (width if name.endswith("_hh") else inputs,)
            )
            if values.shape != (shape := (_GATES[kind] * width, *columns)):
                source = "the layer before" if self.layers else "the spec's n_features"
                raise InputError(
                    f"{place}[{name!r}] has shape {values.shape}, but needs {shape} for the "
                    f"{inputs} values of {source}"
                )
        self.layers.append({"kind": kind} | {k: v.astype(np.float32) for k, v in arrays.items()})
        self._widths.append(width)

    @functools.cached_property
    def packed(self) -> dict[str, Any]:
        """The arguments of `PackedNetwork`, from which the C header is made too."""
        parts = [
            part
            for layer in self.layers
            for ending in _maps_of(layer["kind"])
            for part in (layer[f"bias{ending}"], layer[f"weight{ending}"].T.ravel())
        ]
        kinds = [LAYER_KINDS.index(layer["kind"]) for layer in self.layers]
        return {
            "layers": np.column_stack([kinds, self._widths[1:]]).astype(np.int64),
            "weights": np.concatenate([np.zeros(0, np.float32), *parts]),
            "n_inputs": self.n_inputs,
            "n_actions": self.n_outputs,
            "widest": max(self._widths),
            "state_size": self.state_size,
            "is_greedy": self.greedy,
            "cutoff": self.cutoff,
            "exploration": self.exploration,
        }

    def probabilities(self, rows: np.ndarray, states: np.ndarray | None = None) -> np.ndarray:
        """[row, action]. Updates `states`, which are float32 [row, state_size]."""
        states = np.zeros((len(rows), self.state_size), np.float32) if states is None else states
        return PackedNetwork(**self.packed).probabilities(
            np.array(rows, np.float32, order="C"), states
        )

    def to_dict(self) -> dict[str, Any]:
        """Each weight has the fewest digits that give its float32 back."""
        layers = [
            {
                k: v if k == "kind" else v.astype(str).astype(float).tolist()
                for k, v in layer.items()
            }
            for layer in self.layers
        ]
        choice = {"greedy": self.greedy, "cutoff": self.cutoff, "exploration": self.exploration}
        return {"layers": layers} | choice
