"""The process-wide state that Stable-Baselines3 needs, given back as it was."""

import contextlib
import random
from collections.abc import Iterator

import numpy as np
import torch


@contextlib.contextmanager
def borrowed_torch() -> Iterator[None]:
    """One thread, and global generators that may be seeded and drawn from."""
    threads, python_state = torch.get_num_threads(), random.getstate()
    numpy_state = np.random.get_state(legacy=False)  # noqa: NPY002
    gpus = range(torch.cuda.device_count() if torch.cuda.is_initialized() else 0)
    torch.set_num_threads(1)  # networks this small gain nothing, and results stay repeatable
    try:
        with torch.random.fork_rng(devices=gpus):
            yield
    finally:
        torch.set_num_threads(threads)
        random.setstate(python_state)
        np.random.set_state(numpy_state)  # noqa: NPY002
