"""A torch model's layers as plain data, where a `NeuralPolicy` would act exactly as it does."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from eh_aoi_env.interop.adapters import has_stock_predict

COMPILED_LAYERS = "Linear, Tanh, ReLU, GRU and LSTM"


class NotCompilableError(Exception):
    """Says why, in words that follow "because"."""


def path_of(value: Any) -> str:
    """Of the very class, since a subclass may act in any way."""
    return f"{type(value).__module__.partition('.')[0]}.{type(value).__name__}"


def actor_of(model: Any) -> tuple[list[Any], bool]:
    """The modules of a Stable-Baselines3 model, and whether they give values rather than logits."""
    policy, kind = model.policy, path_of(model.policy)
    if not has_stock_predict(model):
        raise NotCompilableError("it has a predict of its own")
    if kind == "agents.TurnPolicy":
        return list(policy.actor), False
    if kind == "stable_baselines3.DQNPolicy":
        return [policy.q_net.features_extractor, policy.q_net.q_net], True
    if kind not in (
        "stable_baselines3.ActorCriticPolicy",
        "sb3_contrib.RecurrentActorCriticPolicy",
    ):
        raise NotCompilableError(f"its policy is a {type(policy).__name__}")
    recurrent = [policy.lstm_actor] if kind.startswith("sb3_contrib") else []
    return [
        policy.pi_features_extractor,
        *recurrent,
        policy.mlp_extractor.policy_net,
        policy.action_net,
    ], False


def layers_of(module: Any) -> Iterator[dict[str, Any]]:
    kind = path_of(module)
    if getattr(module, "_forward_hooks", None) or getattr(module, "_forward_pre_hooks", None):
        raise NotCompilableError(f"its {type(module).__name__} has a hook")
    if isinstance(module, list | tuple) or kind == "torch.Sequential":
        for part in module:
            yield from layers_of(part)
    elif kind in ("torch.Tanh", "torch.ReLU"):
        yield {"kind": type(module).__name__.lower()}
    elif kind == "torch.Linear":
        yield {"kind": "linear"} | _affine(module, "")
    elif kind in ("torch.GRUCell", "torch.LSTMCell", "torch.GRU", "torch.LSTM"):
        if getattr(module, "bidirectional", False) or getattr(module, "proj_size", 0):
            raise NotCompilableError(f"its {type(module).__name__} is bidirectional or projects")
        name = type(module).__name__.lower()
        for level in (
            [""] if name.endswith("cell") else [f"_l{k}" for k in range(module.num_layers)]
        ):
            maps = _affine(module, "_ih", level) | _affine(module, "_hh", level)
            yield {"kind": name.removesuffix("cell")} | maps
    elif kind not in ("torch.Identity", "torch.Dropout", "stable_baselines3.FlattenExtractor"):
        raise NotCompilableError(f"nothing tells what its {type(module).__name__} computes")


def _affine(module: Any, ending: str, level: str = "") -> dict[str, np.ndarray]:
    weight = getattr(module, f"weight{ending}{level}").detach().cpu().float().numpy()
    bias = getattr(module, f"bias{ending}{level}", None)
    bias = np.zeros(len(weight)) if bias is None else bias.detach().cpu().float().numpy()
    return {f"weight{ending}": weight, f"bias{ending}": bias}
