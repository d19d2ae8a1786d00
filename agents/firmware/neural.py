"""A `NeuralPolicy` in C: its spec is translated, and `network.h` runs its weights."""

from pathlib import Path
from string import Template
from typing import NamedTuple

from agents.firmware.numbers import WHOLE
from agents.firmware.sizes import Sizes
from agents.firmware.translation import Translation
from eh_aoi_env.engine import TurnProgram

_CODE_BYTES = 5000  # network.h, and the compiler's routines for single precision


class NeuralPart(NamedTuple):
    source: str
    fields: list[str]  # of the state
    statements: list[str]  # that set them at the start
    constant_bytes: int
    sizes: Sizes  # without the constants


def neural_part(program: TurnProgram, translation: Translation) -> NeuralPart:
    network, methods = program.network.packed, program.code.methods
    observe = translation.function(methods["observe"], ("device", "memory", "features"))
    act = translation.function(methods["act"], ("device", "memory", WHOLE, "rng"))
    weights, state = (
        [f"{weight}f" for weight in network["weights"].astype(str)],
        network["state_size"],
    )
    lines = (", ".join(weights[k : k + 8]) for k in range(0, len(weights), 8))
    gates = max(
        (len(layer.get("bias", layer.get("bias_ih", ()))) for layer in program.network.layers),
        default=1,
    )
    source = Template(Path(__file__).with_name("network.h").read_text("utf-8")).substitute(
        network,
        n_layers=len(network["layers"]),
        layers=str(network["layers"].tolist()).replace("[", "{").replace("]", "}"),
        weights="{" + (",\n ".join(lines) or "0") + "}",
        gates=max(gates, 1),
        is_greedy=int(network["is_greedy"]),
        is_recurrent=int(state > 0),
        state="s->state" if state else "values",
        observe=observe.text,
        act=act.text,
    )
    steps = 8 * network["n_inputs"], 4 * gates * (2 if state else 1), 8 * network["n_actions"]
    return NeuralPart(
        source,
        ["    double *features;", *[f"    float state[{state}];"] * bool(state)],
        [f"    for (int32_t k = 0; k < {state}; k++) s->state[k] = 0;"] * bool(state),
        network["weights"].nbytes + 4 * len(network["layers"]),
        Sizes(_CODE_BYTES, 8 + -(-state // 2) * 8, 4 * network["widest"] + max(steps)),
    )
