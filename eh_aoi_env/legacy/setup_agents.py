"""The agents of the four set-ups, and their stored form."""

import copy
import dataclasses
import json
from typing import Any, Self

import numpy as np

from eh_aoi_env.checks import InputError, one_of
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import FEATURES, row_width
from eh_aoi_env.files import storage
from eh_aoi_env.interop.interface import SETUPS
from eh_aoi_env.legacy.moves import MOVE_FEATURES, Moves, move_observations
from eh_aoi_env.legacy.network import Network
from eh_aoi_env.legacy.sleep_space import N_FEATURES, SITUATIONS, SleepSpace, due_observations
from eh_aoi_env.legacy.wake_timer import WakeTimerPolicy
from eh_aoi_env.policies import Agent, TablePolicy, check_same_rows, state_grid

AGENT_VERSION = 2  # adds moves, the shared head, `deterministic` and extensions


class SetupAgent(Agent):
    network: Network
    sleeps: SleepSpace | Moves | None = None

    def save(self, path: storage.PathLike, *, overwrite: bool = False) -> None:
        """Write the agent as JSON, which cannot run code."""
        content = {
            "setup": self.setup,
            "config": self.config.to_dict(),
            "sleeps": self.sleeps and dataclasses.asdict(self.sleeps),
            "record": self.record,
            "network": self.network.to_dict(),
        }
        is_new = self.network.head == "shared" or self.network.deterministic
        is_new |= bool(self.config.extensions) or isinstance(self.sleeps, Moves)
        document = storage.stamped("agent", AGENT_VERSION if is_new else 1, content)
        storage.write_file(path, json.dumps(document, allow_nan=False) + "\n", overwrite=overwrite)


class _WakeTimerAgent(SetupAgent, WakeTimerPolicy):
    def __init__(self, network: Network, config: NetworkConfig, sleeps: SleepSpace) -> None:
        probs = network.probabilities(due_observations()).reshape(*SITUATIONS.shape, -1)
        WakeTimerPolicy.__init__(self, probs, config, shortest_sleep=sleeps.shortest)
        self.sleeps = sleeps
        self.params = {"period": sleeps.shortest + int(probs[0, 0, -1].argmax())}


class _MovesAgent(SetupAgent, WakeTimerPolicy):
    def __init__(self, network: Network, config: NetworkConfig, moves: Moves) -> None:
        probs = moves.sleep_probs(network.probabilities(move_observations()))
        WakeTimerPolicy.__init__(self, probs, config, params={"period": moves.period})
        self.sleeps = moves


class _EachSlotAgent(SetupAgent, TablePolicy):
    def __init__(self, network: Network, config: NetworkConfig) -> None:
        battery, age = np.broadcast_arrays(*state_grid(config))
        rows = np.zeros((*battery.shape, FEATURES))
        rows[..., 0], rows[..., 1] = battery / config.battery_capacity, age / config.max_age
        planes = []
        for acked_and_failed in ((0, 0), (0, 1), (1, 0)):
            rows[..., 2:] = acked_and_failed
            planes.append([network.probabilities(row)[:, 1] for row in rows])
        TablePolicy.__init__(self, np.array(planes), config)

    def _unchanged_on(self, config: NetworkConfig) -> Self:
        """Its inputs are shares of B and of Δmax, so its table is made again for other ones."""
        sizes = {name: getattr(config, name) for name in ("battery_capacity", "max_age")}
        moved = copy.copy(self)
        if any(getattr(self.config, name) != size for name, size in sizes.items()):
            moved.__init__(self.network, config)  # type: ignore[misc]
            moved.name = self.name
        return TablePolicy._unchanged_on(moved, config)


class _SlotAgent(SetupAgent):
    """A network that runs in every slot, on all devices' rows or on each."""

    def __init__(self, config: NetworkConfig, is_local: bool) -> None:
        super().__init__(config, "agent", None, None)
        self.scope = "local" if is_local else "central"

    def check_fits(self, config: NetworkConfig) -> None:
        super().check_fits(config)
        check_same_rows(self, config)

    def _for_network(self, config: NetworkConfig) -> Self:
        """A shared network fits any number of devices."""
        moved = copy.copy(self)
        if self.network.head == "shared" and config.n_devices != self.config.n_devices:
            own = {name: getattr(self.config, name) for name in ("battery_capacity", "max_age")}
            moved.config = config.replace(**own)
        moved.check_fits(config)
        return moved

    def _unchanged_on(self, config: NetworkConfig) -> Self:
        check_same_rows(self, config)
        moved = copy.copy(self)
        moved.config = config if self.scope == "local" else self.config
        return moved._for_network(config)

    def _fingerprint(self) -> str:
        return storage.digest(self.network.to_dict())

    def _act(self, rows: np.ndarray, memory: np.ndarray, draws: np.ndarray) -> np.ndarray:
        if self.setup == "each-slot":
            odds = self.network.probabilities(np.concatenate(rows)).cumsum(axis=1)
            return (odds[:, :-1] <= draws.reshape(-1, 1)).sum(axis=1).reshape(draws.shape)
        probs = self.network.probabilities(rows.reshape(len(rows), -1))
        if self.network.head == "bernoulli":
            return draws < probs
        chosen = (probs.cumsum(axis=1) <= draws[:, :1]).sum(axis=1, keepdims=True)
        return chosen == np.arange(self.config.n_devices)


def build_agent(
    setup: str,
    network: Network,
    config: NetworkConfig,
    sleeps: SleepSpace | Moves | None = None,
    record: dict[str, Any] | None = None,
) -> Agent:
    agent: Agent
    size, width = config.n_devices, row_width(config)
    if isinstance(sleeps, Moves):
        _check_shape(
            one_of("set-up", setup, SETUPS[:1]), network, size, MOVE_FEATURES, sleeps.n_actions
        )
        agent = _MovesAgent(network, config, sleeps)
    elif one_of("set-up", setup, SETUPS) == "wake-timer":
        sleeps = sleeps or SleepSpace.for_network(config)
        _check_shape(setup, network, size, N_FEATURES, sleeps.n_actions)
        agent = _WakeTimerAgent(network, config, sleeps)
    elif setup == "each-slot":
        _check_shape(setup, network, size, width, config.n_choices)
        agent = (
            _EachSlotAgent(network, config)
            if (width, config.n_choices) == (FEATURES, 2)
            else _SlotAgent(config, True)
        )
    elif (setup, network.head) == ("central", "shared"):
        _check_shape(setup, network, size, 3 * width, 1)
        agent = _SlotAgent(config, False)
    else:
        _check_shape(setup, network, size, width * size, size + (setup == "schedule-one"))
        agent = _SlotAgent(config, False)
    agent.setup, agent.network, agent.record = setup, network, record or {}
    agent.deterministic = network.deterministic
    if slots := agent.record.get("recipe", {}).get("validation_slots"):
        agent.tuned_for = {
            "objective": "true_aoi" if isinstance(sleeps, Moves) else "aaoi + true_aoi",
            "n_slots": slots,
            "warmup": 0,
        }
    agent.name = f"{agent.record.get('recipe', {}).get('algorithm', 'agent')}-{setup}"
    return agent


def _check_shape(setup: str, network: Network, size: int, inputs: int, outputs: int) -> None:
    if (network.n_inputs, network.n_outputs) != (inputs, outputs):
        raise InputError(
            f"this {setup} agent has {network.n_inputs} inputs and {network.n_outputs} outputs, "
            f"but this network of {size} devices needs {inputs} and {outputs}; "
            "give the network that it was trained on"
        )


def read_agent(path: storage.PathLike) -> Agent:
    with storage.open_document(path, "agent", AGENT_VERSION) as stored:
        return build_agent(
            stored["setup"],
            Network.from_dict(stored["network"]),
            NetworkConfig(**stored["config"]),
            stored["sleeps"]
            and (Moves if "period" in stored["sleeps"] else SleepSpace)(**stored["sleeps"]),
            stored["record"],
        )
