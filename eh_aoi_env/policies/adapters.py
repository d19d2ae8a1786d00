"""Anything a user may call a policy, in the form that evaluation runs."""

from typing import Any

from eh_aoi_env.actions import checked_actions
from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.stepping import FEATURES
from eh_aoi_env.policies.base import Advance, Policy
from eh_aoi_env.policies.table import TablePolicy


class Predictor:
    """A foreign object with a batched `predict`. It sees every row, so it counts as central."""

    compiled = False

    def __init__(self, model: Any, config: NetworkConfig, deterministic: bool) -> None:
        expected = getattr(getattr(model, "observation_space", None), "shape", None)
        if expected is not None and expected != (FEATURES * config.n_devices,):
            raise InputError(
                f"the model takes observations of shape {expected}, but a network of "
                f"{config.n_devices} devices gives ({FEATURES * config.n_devices},); use the "
                "network it was trained on, or agents.from_model if it acts for one device"
            )
        self.model, self.deterministic = model, deterministic
        self.name = str(getattr(model, "name", type(model).__name__))
        self.scope = "local" if getattr(model, "scope", None) == "local" else "central"
        self.params: dict[str, Any] = {}

    def _driver(self, simulator: Simulator) -> Advance:
        shape = (simulator.n_networks, simulator.config.n_devices)
        state = None

        def advance(n_slots: int) -> None:
            nonlocal state
            for _ in range(n_slots):
                answer = self.model.predict(
                    simulator.observe()[0],
                    state=state,
                    episode_start=simulator.slots == 0,
                    deterministic=self.deterministic,
                )
                if not isinstance(answer, tuple) or len(answer) != 2:
                    raise InputError(f"predict must return (actions, state), not {shown(answer)}")
                actions, state = answer
                simulator.play(checked_actions(actions, shape))

        return advance


def runnable(policy: Any, config: NetworkConfig, deterministic: bool = False) -> Policy | Predictor:
    # A subclass with a `predict` of its own must be judged by that, not by the inherited loop.
    if isinstance(policy, Policy):
        policy.check_fits(config)
        if type(policy).predict is Policy.predict:
            return policy
    if hasattr(policy, "predict"):
        return Predictor(policy, config, deterministic)
    if callable(policy):
        return TablePolicy(policy, config)
    raise InputError(
        f"a policy is a function p(battery, age) or an object with predict, not {shown(policy)}; "
        "for a baseline use baselines.make(name, config)"
    )
