"""Stable-Baselines3's PPO on a `TurnEnv`, with one policy for all devices. Copy it and change it.

    envs = eh_aoi_env.TurnEnv(num_envs=256)
    model = TurnPPO(envs, recurrent="gru").learn_on(envs, 10_000_000, seed=0)
    agent = agents.from_model(list(model.policy.actor), turn_spec=envs.turn_spec, output="logits")

The update is PPO's own. What differs is the rollout: a row shows another device at every step, so
each decision waits in a table until the row that brings its reward.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.logger import Logger
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.preprocessing import get_flattened_obs_dim
from stable_baselines3.common.type_aliases import RolloutBufferSamples
from torch import nn

from eh_aoi_env import TurnEnv

SEQUENCE_TURNS = 8  # how far gradients flow back through a recurrent state


def _mlp(widths: Sequence[int], activation: type[nn.Module]) -> list[nn.Module]:
    pairs = itertools.pairwise(widths)
    return [layer for pair in pairs for layer in (nn.Linear(*pair), activation())]


class TurnPolicy(ActorCriticPolicy):
    """The actor sees a device's features. The critic also sees the network's state."""

    def __init__(
        self,
        *spaces: Any,
        state_size: int,
        critic_arch: list[int],
        recurrent: str,
        recurrent_size: int,
        **others: Any,
    ) -> None:
        self.state_size, self.critic_arch, self.recurrent = state_size, critic_arch, recurrent
        self.memory_size = {"none": 0, "gru": 1, "lstm": 2}[recurrent] * recurrent_size
        self.recurrent_size = recurrent_size
        super().__init__(*spaces, **others)

    def _build(self, lr_schedule: Any) -> None:
        widths = [self.features_dim, *self.net_arch]
        self.body, width = nn.Sequential(*_mlp(widths, self.activation_fn)), widths[-1]
        self.cell: Any = nn.Identity()
        if self.memory_size:
            self.cell = (nn.GRUCell if self.recurrent == "gru" else nn.LSTMCell)(
                width, self.recurrent_size
            )
            width = self.recurrent_size
        self.head = nn.Linear(width, get_flattened_obs_dim(self.action_space))
        widths = [self.features_dim + self.state_size, *self.critic_arch]
        self.critic = nn.Sequential(*_mlp(widths, nn.ReLU), nn.Linear(widths[-1], 1))
        self.body.apply(functools.partial(self.init_weights, gain=2**0.5))
        self.init_weights(self.head, gain=0.01)
        self.optimizer = torch.optim.Adam(self.parameters(), lr_schedule(1), eps=1e-5)

    @property
    def actor(self) -> list[nn.Module]:
        return [self.body, self.cell, self.head]

    def logits(
        self, features: torch.Tensor, memory: torch.Tensor, counts: list[int]
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """`features` has `counts[t]` rows for each turn t of some sequences, the longest first."""
        outputs = list(self.body(features).split(counts))
        for turn, inputs in enumerate(outputs if self.memory_size else ()):
            memory = memory[: len(inputs)]
            if self.recurrent == "gru":
                memory = self.cell(inputs, memory)
            else:
                memory = torch.cat(self.cell(inputs, memory.chunk(2, dim=1)), dim=1)
            outputs[turn] = memory[:, : self.recurrent_size]
        return self.head(torch.cat(outputs)), memory

    def evaluate_actions(self, obs: Any, actions: torch.Tensor) -> tuple[torch.Tensor, ...]:  # type: ignore[override]
        seen, memory, counts = obs
        log_probs = self.logits(seen[:, : self.features_dim], memory, counts)[0].log_softmax(dim=1)
        entropy = -(log_probs.exp() * log_probs).sum(dim=1)
        return self.critic(seen), log_probs.gather(1, actions[:, None]).ravel(), entropy


class Collector:
    """Plays the policy, and pairs each decision with what came of it. None is ever dropped."""

    def __init__(self, envs: TurnEnv, policy: TurnPolicy, seed: int) -> None:
        self.envs, self.policy, self.rng = envs, policy, np.random.default_rng(seed)
        seen = (np.float32, policy.features_dim + policy.state_size)
        memory = (np.float32, (policy.memory_size,))
        self.decision = np.dtype(
            [
                ("life", int),  # numbers the devices that were ever switched on
                ("episode", int),
                ("seen", *seen),
                ("memory", *memory),
                ("next_memory", *memory),
                ("action", int),
                ("log_prob", np.float32),
                ("gap", np.float32),
                # Filled in when it is closed.
                ("reward", np.float32),
                ("elapsed", np.float32),
                ("next_seen", *seen),
            ]
        )
        self.rows = np.arange(envs.num_envs)
        self.open = np.zeros((envs.num_envs, 1), self.decision)  # [row, device]
        self.episodes, self.lives = self.rows.copy(), 0
        self.features, self.infos = envs.reset(seed=seed)
        self.rewards = np.zeros(envs.num_envs)

    def collect(self, n_steps: int) -> np.ndarray:
        closed = [part.tobytes() for _ in range(n_steps) for part in self._step()]
        decisions = np.frombuffer(b"".join(closed), self.decision)  # far faster than concatenate
        [real] = decisions["elapsed"].nonzero()
        return decisions.take(real[decisions["life"][real].argsort(kind="stable")])

    def _step(self) -> Iterator[np.ndarray]:
        infos, first = self.infos, self.infos["first"]
        while infos["device"].max() >= self.open.shape[1]:
            self.open = np.hstack([self.open, self.open])
        places = self.rows * self.open.shape[1] + infos["device"]
        before, now = self.open.take(places), np.zeros(len(places), self.decision)
        now["seen"] = np.hstack([self.features, infos["state"]])
        before["reward"], before["elapsed"] = self.rewards, infos["elapsed"]
        # Where nothing follows a decision, its own value stands in for the next one's.
        before["next_seen"] = np.where(first[:, None], before["seen"], now["seen"])
        yield before

        now["life"] = np.where(first, self.lives + self.rows, before["life"])
        now["episode"], now["gap"], self.lives = (
            self.episodes,
            infos["gap"],
            self.lives + len(places),
        )
        now["memory"] = memory = before["next_memory"] * ~first[:, None]
        with torch.inference_mode():
            logits, memory = self.policy.logits(
                torch.from_numpy(self.features), torch.from_numpy(memory), [len(places)]
            )
            log_probs = logits.log_softmax(dim=1).numpy()
        passed = np.exp(log_probs[:, :-1]).cumsum(axis=1) <= self.rng.random((len(places), 1))
        now["action"] = actions = passed.sum(axis=1)
        now["next_memory"], now["log_prob"] = memory.numpy(), log_probs[self.rows, actions]
        self.open.put(places, now)

        self.features, self.rewards, _, truncated, self.infos = self.envs.step(actions)
        for row in truncated.nonzero()[0]:
            rewards, elapsed = (
                self.infos["final_info"][key][row] for key in ("last_rewards", "last_elapsed")
            )
            last = self.open[row].take(elapsed.nonzero()[0])
            last["reward"], last["elapsed"] = rewards[elapsed > 0], elapsed[elapsed > 0]
            last["next_seen"] = last["seen"]
            self.episodes[row] += len(places)
            yield last


class Rollout:
    """Closed decisions, each device's in their order, in place of Stable-Baselines3's buffer."""

    def __init__(
        self, decisions: np.ndarray, policy: TurnPolicy, gamma: float, gae_lambda: float
    ) -> None:
        names = ("seen", "next_seen", "memory", "action", "log_prob")
        self.own = {name: torch.from_numpy(decisions[name].copy()) for name in names}
        # The critic gives a value's arcsinh, since a jammed network costs a hundred times more.
        with torch.no_grad():
            self.values, next_values = (
                torch.cat([policy.critic(part) for part in self.own[name].split(8192)])
                .numpy()
                .ravel()
                for name in names[:2]
            )
        # Discount by time and not by the step, or short sleeps would put costs off.
        discounts = gamma ** (decisions["elapsed"] / decisions["gap"])
        errors = decisions["reward"] + discounts * np.sinh(next_values) - np.sinh(self.values)
        # A critic that is off by a constant would favour short sleeps, so the actor gets errors
        # without each episode's offset. The critic does not: it would amplify its own noise.
        episodes = decisions["episode"]
        offsets = np.bincount(episodes, errors) / (np.bincount(episodes, 1 - discounts) + 1e-9)
        sums = np.stack([errors, errors - offsets[episodes] * (1 - discounts)], dtype=np.float32)
        is_last = np.diff(decisions["life"], append=-1) != 0
        carried = gae_lambda * discounts * ~is_last
        for reach in 2 ** np.arange(8):  # GAE's recursion over up to 256 turns, by doubling
            sums[:, :-reach] += carried[:-reach] * sums[:, reach:]
            carried[:-reach] = carried[:-reach] * carried[reach:]
        self.returns = np.arcsinh(sums[0] + np.sinh(self.values))
        self.advantages = _scaled_in_each(episodes, sums[1])

        position = np.arange(len(decisions))
        position -= np.maximum.accumulate(position * np.roll(is_last, 1))
        self.starts = np.flatnonzero(position % (SEQUENCE_TURNS if policy.memory_size else 1) == 0)
        self.lengths = np.diff(self.starts, append=len(decisions))

    def get(self, batch_size: int) -> Iterator[RolloutBufferSamples]:
        order = np.random.permutation(len(self.starts))  # noqa: NPY002  (the one that SB3 seeds)
        for chosen in np.array_split(order, np.clip(len(self.values) // batch_size, 1, len(order))):
            chosen = chosen[np.argsort(-self.lengths[chosen], kind="stable")]
            starts, lengths = self.starts[chosen], self.lengths[chosen]
            turns = [starts[lengths > turn] + turn for turn in range(lengths[0])]
            rows = np.concatenate(turns)
            seen, action, log_prob = (
                self.own[name][rows] for name in ("seen", "action", "log_prob")
            )
            values, advantages, returns = (
                torch.from_numpy(own[rows]) for own in (self.values, self.advantages, self.returns)
            )
            sequences: Any = (seen, self.own["memory"][starts], list(map(len, turns)))
            yield RolloutBufferSamples(sequences, action, values, log_prob, advantages, returns)


def _scaled_in_each(episodes: np.ndarray, advantages: np.ndarray) -> np.ndarray:
    """Or a few jammed networks would drown all others."""
    counts = np.bincount(episodes).clip(1)
    centred = advantages - (np.bincount(episodes, advantages) / counts)[episodes]
    spreads = np.sqrt(np.bincount(episodes, centred**2) / counts)
    return (centred / (spreads[episodes] + 0.1 * np.median(spreads[episodes]) + 1e-8)).astype(
        np.float32
    )


def _falling(first_rate: float, share_left: float) -> float:
    return first_rate * min(0.03 + 1.5 * max(share_left, 0), 1)


class TurnPPO(PPO):
    """`gamma` is the discount for every max(D, E/η) slots, and `n_steps` counts steps of `envs`.

    `recurrent` is "none", "gru" or "lstm", and follows the layers of `net_arch`. The learning rate
    falls over the last two thirds of the steps. All other settings are those of PPO.
    """

    policy: TurnPolicy

    def __init__(
        self,
        envs: TurnEnv,
        net_arch: Sequence[int] = (32,),
        critic_arch: Sequence[int] = (64, 32),
        activation: str = "tanh",
        recurrent: str = "none",
        recurrent_size: int = 16,
        learning_rate: float = 0.005,
        **settings: Any,
    ) -> None:
        shape = {
            "net_arch": list(net_arch),
            "critic_arch": list(critic_arch),
            "activation_fn": nn.Tanh if activation == "tanh" else nn.ReLU,
            "state_size": envs.reset(seed=0)[1]["state"].shape[1],
            "recurrent": recurrent,
            "recurrent_size": recurrent_size,
        }
        defaults: dict[str, Any] = {
            "n_steps": 512,
            "batch_size": 4096,
            "n_epochs": 1,
            "gamma": 0.93,
            "gae_lambda": 0.8,
        }
        super().__init__(
            TurnPolicy,
            None,  # type: ignore[arg-type]
            functools.partial(_falling, learning_rate),
            policy_kwargs=shape,
            device="cpu",
            _init_setup_model=False,
            **defaults | settings,
        )
        self.observation_space = envs.single_observation_space
        self.action_space, self.n_envs = envs.single_action_space, 1
        self._setup_model()
        self.set_logger(Logger(None, []))

    def learn_on(
        self,
        envs: TurnEnv,
        until: int,
        seed: int,
        total: int | None = None,
        after_rollout: Callable[[], None] = lambda: None,
    ) -> Self:
        """From cold starts up to `until` decisions in all, of a training that will have `total`."""
        self.set_random_seed(seed)
        collector = Collector(envs, self.policy, seed)
        while self.num_timesteps < until:
            decisions = collector.collect(self.n_steps)
            self._current_progress_remaining = 1 - self.num_timesteps / (total or until)
            self.num_timesteps += self.n_steps * envs.num_envs
            if decisions.size:
                self.rollout_buffer = Rollout(decisions, self.policy, self.gamma, self.gae_lambda)  # type: ignore[assignment]
                self.train()
                cost = -decisions["reward"].sum() / (decisions["elapsed"] / decisions["gap"]).sum()
                self.logger.record("rollout/cost_per_gap", float(cost))
                self.logger.dump(self.num_timesteps)
            after_rollout()
        return self
