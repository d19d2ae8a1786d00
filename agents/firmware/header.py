"""`agents.export`: a local policy as a C header."""

import dataclasses
import re
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from agents.firmware.device_struct import device_struct
from agents.firmware.expressions import field_name
from agents.firmware.lookups import TableLookup
from agents.firmware.neural import NeuralPart, neural_part
from agents.firmware.numbers import UntranslatableError, literal
from agents.firmware.sizes import Sizes, code_sizes, total
from agents.firmware.translation import Translation
from agents.legacy.sleep_lookup import SleepLookup
from eh_aoi_env import (
    DevicePolicy,
    InputError,
    NetworkConfig,
    TablePolicy,
    WakeTimerPolicy,
    __version__,
)
from eh_aoi_env.checks import shown, suggests_keywords, whole_number
from eh_aoi_env.config import as_config
from eh_aoi_env.engine import ARGUMENTS
from eh_aoi_env.files import storage
from eh_aoi_env.interop import own_network, runner_for
from eh_aoi_env.report import network_line
from eh_aoi_env.view import FIELDS

_WAY_OUT = "export takes a DevicePolicy, a NeuralPolicy or a table policy"


def as_protocol(policy: Any, config: NetworkConfig) -> tuple[DevicePolicy, str]:
    """What is translated for a policy, and the policy's name."""
    runner = runner_for(policy, config)
    own = runner.policy
    if runner.scope != "local":
        raise InputError(f"{runner.name} is central, so no device can run it alone; {_WAY_OUT}")
    if runner.way != "engine":
        raise InputError(f"{runner.name} runs in Python and cannot be compiled; {_WAY_OUT}")
    if isinstance(own, TablePolicy):
        return TableLookup.of(own), runner.name
    if not isinstance(own, DevicePolicy):
        raise InputError(f"{runner.name} is several policies; export each group's own")
    if isinstance(own, WakeTimerPolicy) and own.next_turn is WakeTimerPolicy.next_turn:
        return SleepLookup.of(own), runner.name
    return own, runner.name


def _as_text(text: str) -> str:
    """Safe in a comment and in a string: any other byte becomes an octal escape."""
    return re.sub(
        rb"[^A-Za-z0-9 _.,:;=+()\[\]-]",
        lambda m: b"\\%03o" % m[0][0],
        text.encode(errors="replace"),
    ).decode()


def _c_type(values: np.ndarray, smallest: bool) -> tuple[str, int]:
    if values.dtype.kind == "f":
        return "double", 8
    size = values.itemsize
    if smallest:
        size = next(
            s
            for s in (1, 2, 4, 8)
            if np.abs(values.astype(float)).max() < 2 ** (8 * s - 1) or s == 8
        )
    return f"int{8 * size}_t", size


def _braced(values: np.ndarray) -> str:
    if values.ndim > 1:
        return "{" + ",\n ".join(map(_braced, values)) + "}"
    items = [re.sub(r"INT64_C\((.*)\)", r"\1", literal(value).text) for value in values.tolist()]
    return "{" + ",\n ".join(", ".join(items[k : k + 8]) for k in range(0, len(items), 8)) + "}"


def _tables(arrays: dict[str, np.ndarray]) -> tuple[str, int]:
    lines, size = [], 0
    for name, values in arrays.items():
        kind, width = _c_type(values, smallest=True)
        shape = "".join(f"[{length}]" for length in values.shape)
        lines.append(f"static const {kind} PREFIX_{name}{shape} = {_braced(values)};")
        size += values.size * width
    return "\n".join(lines), size


def _memory(first: np.ndarray) -> tuple[list[str], list[str], dict[str, np.ndarray], int]:
    """The fields, the statements that set them, the constants that those need, and the bytes."""
    values = {field_name(name): np.asarray(first[0][name]) for name in first.dtype.names or ()}
    fields, statements, constants = [], [], {}
    for name, value in sorted(values.items(), key=lambda item: -item[1].itemsize):  # no padding
        kind, shape = _c_type(value, smallest=False)[0], "".join(f"[{n}]" for n in value.shape)
        fields.append(f"    {kind} {name}{shape};")
        start = literal(value.flat[0]).text
        if value.tobytes() != value.flat[0].tobytes() * value.size:
            constants[f"first_{name}"], start = value.ravel(), f"PREFIX_first_{name}[k]"
        each = f"for (int32_t k = 0; k < {value.size}; k++) (({kind} *)s->{name})[k]"
        statements.append(f"    {each if value.ndim else 's->' + name} = {start};")
    size = sum(value.nbytes for value in values.values()) + 1  # with the flag of a mistake
    return fields, statements, constants, 16 + -(-size // 8) * 8


def _own_figure(told: np.ndarray, device: int | None, what: str) -> str:
    values = told[what]
    if device is None and np.ptp(values):
        raise InputError(
            f"{what} differs from device to device; say which one this is, with --device (device=)"
        )
    return literal(values[device or 0]).text


@suggests_keywords
def export(
    policy: Any,
    out: storage.PathLike | None = None,
    config: NetworkConfig | None = None,
    *,
    prefix: str = "eh_aoi",
    device: int | None = None,
    overwrite: bool = False,
) -> str:
    """A local policy as a C99 header, which needs no heap, and states its size.

    Args:
        policy: A table policy, a `DevicePolicy` or a `NeuralPolicy`.
        out: The file to write. The text is returned in any case.
        config: The network. The default is the policy's own.
        prefix: What all C names start with, so that a program can include several policies.
        device: The device's number, where the devices' costs or weights differ.
        overwrite: Replace the file.
    """
    if not (isinstance(prefix, str) and re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,30}", prefix)):
        raise InputError(f"prefix must be a C name of at most 31 characters, not {shown(prefix)}")
    protocol, name = as_protocol(
        policy, as_config(own_network(policy) if config is None else config)
    )
    program, config = protocol._program(), protocol.config
    device = None if device is None else whole_number("device", device, 0, config.n_devices - 1)
    dataclasses.replace(program.code, compiled=True).pins()  # what this refuses, C must not get
    translation = Translation(
        program.first_memory.dtype, program.code.params, program.code.n_features
    )
    try:
        if program.network:
            entry, neural = "PREFIX_neural_turn", neural_part(program, translation)
        else:
            entry = translation.function(
                program.code.methods["next_turn"], ARGUMENTS["next_turn"]
            ).text
            neural = NeuralPart("", [], [], 0, Sizes())
        fields, statements, arrays, state_bytes = _memory(program.first_memory)
        tables, constants = _tables(arrays | translation.tables)
    except UntranslatableError as error:
        raise InputError(
            f"{error.place + ': ' if error.place else ''}{name} cannot be written in C, because of "
            f"{error}. "
            "A header can have operators on numbers, if, while, loops over range(...), the usual "
            "functions of math, items of arrays, and functions of your own"
        ) from None
    functions = "\n\n".join([*translation.functions, neural.source])
    needs_library, reads = "PREFIX_math" in functions, translation.fields_read
    reads |= {"tx_energy"} if "can_send" in reads else set()
    told = {own.name: device if own.name in reads else 0 for own in FIELDS if own.role == "figure"}
    figures = [f"    d->{k} = {_own_figure(program.told, v, k)};" for k, v in told.items()]
    (struct, device_bytes), constants = device_struct(), constants + neural.constant_bytes
    data = Sizes(flash=constants, ram=state_bytes + device_bytes)
    text = Template(Path(__file__).with_name("template.h").read_text("utf-8")).safe_substitute(
        total(data, code_sizes(translation), neural.sizes)._asdict(),
        constants=constants,
        device=struct,
        memory="\n".join(fields + neural.fields),
        first_memory="\n".join(statements + neural.statements),
        tables=tables,
        needs="" if needs_library else " and no library",
        library=Path(__file__).with_name("library.h").read_text("utf-8") if needs_library else "",
        functions=functions,
        entry=entry,
        figures="\n".join(figures),
    )
    text = re.sub(
        r"\bPREFIX_([A-Z_]+\b)?",
        lambda m: f"{prefix.upper()}_{m[1]}" if m[1] else f"{prefix}_",
        text,
    )
    network = network_line(config).replace("η", "eta").replace("Δ", "Delta_")
    text = Template(text).substitute(
        version=__version__, name=_as_text(name), network=_as_text(network)
    )
    if out is not None:
        storage.write_file(out, text, overwrite=overwrite)
    return text
