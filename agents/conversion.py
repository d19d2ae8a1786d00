"""From a Stable-Baselines3 model to an agent."""

import zipfile
from pathlib import Path
from typing import Any

import gymnasium as gym
import torch
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.torch_layers import FlattenExtractor

from agents.agent import Agent, build_agent
from agents.network import Network
from agents.sleep_space import N_FEATURES, SleepSpace
from eh_aoi_env import InputError, NetworkConfig
from eh_aoi_env.checks import suggests_keywords
from eh_aoi_env.config import as_config
from eh_aoi_env.engine import FEATURES
from eh_aoi_env.files import storage


def network_of(model: Any, cutoff: float = 0.0) -> Network:
    policy = model.policy
    if hasattr(policy, "q_net"):
        extractor, modules, head = (
            policy.q_net.features_extractor,
            list(policy.q_net.q_net),
            "greedy",
        )
    elif hasattr(policy, "mlp_extractor") and not hasattr(policy, "lstm_actor"):
        extractor = policy.pi_features_extractor
        modules = [*policy.mlp_extractor.policy_net, policy.action_net]
        head = "bernoulli" if isinstance(model.action_space, gym.spaces.MultiBinary) else "softmax"
    else:
        extractor, modules, head = None, [], ""
    linear = [module for module in modules if isinstance(module, torch.nn.Linear)]
    activations = {type(module).__name__.lower() for module in modules if module not in linear}
    if not isinstance(extractor, FlattenExtractor) or activations not in (
        {"tanh"},
        {"relu"},
        set(),
    ):
        raise InputError(
            "only an MlpPolicy of PPO, A2C or DQN with Tanh or ReLU becomes an agent; pass any "
            "other model for EHAoI-v0 straight to eh_aoi_env.evaluate"
        )
    layers = tuple(
        (layer.weight.detach().cpu().numpy().T.copy(), layer.bias.detach().cpu().numpy().copy())
        for layer in linear
    )
    exploration = float(getattr(model, "exploration_final_eps", 0.0))
    return Network(layers, activations.pop() if activations else "tanh", head, exploration, cutoff)


def _setup_of(network: Network) -> str:
    if network.head == "bernoulli":
        return "central"
    return {N_FEATURES: "wake-timer", FEATURES: "each-slot"}.get(network.n_inputs, "schedule-one")


@suggests_keywords
def from_model(
    model: Any,
    config: NetworkConfig | None = None,
    *,
    sleep_range: tuple[int, int] | None = None,
    cutoff: float = 0.0,
) -> Agent:
    """An agent from your own PPO, A2C or DQN model. Its spaces tell the set-up.

    `config` and `sleep_range` default to those of the model's environment, if it still has one.
    Actions below `cutoff` times the likeliest one's probability are dropped.
    """
    network, env = network_of(model, cutoff), model.get_env()
    if model.get_vec_normalize_env() is not None and model.get_vec_normalize_env().norm_obs:
        raise InputError("an agent reads raw observations; train with VecNormalize(norm_obs=False)")
    setup = _setup_of(network)
    if config is None and env is not None and env.has_attr("config"):
        config = env.get_attr("config", 0)[0]
    elif config is None and setup in ("central", "schedule-one"):
        config = NetworkConfig(n_devices=network.n_inputs // FEATURES)
    config, sleeps = as_config(config), None
    if sleep_range:
        sleeps = SleepSpace(*sleep_range)
    elif env is not None and env.has_attr("sleeps"):
        sleeps = env.get_attr("sleeps", 0)[0]
    return build_agent(setup, network, config, sleeps)


def read_model(path: Path) -> Any:
    """A saved model. Like any pickle, the file can run code."""
    with storage.parsing(path):
        with zipfile.ZipFile(path) as archive:
            is_dqn = b'"exploration_final_eps"' in archive.read("data")
        # A2C's file has the same policy as PPO's, and only the policy is needed.
        model = (DQN if is_dqn else PPO).load(
            path, device="cpu", custom_objects={"seed": None, "buffer_size": 1, "n_envs": 1}
        )
    return model
