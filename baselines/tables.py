"""How a formula for p[battery, age − 1] becomes a family."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from eh_aoi_env import NetworkConfig, TablePolicy
from eh_aoi_env.policies import Declared
from eh_aoi_env.study import Family


@dataclass(frozen=True)
class Formula:
    name: str
    table: Callable[..., np.ndarray]

    def __call__(
        self, config: NetworkConfig, seed: int | None = None, **params: Any
    ) -> TablePolicy:
        table = self.table(config, **params)
        return TablePolicy(table, config, name=self.name, params=params, seed=seed)


def table_family(table: Callable[..., np.ndarray], parameters: Mapping[str, Any]) -> Family:
    """Named after its formula, and tuned on the paper's `aaoi` as the paper does."""
    name = table.__name__
    return Family(name, Declared(name, parameters), Formula(name, table), objective="aaoi")
