"""Python's garbage collector, set for a process that is ours."""

import gc


def collect_garbage_seldom() -> None:
    """Imports and the compiler make millions of lasting objects, and each collection scans them."""
    gc.set_threshold(100_000)
