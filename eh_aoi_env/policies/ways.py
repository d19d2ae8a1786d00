"""How a policy must be played: by the engine, its model, its `_act` or its `predict`."""

from typing import Literal

from eh_aoi_env.policies.base import Policy

# What `predict` goes through. A policy that replaces one of these is no longer what its kind's
# fast run would play.
_BEFORE_ACTING = ("predict", "_carried_memory")
_ACTING = ("_act", "_blank_memory", "probabilities")

Way = Literal["engine", "model", "act", "predict"]


def _replaces(policy: Policy, kind: type, methods: tuple[str, ...]) -> bool:
    return any(
        name in vars(policy) or getattr(type(policy), name) is not getattr(kind, name)
        for name in methods
        if hasattr(kind, name)
    )


def way_and_scope(policy: Policy) -> tuple[Way, str]:
    lineage = type(policy).__mro__
    kind = next((kind for kind in lineage if "_player" in vars(kind)), Policy)
    way: Way = "model" if policy._runs_a_model else "engine"
    if _replaces(policy, kind, _BEFORE_ACTING):
        way = "predict"
    elif _replaces(policy, kind, _ACTING):
        way = "act"
    # Code that sees all devices is local only if its author says so.
    stated = any("scope" in vars(owner) for owner in (policy, *lineage[: lineage.index(kind)]))
    is_local = (way in ("engine", "model") or stated) and policy.scope == "local"
    return way, "local" if is_local else "central"
