"""Two ways to write a policy: a local function, and an object that sees the whole network."""

from typing import Any

import numpy as np

import eh_aoi_env


def patient(battery: int, age: int) -> float:
    """Tabulated once, then run in the compiled loop."""
    return 0.1 if age > 90 and battery > 50 else 0.0


class OldestFirst:
    """Called once a slot, with one observation for each run."""

    def predict(self, observations: np.ndarray, state: Any = None, **_: Any) -> tuple[Any, Any]:
        ages = observations.reshape(len(observations), -1, 4)[..., 1]
        return np.arange(ages.shape[1]) == ages.argmax(axis=1, keepdims=True), state


print(eh_aoi_env.evaluate(patient))
print(eh_aoi_env.evaluate(OldestFirst(), n_slots=5000, warmup=100))
