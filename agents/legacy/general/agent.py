"""`any-network` and `blind` as policies, and their stored form: JSON, which cannot run code."""

import copy
import json
import warnings
from typing import Any, Self

import numpy as np

from agents.legacy.general.blind_rule import CHOICES, FEATURES, BlindRule
from agents.legacy.general.told_rule import ToldRule
from agents.legacy.general.told_settings import (
    FIRST_SHAPE,
    INPUTS,
    N_OUTPUTS,
    inputs_for,
    rare_packet_rule,
    rule_for,
)
from eh_aoi_env import InputError, ModelWarning, NetworkConfig, RandomNetworks
from eh_aoi_env.checks import number_array, one_of
from eh_aoi_env.files import storage
from eh_aoi_env.legacy.network import Network
from eh_aoi_env.networks import TROUBLES
from eh_aoi_env.policies import Agent
from eh_aoi_env.study import RunSettings

GENERAL_FORMAT = "general-agent"
GENERAL_VERSION = 2  # gives any-network more inputs and an output; other files are still version 1
GENERAL_NAMES = ("any-network", "blind")
_MARGIN = 0.1  # of an input, beyond the range that training drew


def warn_of_range(name: str, outside: list[str]) -> None:
    if outside:
        warnings.warn(
            f"this network lies outside the range that {name} was trained on, in "
            f"{' and '.join(dict.fromkeys(outside))}; set it against a tuned baseline",
            ModelWarning,
            stacklevel=4,
        )


class _General(Agent):
    _version = 1

    def _weights(self) -> dict[str, Any]:
        raise NotImplementedError

    def save(self, path: storage.PathLike, *, overwrite: bool = False) -> None:
        content = {"setup": self.setup, "record": self.record, **self._weights()}
        document = storage.stamped(GENERAL_FORMAT, self._version, content)
        storage.write_file(path, json.dumps(document, allow_nan=False) + "\n", overwrite=overwrite)


class BlindAgent(_General, BlindRule):
    name = setup = "blind"

    def __init__(self, weights: Any, record: dict[str, Any], config: NetworkConfig | None) -> None:
        weights = number_array("the weights", weights, -1000, 1000)
        if weights.shape != (len(CHOICES), len(FEATURES)):
            raise InputError(
                f"blind has {len(CHOICES)} × {len(FEATURES)} weights, not {weights.shape}"
            )
        BlindRule.__init__(self, config, weights=weights)
        self.record = record

    def _told(self) -> set[str]:
        return set()

    def _weights(self) -> dict[str, Any]:
        return {"weights": self._values["weights"].tolist()}


class AnyNetworkAgent(_General, ToldRule):
    """`trained_range` has the lowest and the highest of each input in training."""

    name = setup = "any-network"

    def __init__(
        self,
        network: Network,
        trained_range: Any,
        record: dict[str, Any],
        config: NetworkConfig | None,
    ) -> None:
        self.network, self.record = network, record
        shape = (network.n_inputs, network.n_outputs)
        if shape not in (FIRST_SHAPE, (len(INPUTS), N_OUTPUTS)):
            raise InputError(f"any-network has {len(INPUTS)} inputs and {N_OUTPUTS} outputs")
        self._range = number_array("trained_range", trained_range, -np.inf).reshape(2, shape[0])
        ToldRule.__init__(self, config)
        self._tell(self.config, RunSettings.n_slots, 0)

    @property
    def _version(self) -> int:  # type: ignore[override]
        return 1 if self.network.n_inputs < len(INPUTS) else GENERAL_VERSION

    def _tell(self, config: NetworkConfig, n_slots: int, warmup: int) -> None:
        # After a warm-up a slow start costs less, as it does in a longer run.
        inputs = inputs_for(config, n_slots + 4 * warmup)[: self.network.n_inputs].clip(
            *self._range
        )
        learned = rule_for(config, self.network.outputs(inputs[None])[0])
        self._bind(config, learned | rare_packet_rule(config))
        self.tuned_for = {"objective": "true_aoi", "n_slots": n_slots, "warmup": warmup}

    def warn_if_outside_training(self) -> None:
        assert self.tuned_for
        inputs = inputs_for(self.config, self.tuned_for["n_slots"])[: self.network.n_inputs]
        is_outside = (inputs < self._range[0] - _MARGIN) | (inputs > self._range[1] + _MARGIN)
        outside = [name for name, own in zip(INPUTS, is_outside, strict=False) if own]
        unseen = ("uneven", "daily") if self._version == 1 else ()
        outside += RandomNetworks(troubles=tuple({*TROUBLES} - {*unseen})).lacks(self.config)
        outside += ["weights, which it ignores"] * bool(self.config.weights)
        warn_of_range(self.name, outside)

    def _for_network(self, config: NetworkConfig, **params: Any) -> Self:
        assert self.tuned_for
        moved = copy.copy(self)
        moved._tell(config, self.tuned_for["n_slots"], self.tuned_for["warmup"])
        moved._bind(config, moved._given | params)
        return moved

    def _for_runs(self, n_slots: int, warmup: int) -> Self:
        moved = copy.copy(self)
        moved._tell(self.config, n_slots, warmup)
        return moved

    def _reads_of(self, config: NetworkConfig) -> list[str]:
        return ["its parameters"]

    def _weights(self) -> dict[str, Any]:
        return {"trained_range": self._range.tolist(), "network": self.network.to_dict()}


def read_general_agent(path: storage.PathLike, config: NetworkConfig | None) -> Agent:
    with storage.open_document(path, GENERAL_FORMAT, GENERAL_VERSION) as stored:
        if one_of("agent", stored["setup"], GENERAL_NAMES) == "blind":
            return BlindAgent(stored["weights"], stored["record"], config)
        network = Network.from_dict(stored["network"])
        return AnyNetworkAgent(network, stored["trained_range"], stored["record"], config)
