"""An evolution strategy that finishes a policy on the true age itself.

A reward can only estimate what a decision does to other devices. This measures it: two copies of
the policy, with opposite changes to their weights, each play the same run of a fresh network, and
the weights move towards the better copy. Recurrent layers stay as they are.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import nn

from agents.ppo import Collector, TurnPolicy
from eh_aoi_env import NetworkConfig, NeuralPolicy, TurnEnv
from eh_aoi_env.engine import (
    Assignment,
    Simulator,
    TurnPlayer,
    TurnProgram,
    on_threads,
    play_in_pieces,
    worker_count,
)
from eh_aoi_env.networks import Networks
from eh_aoi_env.policies import NeuralNetwork
from eh_aoi_env.timescales import crowd_of, natural_gap, rough_best_age

_NETWORKS, _MOST_PAIRS = 40, 3  # in a generation, and on one of its networks
_SPREADS, _RATES = (0.9, 0.6), (0.25, 0.06)  # in logits, at the first and at the last generation
_MOMENTUM, _DECAY, _AVERAGING = 0.5, 0.002, 0.05
_RARE_VARIANCE = 0.015  # an input that varies less is not stretched further
_TURNS, _GAPS = (4000, 40_000), (40, 1500)  # in a run
_SMALL_NETWORK, _LARGE_NETWORK = 15, 200
_ORDINARY_DIFFERENCE = 0.4  # of log ages; a collapse counts for more, but not in proportion
_GROWING_SHARE = 0.2  # of the networks; devices that have settled must learn to make room
_JAMMED_LOAD = 3  # attempts a slot


class _Outcome(NamedTuple):
    differences: list[float]
    directions: list[list[np.ndarray]]
    attempts: int


class Evolution:
    """`agent` is `policy` compiled, and `horizon` the slots over which the age counts."""

    def __init__(
        self, policy: TurnPolicy, agent: NeuralPolicy, networks: Networks, horizon: int
    ) -> None:
        self._policy, self._agent, self._networks, self._horizon = policy, agent, networks, horizon
        self._modules = [
            own for part in policy.actor for own in part.modules() if isinstance(own, nn.Linear)
        ]
        self._weights = [
            np.column_stack([own.weight.detach(), own.bias.detach()]).astype(float)
            for own in self._modules
        ]
        self._code = agent._program().code

    def run(
        self, envs: TurnEnv, shares: np.ndarray, seed: int, report: Callable[[float], None]
    ) -> int:
        """A generation for each of the `shares` of the whole search that are done by then.

        Changes the policy, and returns the attempts that were played.
        """
        self._whiteners = self._whiteners_from(Collector(envs, self._policy, seed))
        steps, means = [0 * own for own in self._weights], list(self._weights)
        attempts, usual = 0, 0.0
        for done, share in enumerate(shares):
            self._spread = float(np.interp(share, (0, 1), _SPREADS))
            streams = np.random.default_rng([seed, done]).spawn(_NETWORKS)
            workers = worker_count(None) if self._agent.compiled else 1
            outcomes = on_threads(self._compare, streams, workers)
            differences = np.concatenate([own.differences for own in outcomes])
            usual += (np.linalg.norm(differences) + 1e-9 - usual) * max(0.2, 1 / (done + 1))
            rate = float(np.interp(share, (0, 1), _RATES))
            for k, own in enumerate(self._weights):
                directions = [each[k] for outcome in outcomes for each in outcome.directions]
                slope = np.tensordot(differences / usual, directions, 1)
                steps[k] = _MOMENTUM * steps[k] + (1 - _MOMENTUM) * slope
                self._weights[k] = own + rate * (steps[k] - _DECAY * own)
                means[k] = means[k] + max(_AVERAGING, 2 / (done + 2)) * (own - means[k])
            attempts += sum(own.attempts for own in outcomes)
            report((done + 1) / len(shares))
        with torch.no_grad():
            for module, mean in zip(self._modules, means, strict=True):
                module.weight[:], module.bias[:] = map(
                    torch.from_numpy, (mean[:, :-1], mean[:, -1])
                )
        return attempts

    def _whiteners_from(self, collector: Collector) -> list[np.ndarray]:
        """For each layer, what makes all directions of its weights change its outputs alike."""
        decisions, inputs = collector.collect(1500)[::2], list[np.ndarray]()
        features = torch.from_numpy(decisions["seen"][:, : self._policy.features_dim].copy())
        memory = torch.from_numpy(decisions["memory"].copy())
        hooks = [
            own.register_forward_pre_hook(lambda _, given: inputs.append(given[0].numpy()))
            for own in self._modules
        ]
        with torch.no_grad():
            logits, _ = self._policy.logits(features, memory, [len(decisions)])
        for hook in hooks:
            hook.remove()
        doubts = np.sqrt(1.001 - (logits.softmax(dim=1).numpy() ** 2).sum(axis=1))
        whiteners = []
        for values in inputs:
            rows = np.column_stack([values, np.ones(len(values))])
            variances, axes = np.linalg.eigh((rows.T * doubts) @ rows / doubts.sum())
            padded = variances + _RARE_VARIANCE
            whiteners.append((axes / np.sqrt(padded * (variances / padded).sum())) @ axes.T)
        return whiteners

    def _direction(self, rng: np.random.Generator) -> list[np.ndarray]:
        """A change to each layer that moves the next layer's outputs by about 1."""
        gains = [np.sqrt(1 + own[:, :-1].var(axis=0).sum() / 2) for own in self._weights[1:]]
        return [
            rng.standard_normal(own.shape) @ whitener / gain
            for own, whitener, gain in zip(self._weights, self._whiteners, [*gains, 1], strict=True)
        ]

    def _compare(self, rng: np.random.Generator) -> _Outcome:
        """Pairs of runs on one network: the more, the further the policy is from the best age."""
        config = self._networks(rng)
        while rng.random() > _chance_to_play(config):
            config = self._networks(rng)
        gaps = np.clip(np.exp(rng.uniform(*np.log(_TURNS))) / config.n_devices, *_GAPS)
        slots = min(round(gaps * natural_gap(config)), self._horizon)
        grows = rng.random() < _GROWING_SHARE and not config.mean_stay
        latecomers = int(grows * rng.uniform(0.2, 0.6) * config.n_devices)
        simulator = Simulator(config, 1, "event", details=latecomers > 0)
        program = self._agent.turn_spec._program(config, self._code)
        differences, directions, attempts, pairs = list[float](), [], 0, 1
        while len(differences) < pairs:
            directions.append(self._direction(rng))
            seed, ages = rng.integers(2**62), []
            for change in (-self._spread, self._spread):
                simulator.start([np.random.default_rng(seed)])
                simulator.keep_empty(latecomers, slots // 3)
                changed = self._changed(program, directions[-1], change)
                ages.append(np.log(self._true_age(simulator, changed, slots)))
                attempts += int(simulator.field("attempts").sum())
            if not differences:
                pairs = _pairs_for(float(np.exp(np.mean(ages))), config, rng)
            differences.append(np.arcsinh((ages[0] - ages[1]) / _ORDINARY_DIFFERENCE))
        return _Outcome(differences, directions, attempts)

    def _changed(self, program: TurnProgram, direction: list[np.ndarray], by: float) -> TurnProgram:
        network = self._agent.network
        weights = (own + by * step for own, step in zip(self._weights, direction, strict=True))
        layers: list[dict[str, Any]] = list(network.layers)
        for k in [k for k, layer in enumerate(layers) if layer["kind"] == "linear"]:
            own = next(weights)
            layers[k] = {"kind": "linear", "weight": own[:, :-1], "bias": own[:, -1]}
        changed = NeuralNetwork(layers, network.n_inputs, cutoff=network.cutoff)
        return dataclasses.replace(program, network=changed)

    def _true_age(self, simulator: Simulator, program: TurnProgram, slots: int) -> float:
        """A run is shorter than the horizon, so its second half also stands for the rest."""
        play, sums = TurnPlayer(simulator, Assignment([program])), []
        for end in (slots // 16, slots // 4, slots // 2, slots):
            play_in_pieces(play, int(simulator.slots[0]), end, slots)
            if simulator.field("attempts").sum() > _JAMMED_LOAD * slots:
                return max(slots / 2, 1)  # as if nothing were ever delivered
            present = end - simulator.field("absent_slots")
            sums.append(np.array([simulator.field("true_age_sum").sum(), present.sum()]))
        whole, late = (ages / max(count, 1) for ages, count in (sums[-1], sums[-1] - sums[-2]))
        return max(late + (whole - late) * max(slots / self._horizon, 0.3), 1)


def _chance_to_play(config: NetworkConfig) -> float:
    """Large networks are dear. Small ones, and those short of energy, teach little of sharing."""
    size, busy = config.n_devices, crowd_of(config) / natural_gap(config)
    cheapness = min(_LARGE_NETWORK / size, 1) ** 0.8
    return float(cheapness * max(busy, 0.3) * np.clip(size / _SMALL_NETWORK, 0.4, 1))


def _pairs_for(age: float, config: NetworkConfig, rng: np.random.Generator) -> int:
    excess = max(age / (1.2 * rough_best_age(config)), 1)
    return int(min(excess, _MOST_PAIRS) + rng.random())
