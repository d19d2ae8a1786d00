"""A Stable-Baselines3 policy that learns on `EHAoI-v0` itself."""

from typing import Any, Self

import gymnasium as gym
import torch
from stable_baselines3.common.distributions import CategoricalDistribution, Distribution
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import create_mlp

from eh_aoi_env import InputError
from eh_aoi_env.checks import shown
from eh_aoi_env.policies import TIED, in_context


class _OneSender(CategoricalDistribution):
    """A choice of one device or of nobody, given out as a 0 or 1 for each device."""

    def _as_bits(self, choices: torch.Tensor) -> torch.Tensor:
        return torch.nn.functional.one_hot(choices, self.distribution.logits.shape[-1])[
            :, :-1
        ].float()

    def proba_distribution(self, action_logits: torch.Tensor) -> Self:
        self.distribution = torch.distributions.Categorical(
            logits=action_logits, validate_args=False
        )
        return self

    def log_prob(self, actions: torch.Tensor) -> torch.Tensor:
        nobody = actions.new_full((len(actions), 1), 0.5)
        return super().log_prob(torch.cat([actions, nobody], dim=1).argmax(dim=1))

    def sample(self) -> torch.Tensor:
        return self._as_bits(super().sample())

    def mode(self) -> torch.Tensor:
        scores = self.distribution.logits
        nobody = self.distribution.probs[:, -1:] > 0.5  # likelier than all devices together
        top = scores[:, :-1] >= scores[:, :-1].amax(dim=1, keepdim=True) - TIED
        top = torch.cat([top & ~nobody, nobody], dim=1)
        return self._as_bits(top.int().argmax(dim=1))


class SharedPolicy(ActorCriticPolicy):
    """For PPO and A2C on plain `EHAoI-v0`: one small network for all devices picks a sender.

        model = PPO(SharedPolicy, make_vec_env("EHAoI-v0", 16), **ppo_settings()).learn(200_000)

    The network scores each device from its own features and from how they compare with those of
    the others, so the policy is central. One device sends, or nobody, with the softmax of the
    scores; the deterministic action is the best-scored device, unless nobody has more than half.
    The critic is linear in the devices' mean features. No weight depends on the number of devices,
    so a trained policy can be moved to another size.

    It takes the arguments of `ActorCriticPolicy`. `net_arch` lists the widths of the scoring
    network's hidden layers, by default [16].
    """

    def __init__(
        self,
        observation_space: gym.Space,
        action_space: gym.Space,
        lr_schedule: Any,
        net_arch: list[int] | None = None,
        **settings: Any,
    ) -> None:
        shape = observation_space.shape or ()
        is_bits = isinstance(action_space, gym.spaces.MultiBinary | gym.spaces.MultiDiscrete)
        size = action_space.shape[0] if is_bits and action_space.shape else 0
        if not size or len(shape) != 1 or shape[0] % size:
            raise InputError(
                "SharedPolicy needs EHAoI-v0's own action, a bit for each device, and as many "
                f"features for each; this environment has {action_space} and shape {shape}"
            )
        if not isinstance(net_arch, list | tuple | None):
            raise InputError(
                f"net_arch must list the widths of layers, like [16], not {shown(net_arch)}"
            )
        self._width = shape[0] // size
        widths = [16] if net_arch is None else list(net_arch)
        super().__init__(observation_space, action_space, lr_schedule, widths, **settings)

    def _build(self, lr_schedule: Any) -> None:
        assert isinstance(self.net_arch, list)
        self.scorer = torch.nn.Sequential(
            *create_mlp(3 * self._width, 1, self.net_arch, self.activation_fn)
        )
        self.value_net = torch.nn.Linear(self._width, 1)
        self.init_weights(self.scorer[-1], gain=0.01)
        self.init_weights(self.value_net, gain=0.01)
        options: dict[str, Any] = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **options)

    def _rows(self, obs: Any) -> torch.Tensor:
        return obs.float().reshape(len(obs), -1, self._width)

    def get_distribution(self, obs: Any) -> Distribution:
        inputs = torch.as_tensor(
            in_context(self._rows(obs).detach().cpu().numpy()), device=self.device
        )
        scores = torch.nn.functional.pad(
            self.scorer(inputs.contiguous())[..., 0], (0, 1)
        )  # nobody scores 0
        return _OneSender(scores.shape[-1]).proba_distribution(scores)

    def predict_values(self, obs: Any) -> torch.Tensor:
        return self.value_net(self._rows(obs).mean(dim=1))

    def forward(
        self, obs: torch.Tensor, deterministic: bool = False
    ) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        distribution = self.get_distribution(obs)
        actions = distribution.get_actions(deterministic)
        return actions, self.predict_values(obs), distribution.log_prob(actions)

    def evaluate_actions(
        self, obs: Any, actions: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor | None]:
        distribution = self.get_distribution(obs)
        return self.predict_values(obs), distribution.log_prob(actions), distribution.entropy()
