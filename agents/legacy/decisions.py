"""On-policy learning from decisions only.

Most rows of a wake-timer step are asleep. Their actions do nothing, so they add noise and cost
and no signal. These two plug-ins make Stable-Baselines3's PPO and A2C skip them.
"""

from collections.abc import Generator
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.type_aliases import RolloutBufferSamples

from eh_aoi_env.legacy.sleep_space import DUE, TIMER_FEATURES, due_observations, situations_of


class DecisionPolicy(ActorCriticPolicy):
    """`MlpPolicy` for `WakeTimerVecEnv`, which spends no work on the rows that are asleep.

    On the default features it runs once for each of the few situations, and not for each row.
    """

    def _are_situations(self, obs: torch.Tensor) -> bool:
        """Own features or a wrapper can make them anything else."""
        known, rows = due_observations(), obs.cpu().numpy()
        if rows.shape[1] != known.shape[1] or not 0 <= rows.min() <= rows.max() <= 1:
            return False
        return bool((known[situations_of(rows), TIMER_FEATURES:] == rows[:, TIMER_FEATURES:]).all())

    def _forward_due_rows(
        self, obs: torch.Tensor, deterministic: bool
    ) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        due = obs[:, DUE] > 0
        outputs = (
            obs.new_zeros(len(obs), dtype=torch.int64),
            obs.new_zeros(len(obs), 1),
            obs.new_zeros(len(obs)),
        )
        for output, own in zip(
            outputs, super().forward(obs[due], deterministic) if due.any() else (), strict=False
        ):
            output[due] = own
        return outputs

    def _by_situation(self) -> tuple[torch.Tensor, torch.Tensor]:
        actor, critic = self.mlp_extractor(torch.as_tensor(due_observations(), device=self.device))
        return self.action_net(actor).log_softmax(dim=1), self.value_net(critic)

    def _situations(self, obs: torch.Tensor) -> torch.Tensor:
        return torch.as_tensor(situations_of(obs.cpu().numpy()), device=self.device)

    def forward(
        self, obs: torch.Tensor, deterministic: bool = False
    ) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        if not self._are_situations(obs):
            return self._forward_due_rows(obs, deterministic)
        (log_probs, values), situations = self._by_situation(), self._situations(obs)
        if deterministic:
            actions = log_probs.argmax(dim=1)[situations]
        else:
            # Situation k's cumulative odds span (k, k + 1], so one sorted search serves all rows.
            odds = log_probs.double().exp().cumsum(dim=1)
            odds = odds / odds[:, -1:] + torch.arange(len(odds), device=self.device)[:, None]
            due = obs[:, DUE].nonzero().ravel()
            rolls = situations[due] + torch.rand(len(due), device=self.device).double()
            actions = torch.zeros_like(situations)
            actions[due] = torch.searchsorted(odds.ravel(), rolls, right=True) % odds.shape[1]
        return actions, values[situations], log_probs[situations, actions]

    def evaluate_actions(
        self, obs: Any, actions: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor | None]:
        if not self._are_situations(obs):
            return super().evaluate_actions(obs, actions)
        (log_probs, values), situations = self._by_situation(), self._situations(obs)
        entropy = -(log_probs.exp() * log_probs).sum(dim=1)
        chosen = log_probs.ravel().gather(
            0, situations * log_probs.shape[1] + actions.long().ravel()
        )
        return values.index_select(0, situations), chosen, entropy.index_select(0, situations)


class DecisionBuffer(RolloutBuffer):
    """Advantages from one decision to the next, with `gamma` a step and `gae_lambda` a decision.

    Decisions in the last `tail_steps` of an episode or rollout only lend their values. Keeping
    those that happen to finish in time would favour short sleeps.
    """

    def __init__(self, *args: Any, tail_steps: int, **kwargs: Any) -> None:
        self.tail_steps = tail_steps
        super().__init__(*args, **kwargs)

    def compute_returns_and_advantage(self, last_values: torch.Tensor, dones: np.ndarray) -> None:
        self._usable = self.observations[..., DUE] > 0
        onward, steps_left = np.zeros(self.n_envs), np.zeros(self.n_envs)
        for step in reversed(range(self.buffer_size)):
            due = self._usable[step].copy()
            self._usable[step] &= steps_left >= self.tail_steps
            onward = self.rewards[step] + self.gamma * onward
            self.advantages[step] = (onward - self.values[step]) * self._usable[step]
            onward = np.where(
                due, self.values[step] + self.gae_lambda * self.advantages[step], onward
            )
            steps_left = (steps_left + 1) * (1 - self.episode_starts[step])
        self.returns = self.advantages + self.values

    def get(self, batch_size: int | None = None) -> Generator[RolloutBufferSamples, None, None]:
        if not self.generator_ready:
            for name in ("observations", "actions", "values", "log_probs", "advantages", "returns"):
                setattr(self, name, getattr(self, name)[self._usable])
            self.generator_ready = True
        order = np.random.permutation(len(self.actions))  # noqa: NPY002  (the one that SB3 seeds)
        if order.size:
            for batch in np.array_split(order, max(1, order.size // (batch_size or order.size))):
                yield self._get_samples(batch)
