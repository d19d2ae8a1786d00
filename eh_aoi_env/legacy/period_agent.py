"""Default training for one network gave a wake-timer table, and programs may still ask for that."""

from typing import Any, Self

import numpy as np

from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.legacy.moves import Moves, move_observations
from eh_aoi_env.legacy.wake_timer import WakeTimerPolicy
from eh_aoi_env.policies import NeuralPolicy, OnePeriodSpec, TurnSpec


@WakeTimerPolicy.register
class PeriodAgent(NeuralPolicy):
    """It also has the table that it equals, and is bound to its network as such a table is."""

    setup, shortest_sleep = "wake-timer", 1

    @property
    def sleeps(self) -> Moves:
        return Moves(self.params["period"])

    @property
    def sleep_probs(self) -> np.ndarray:
        return self.sleeps.sleep_probs(self.network.probabilities(move_observations()))

    def _fitted(self, config: NetworkConfig) -> Self:
        self.check_fits(config)
        return self

    def _for_network(self, config: NetworkConfig, **params: Any) -> Self:
        return super()._for_network(self._fitted(config).config, **params)


def policy_class(spec: TurnSpec, layers: Any) -> type[NeuralPolicy]:
    has_period = type(spec) is OnePeriodSpec and "period" in spec.first_values
    is_table = has_period and all(layer["kind"] not in ("gru", "lstm") for layer in layers)
    return PeriodAgent if is_table else NeuralPolicy
