"""The C struct of what a device knows, made from `eh_aoi_env.view`."""

import numpy as np

from eh_aoi_env.view import FIELDS, Field

_DERIVED = ("age", "can_send")
_HEADINGS = {
    "reading": "You set these. They describe the turn that has ended, and the next slot's start.",
    "figure": "These follow from the others, and from the network that it was made for.",
    "setting": "The policy sets these for its next turn.",
}
_TYPES = {float: ("double", "f8"), int: ("int32_t", "i4"), bool: ("uint8_t", "u1")}


def _part_of(field: Field) -> str:
    return "figure" if field.name in _DERIVED else field.role


def device_struct() -> tuple[str, int]:
    """Its fields, and its size in bytes."""
    lines, layout = [], []
    for part, heading in _HEADINGS.items():
        lines.append(f"    /* {heading} */")
        kinds = [int, bool, float] if part == "reading" else [bool, int, float]  # least padding
        own = (field for field in FIELDS if _part_of(field) == part)
        for field in sorted(own, key=lambda field: kinds.index(field.kind)):
            kind = "uint32_t" if field.name == "uptime" else _TYPES[field.kind][0]  # it only grows
            lines.append(f"    {kind} {field.name}; /* {field.meaning} */")
            layout.append((field.name, _TYPES[field.kind][1]))
    return "\n".join(lines), np.dtype(layout, align=True).itemsize
