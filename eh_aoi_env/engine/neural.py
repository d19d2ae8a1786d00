"""A neural network's forward pass, for any architecture in one compilation.

Sums are in single precision, as in torch. They keep one order and the activations use no library,
so that `agents/firmware/network.h` can give the very same bits.
"""

import functools
import threading

import numpy as np
from numpy import float32, uint64

from eh_aoi_env.engine.addresses import array_at, record_at
from eh_aoi_env.engine.calls import call_act, call_observe
from eh_aoi_env.engine.compilation import inlined, kernel, seldom_called
from eh_aoi_env.engine.lanes import LANES, weigh
from eh_aoi_env.engine.pinning import Pin
from eh_aoi_env.engine.state import DEVICE, record_of
from eh_aoi_env.engine.user_code.arguments import METHOD, METHOD_SIGNATURE, SETTING
from eh_aoi_env.rules import Total
from eh_aoi_env.streams import uniform

LAYER_KINDS = ("linear", "tanh", "relu", "gru", "lstm")
_LINEAR, _TANH, _RELU, _GRU, _LSTM = range(len(LAYER_KINDS))
_FLAT_BEYOND = 20.0


class _Network:
    # Addresses.
    layers: Total  # a kind and a width for each
    weights: Total  # for each affine map, the biases and then each input's weights
    room: Total
    odds: Total
    n_layers: Total
    n_weights: Total
    n_inputs: Total
    n_actions: Total
    widest: Total
    state_size: Total
    state_offset: Total  # in a device's memory
    is_greedy: bool
    cutoff: float
    exploration: float


_NETWORK = record_of(_Network)


class PackedNetwork:
    """Weights with the room to work in, so for one thread. `figures` are fields of `_Network`."""

    def __init__(self, layers: np.ndarray, weights: np.ndarray, **figures: float) -> None:
        self.record = np.zeros(1, _NETWORK)
        self._arrays = {
            "layers": layers,
            "weights": weights,
            "room": np.zeros(9 * int(figures["widest"]), float32),
            "odds": np.zeros(int(figures["n_actions"])),
        }
        addresses = {name: array.ctypes.data for name, array in self._arrays.items()}
        sizes = {"n_layers": len(layers), "n_weights": len(weights)}
        for name, value in (addresses | sizes | figures).items():
            self.record[name] = value

    def probabilities(self, inputs: np.ndarray, states: np.ndarray) -> np.ndarray:
        """[row, action], for float32 rows. Updates `states`."""
        answers = np.empty((len(inputs), len(self._arrays["odds"])))
        _each_row(self.record, inputs, states, answers)
        return answers


@inlined
def _exp(x: float) -> float:
    """Taylor's series at x / 64, squared six times: within 2e-7 of e^x, relatively."""
    x = min(max(x, -_FLAT_BEYOND), _FLAT_BEYOND) * (1 / 64)
    y = 1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040)))
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * y)))
    y = y * y * (y * y)
    y = y * y * (y * y)
    return y * y * (y * y)


@seldom_called
def _squash(values: np.ndarray, scale: float) -> None:
    """The sigmoid with a `scale` of 1, and tanh with 2."""
    for k in range(len(values)):
        values[k] = scale / (1 + _exp(-scale * np.float64(values[k]))) - (scale - 1)


@inlined
def _affine(weights: np.ndarray, inputs: np.ndarray, out: np.ndarray) -> np.ndarray:
    """Returns the weights that follow those of this map."""
    width = len(out)
    if width < LANES:  # too few for vector instructions; the sums are the same
        for j in range(width):
            total = weights[j]
            for i in range(len(inputs)):
                total += inputs[i] * weights[uint64((i + 1) * width + j)]
            out[j] = total
    else:
        for first in range(0, width, LANES):
            weigh(weights, inputs, out, min(first, width - LANES))
    return weights[(len(inputs) + 1) * width :]


@inlined
def _gru(gates: np.ndarray, recalled: np.ndarray, hidden: np.ndarray) -> None:
    width = len(hidden)
    for j in range(2 * width):
        gates[j] += recalled[j]
    _squash(gates[: 2 * width], 1.0)
    fresh, update, older = gates[2 * width :], gates[width:], recalled[2 * width :]
    for j in range(width):
        fresh[j] += gates[j] * older[j]
    _squash(fresh, 2.0)
    for j in range(width):
        hidden[j] = fresh[j] + update[j] * (hidden[j] - fresh[j])


@inlined
def _lstm(gates: np.ndarray, recalled: np.ndarray, hidden: np.ndarray, cell: np.ndarray) -> None:
    width = len(hidden)
    for j in range(4 * width):
        gates[j] += recalled[j]
    forget, fresh, shown = gates[width:], gates[2 * width : 3 * width], gates[3 * width :]
    _squash(gates[: 2 * width], 1.0)
    _squash(fresh, 2.0)
    _squash(shown, 1.0)
    for j in range(width):
        hidden[j] = cell[j] = forget[j] * cell[j] + gates[j] * fresh[j]
    _squash(hidden, 2.0)
    for j in range(width):
        hidden[j] *= shown[j]


@inlined
def _room_of(network: _Network) -> np.ndarray:
    """It starts with the inputs, and later with each layer's outputs."""
    return array_at(network.room, 9 * network.widest, float32)


@inlined
def _forward(network: _Network, state: np.ndarray) -> np.ndarray:
    """Each action's probability. Updates the recurrent `state`."""
    layers = array_at(network.layers, 2 * network.n_layers, np.int64)
    weights, room = array_at(network.weights, network.n_weights, float32), _room_of(network)
    values, gates, recalled = (
        room[: network.n_inputs],
        room[network.widest :],
        room[5 * network.widest :],
    )
    for layer in range(network.n_layers):
        kind, width = layers[2 * layer], layers[2 * layer + 1]
        outputs = values
        if kind == _TANH:
            _squash(values, 2.0)
        elif kind == _RELU:
            for j in range(width):
                values[j] = max(values[j], float32(0))
        elif kind == _LINEAR:
            weights, outputs = _affine(weights, values, gates[:width]), gates
        else:
            size, outputs = (3 if kind == _GRU else 4) * width, state[:width]
            weights = _affine(_affine(weights, values, gates[:size]), outputs, recalled[:size])
            if kind == _GRU:
                _gru(gates[:size], recalled, outputs)
            else:
                _lstm(gates[:size], recalled, outputs, state[width:])
            state = state[width if kind == _GRU else 2 * width :]
        values = room[:width]
        for j in range(width):
            values[j] = outputs[j]
    return _probabilities(network, values)


@inlined
def _probabilities(network: _Network, scores: np.ndarray) -> np.ndarray:
    odds, best, total = array_at(network.odds, len(scores), np.float64), 0, 0.0
    for action in range(len(scores)):
        best = action if scores[action] > scores[best] else best
    for action in range(len(scores)):
        behind = np.float64(scores[action]) - np.float64(scores[best])
        own = _exp(behind) if behind > -_FLAT_BEYOND and not network.is_greedy else 0.0
        odds[action] = 1.0 if action == best else own if own >= network.cutoff else 0.0
        total += odds[action]
    scale, floor = (1 - network.exploration) / total, network.exploration / len(scores)
    for action in range(len(scores)):
        odds[action] = odds[action] * scale + floor
    return odds


@kernel
def _each_row(record: np.ndarray, inputs: np.ndarray, states: np.ndarray, out: np.ndarray) -> None:
    room = _room_of(record[0])
    for row in range(len(inputs)):
        for k in range(inputs.shape[1]):
            room[k] = inputs[row, k]
        state = array_at(states[row].ctypes.data, states.shape[1], float32)
        for action, chance in enumerate(_forward(record[0], state)):
            out[row, action] = chance


def _neural_turn(device_address: int, memory: int, setting_address: int) -> None:
    device, setting = record_at(device_address, DEVICE), record_at(setting_address, SETTING)
    network = record_at(setting.network, _NETWORK)
    call_observe(device, memory, setting, _room_of(network))
    state = array_at(int(np.int64(memory)) + network.state_offset, network.state_size, float32)
    odds, action = _forward(network, state), 0
    device.policy_stream, drawn = uniform(device.policy_stream)
    while action < len(odds) - 1 and drawn >= odds[action]:
        drawn -= odds[action]
        action += 1
    call_act(device, memory, setting, action)


_compiling = threading.Lock()


def neural_turn() -> Pin:
    """The `next_turn` of every program that has a network: observe, choose and act."""
    with _compiling:
        return _pinned_turn()


@functools.cache
def _pinned_turn() -> Pin:
    return Pin(kernel(_neural_turn, METHOD_SIGNATURE), METHOD)
