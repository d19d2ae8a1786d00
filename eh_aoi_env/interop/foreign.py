"""Objects that have a `predict`, played one slot at a time in Python."""

from typing import Any

from eh_aoi_env.actions import checked_actions
from eh_aoi_env.checks import InputError, shown
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import Play, Simulator, row_width
from eh_aoi_env.interop.records import interface_on


def check_observation_space(model: Any, config: NetworkConfig) -> None:
    recorded = interface_on(model)
    if recorded and (recorded.setup != "central" or recorded.features or recorded.layers):
        raise InputError(
            f"{type(model).__name__} was not trained on plain EHAoI-v0; give the whole "
            "Stable-Baselines3 model, and not a part of it"
        )
    expected = getattr(getattr(model, "observation_space", None), "shape", None)
    if expected is not None and expected != (row_width(config) * config.n_devices,):
        raise InputError(
            f"the model takes observations of shape {expected}, but a network of "
            f"{config.n_devices} devices gives ({row_width(config) * config.n_devices},); use the "
            "network it was trained on, or agents.from_model if it acts for one device"
        )


def predicting_player(model: Any, simulator: Simulator, deterministic: bool) -> Play:
    shape, state = (simulator.n_networks, simulator.config.n_devices), None

    def play(stop: int, end: int) -> None:
        nonlocal state
        state = state if simulator.slots[0] else None
        for _ in range(simulator.slots[0], stop):
            answer = model.predict(
                simulator.observe()[0],
                state=state,
                episode_start=simulator.slots == 0,
                deterministic=deterministic,
            )
            if not isinstance(answer, tuple) or len(answer) != 2:
                raise InputError(f"predict must return (actions, state), not {shown(answer)}")
            actions, state = answer
            simulator.play(checked_actions(actions, shape, simulator.config.n_choices))

    return play
