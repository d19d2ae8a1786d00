"""Upper estimates of what a header takes once it is linked.

The allowances lie above what GCC 12 with -Os and Newlib-nano make for a Cortex-M0+, which needs
more than larger cores since all its arithmetic beyond 32 bits is a library's.
"""

import re
from typing import NamedTuple

from agents.firmware.translation import Translation


class Sizes(NamedTuple):
    flash: int = 0
    ram: int = 0
    stack: int = 0


_ARITHMETIC = Sizes(flash=10_000, stack=300)  # the compiler's routines, and template.h
_FLASH_AN_OPERATION, _STACK_A_VARIABLE = 10, 8
_SMALL_FUNCTIONS = re.compile(r"sqrt|exp.*|log.*|copysign|modulo|divide")


def total(*parts: Sizes) -> Sizes:
    return Sizes(*map(sum, zip(*parts, strict=True)))


def code_sizes(translation: Translation) -> Sizes:
    """The translated functions, with all that they need from libraries."""
    own = Sizes(
        flash=_FLASH_AN_OPERATION * translation.operations,
        stack=_STACK_A_VARIABLE * translation.variables,
    )
    called = set(re.findall(r"PREFIX_math[(_](\w+)", "".join(translation.functions)))
    if not called:
        return total(_ARITHMETIC, own)
    library = Sizes(
        flash=sum(2000 if _SMALL_FUNCTIONS.fullmatch(name) else 6000 for name in called),
        ram=104,  # for errno
        stack=800 if called & {"sin", "cos", "tan"} else 150,
    )
    return total(_ARITHMETIC, own, library)
