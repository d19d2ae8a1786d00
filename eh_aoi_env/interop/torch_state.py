"""All that decides what a torch module computes. Its `state_dict` holds only a part of that."""

import dis
import functools
import hashlib
import sys
from types import FunctionType
from typing import Any

from eh_aoi_env.engine import code_digest
from eh_aoi_env.engine.user_code.places import is_users_module

MODEL_LIBRARIES = ("torch.", "stable_baselines3.", "sb3_contrib.", "agents.")
_HOOKS = ("_forward_pre_hooks", "_forward_hooks")


class ModuleState:
    """Attributes are taken as they are now, since `forward` may leave its last values in them."""

    def __init__(self, module: Any) -> None:
        self._module = module
        parts = ((name, _beyond_weights(part)) for name, part in module.named_modules())
        self._rest = {name: own for name, own in parts if own}

    def digest(self) -> str:
        weights = hashlib.sha256(repr(self._module).encode())
        for name, values in self._module.state_dict().items():
            weights.update(name.encode() + values.detach().cpu().numpy().tobytes())
        kinds = dict.fromkeys(map(type, self._module.modules()))
        own = [kind for kind in kinds if not kind.__module__.startswith(MODEL_LIBRARIES)]
        namesakes = [k for k in kinds if k not in own and is_users_module(k.__module__)]
        rest = self._rest | ({"classes": namesakes} if namesakes else {})
        return code_digest(weights.hexdigest(), own, also=rest)


def _beyond_weights(part: Any) -> dict[str, Any]:
    plain = sys.modules["torch"].nn.Module
    blank, kind = vars(plain()), type(part)
    is_printed = kind.extra_repr is not plain.extra_repr and kind.__module__.startswith("torch.")
    printed = getattr(kind, "__constants__", ()) if is_printed else ()
    found = {k: v for k, v in own_attributes(part).items() if k not in blank and k not in printed}
    found |= {name: part._buffers[name] for name in sorted(part._non_persistent_buffers_set)}
    found |= {name: list(vars(part)[name].values()) for name in _HOOKS if vars(part)[name]}
    if "action_dist" in found:  # it keeps the last batch's distribution
        chooser = found["action_dist"]
        found["action_dist"] = type(chooser), vars(chooser) | {"distribution": None}
    return found


def own_attributes(holder: Any) -> dict[str, Any]:
    """Without those in which a library keeps its books, unless they hold a user's object."""
    books = _books(type(holder))  # type: ignore[arg-type]
    return {
        name: value
        for name, value in sorted(vars(holder).items())
        if name not in books or (name == "action_dist" and is_users_module(type(value).__module__))
    }


@functools.lru_cache(maxsize=256)
def _books(kind: type) -> frozenset[str]:
    """What Stable-Baselines3's classes assign, and what torch's assign under a private name."""
    return frozenset(
        step.argval
        for base in kind.__mro__
        if base.__module__.startswith(MODEL_LIBRARIES) and not is_users_module(base.__module__)
        for method in vars(base).values()
        if isinstance(method, FunctionType)
        for step in dis.get_instructions(method)
        if step.opname == "STORE_ATTR"
        and (step.argval.startswith("_") or not base.__module__.startswith("torch."))
    )
