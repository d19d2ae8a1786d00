"""What an extension's file is made of."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple

import numpy as np

Config = Any  # a `NetworkConfig`, which in turn is checked by these files
Device = Any  # the engine's record of a device, with the fields of every extension's `State`
Network = Any  # its record of a network: B, E_min, Δmax, and every extension's `constants`
Seen = Any  # from an observation: `present`, `sent`, `acknowledged` and `age`

Stream = Annotated[np.uint64, np.uint64]


class Field(NamedTuple):
    """A field of `NetworkConfig`, whose default switches the extension off.

    `check(name, value, config)` returns the value to keep. The default is not checked.
    """

    name: str
    kind: type  # of its flag: int, float, or list for one number a device
    help: str  # for its flag
    label: str  # for an axis
    check: Callable[[str, Any, Config], Any]
