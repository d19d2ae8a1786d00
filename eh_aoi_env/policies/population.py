"""Different local policies in one network."""

import math
import operator
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from eh_aoi_env.checks import InputError, shown, whole_number
from eh_aoi_env.config import NetworkConfig, as_config
from eh_aoi_env.engine import (
    Assignment,
    Predictor,
    Simulator,
    TurnPlayer,
    blank_predict_state,
    code_digest,
)
from eh_aoi_env.limits import MAX_DEVICES, MAX_GROUPS
from eh_aoi_env.policies.base import Policy
from eh_aoi_env.policies.device import DevicePolicy
from eh_aoi_env.policies.neural import NeuralPolicy
from eh_aoi_env.policies.table import TablePolicy
from eh_aoi_env.policies.ways import way_and_scope
from eh_aoi_env.view import DeviceView


class _TableInTurns(DevicePolicy):
    """A table as a protocol. It looks only before the slots in which a device with the table's
    highest probability would send, and sends there with its own share of that probability."""

    parameters = {"table": np.zeros((1, 1, 1)), "ceiling": 1.0, "first_age": 1}
    memory = {"ceiling": 1.0}

    @staticmethod
    def next_turn(device: DeviceView, memory: Any, params: Any, rng: Any) -> float:
        plane = (1 * device.sent + device.acknowledged) % len(params.table)
        p = params.table[plane, device.battery, device.age - 1]
        device.will_send = device.can_send and rng.random() * memory.ceiling < p
        memory.ceiling = 1.0 if device.will_send else params.ceiling
        if device.will_send:
            return 1.0
        if params.ceiling == 0:
            return math.inf
        passed = (
            0.0 if params.ceiling == 1 else math.log(rng.random()) // math.log1p(-params.ceiling)
        )
        return max(params.first_age - device.age, 1) + passed


def as_protocol(policy: Any, what: str) -> DevicePolicy:
    """A local policy in the form in which it can share a network. `what` is its role there."""
    if not isinstance(policy, Policy):
        raise InputError(
            f"{what} must be a policy, not {shown(policy)}; make one with baselines.make, "
            "TablePolicy, a DevicePolicy class or agents.from_model"
        )
    way, scope = way_and_scope(policy)
    if scope != "local" or way != "engine" or not isinstance(policy, DevicePolicy | TablePolicy):
        reason = "is central" if scope != "local" else "is not one table or protocol of the engine"
        raise InputError(
            f"{what} cannot be {policy.name}, which {reason}; take a DevicePolicy, a "
            "NeuralPolicy or a TablePolicy"
        )
    if isinstance(policy, DevicePolicy):
        return policy
    table = np.array(policy.table, ndmin=3)
    first_age = int(table[0].any(axis=0).argmax()) + 1
    return _TableInTurns(policy.config, table=table, ceiling=table[0].max(), first_age=first_age)


class Group(NamedTuple):
    policy: Policy
    size: int
    places: slice


class Population(Policy):
    """Groups of devices that run different local policies in one network.

        mix = Population({"new": (agent, 10), "old": (baselines.make("aloha", p=0.01), 40)})
        result = evaluate(mix)
        print(result.true_aoi, result.groups["new"].true_aoi)

    The groups take the network's places in their order, which matters where devices differ.

    Args:
        groups: By name, a policy and its number of devices. The policy is a `DevicePolicy`, a
            `NeuralPolicy` or a `TablePolicy`, made for the whole network.
        config: The network. The default is the one that the policies were made for.
        name: What tables call it.
        seed: For the random numbers of `predict`.
    """

    scope = "local"
    _definition: Predictor | None = None

    def __init__(
        self,
        groups: Mapping[str, tuple[Policy, int]],
        config: NetworkConfig | None = None,
        *,
        name: str = "population",
        seed: int | None = None,
    ) -> None:
        policies, sizes = _checked(groups)
        if config is None:  # a neural policy runs anywhere, so the others have the say
            bound = (own.config for own in policies if not isinstance(own, NeuralPolicy))
            fitting = (own.config for own in policies if own.config.n_devices == sum(sizes))
            config = next(bound, None) or next(fitting, None) or NetworkConfig(sum(sizes))
        super().__init__(as_config(config), name, dict(zip(groups, sizes, strict=True)), seed)
        if sum(sizes) != self.config.n_devices:
            raise InputError(
                f"the groups have {' + '.join(map(str, sizes))} = {sum(sizes)} devices, but the "
                f"network has {self.config.n_devices}; they must add up to its n_devices"
            )
        self.groups = {
            label: Group(policy._fitted(self.config), size, slice(end - size, end))
            for label, policy, size, end in zip(
                groups, policies, sizes, np.cumsum(sizes).tolist(), strict=True
            )
        }
        self._protocols = [as_protocol(own.policy, "a group") for own in self.groups.values()]

    def _with(self, config: NetworkConfig, change: Any) -> Self:
        groups = {name: (change(own.policy), own.size) for name, own in self.groups.items()}
        return type(self)(groups, config, name=self.name)

    def _fitted(self, config: NetworkConfig) -> Self:
        return self if config == self.config else self._with(config, lambda policy: policy)

    def _for_runs(self, n_slots: int, warmup: int) -> Self:
        return self._with(self.config, lambda policy: policy._for_runs(n_slots, warmup))

    def _told(self) -> set[str]:
        return set().union(*(own.policy._told() for own in self.groups.values()))

    def _reads_of(self, config: NetworkConfig) -> list[str]:
        return ["the sizes of its groups"]

    def _places(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.groups)), [own.size for own in self.groups.values()])

    def _assignment(self) -> Assignment:
        return Assignment([protocol._program() for protocol in self._protocols], self._places())

    def _blank_memory(self, n_networks: int) -> np.ndarray:
        words = max(protocol._program().first_words.size for protocol in self._protocols)
        return blank_predict_state(n_networks, self.config.n_devices, words)

    def _act(self, rows: np.ndarray, memory: np.ndarray, draws: np.ndarray) -> np.ndarray:
        programs, kept = [protocol._program() for protocol in self._protocols], self._definition
        if not (kept and all(map(operator.is_, kept.programs, programs))):
            self._definition = kept = Predictor(programs, self._places())
        return kept.actions(rows, memory, draws)

    def _player(self, simulator: Simulator) -> TurnPlayer:
        return TurnPlayer(simulator, self._assignment())

    def _fingerprint(self) -> str:
        told = [[own.told for own in self._assignment().programs]]
        return code_digest(self.params, [own._fingerprint() for own in self._protocols], told)


def _checked(groups: Any) -> tuple[list[Policy], list[int]]:
    if not isinstance(groups, Mapping) or not 0 < len(groups) <= MAX_GROUPS:
        raise InputError(
            f"a population needs a dict of 1 to {MAX_GROUPS} groups, as in "
            f"{{'new': (policy, 10)}}, not {shown(groups)}"
        )
    policies, sizes = [], []
    for name, pair in groups.items():
        if not (isinstance(name, str) and isinstance(pair, tuple | list) and len(pair) == 2):
            raise InputError(
                f"a group is a name with (policy, devices), not {shown(name)} with {shown(pair)}"
            )
        as_protocol(pair[0], f"the group {name!r}")
        policies.append(pair[0])
        sizes.append(whole_number(f"the devices of the group {name!r}", pair[1], 1, MAX_DEVICES))
    return policies, sizes
