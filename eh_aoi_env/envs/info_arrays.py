"""Values in a vector environment's `infos` that are no numbers, yet must become tensors."""

from typing import Any

import numpy as np

from eh_aoi_env.rules import STATUS_NAMES


class _Objects(np.ndarray):
    """Gymnasium's wrappers hand each array to torch or JAX through DLPack, which has no objects."""

    def _numbers(self) -> np.ndarray:
        raise NotImplementedError

    def __dlpack__(self, **options: Any) -> Any:
        return (self._numbers() if self.dtype == object else np.asarray(self)).__dlpack__(**options)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        """What is computed from it is a plain array."""
        return array[()] if return_scalar else np.asarray(array)


class ChannelNames(_Objects):
    """A tensor has the numbers that `numeric_info` gives."""

    def _numbers(self) -> np.ndarray:
        return np.array([STATUS_NAMES.index(name) for name in self.flat]).reshape(self.shape)


class RaggedRows(_Objects):
    """An array or None for each row. A tensor has them filled up with zeros."""

    def _numbers(self) -> np.ndarray:
        rows = {k: row for k, row in enumerate(self) if row is not None}
        longest = max(rows.values(), key=len, default=np.empty(0))
        numbers = np.zeros((len(self), len(longest)), longest.dtype)
        for k, row in rows.items():
            numbers[k, : len(row)] = row
        return numbers
