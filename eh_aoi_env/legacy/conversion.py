"""From a plain Stable-Baselines3 policy to a `Network`, which runs without torch."""

from typing import Any

import gymnasium as gym

from eh_aoi_env.interop.adapters import has_stock_predict
from eh_aoi_env.interop.torch_layers import path_of
from eh_aoi_env.legacy.network import Network


def network_of(model: Any, cutoff: float = 0.0, deterministic: bool = False) -> Network | None:
    """None unless the model is exactly such a network: a subclass may act in any way."""
    policy, kind = model.policy, path_of(model.policy)
    bits = isinstance(model.action_space, gym.spaces.MultiBinary)
    if kind == "stable_baselines3.DQNPolicy":
        extractor, modules, head = policy.q_net.features_extractor, [*policy.q_net.q_net], "greedy"
    elif kind in ("stable_baselines3.ActorCriticPolicy", "agents.DecisionPolicy"):
        extractor, head = policy.pi_features_extractor, "bernoulli" if bits else "softmax"
        modules = [*policy.mlp_extractor.policy_net, policy.action_net]
    elif kind == "agents.SharedPolicy":
        extractor, modules, head = policy.features_extractor, [*policy.scorer], "shared"
    else:
        return None
    activations = {path_of(module) for module in modules[1::2]} or {"torch.Tanh"}
    if not (
        has_stock_predict(model)
        and (bits or head == "shared" or isinstance(model.action_space, gym.spaces.Discrete))
        and path_of(extractor) == "stable_baselines3.FlattenExtractor"
        and {path_of(module) for module in modules[::2]} == {"torch.Linear"}
        and activations in ({"torch.Tanh"}, {"torch.ReLU"})
    ):
        return None
    layers = tuple(
        (layer.weight.detach().cpu().numpy().T.copy(), layer.bias.detach().cpu().numpy().copy())
        for layer in modules[::2]
    )
    exploration = 0.0 if deterministic else float(getattr(model, "exploration_final_eps", 0.0))
    activation = activations.pop().removeprefix("torch.").lower()
    return Network(layers, activation, head, exploration, cutoff, deterministic)
