"""Tuned parameters, and their stored form."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

from baselines.families import Params, family
from eh_aoi_env import storage
from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.policies.base import Policy

TUNED_VERSION = 1


@dataclass(frozen=True)
class Tuned:
    """A search's winner and all that repeats the search. For its figures, evaluate `policy()`."""

    name: str
    params: Params
    config: NetworkConfig
    objective: str
    fixed: Params
    n_slots: int
    seed: int

    def policy(self, seed: int | None = None) -> Policy:
        return family(self.name).build(self.config, self.params, seed)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"config": self.config.to_dict()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        chosen, config = family(stored["name"]), NetworkConfig(**stored["config"])
        params = chosen.checked(config, stored["params"])
        if missing := [name for name in chosen.searched if name not in params]:
            raise InputError(f"the parameter {missing[0]} of {chosen.name} is missing")
        fields: dict[str, Any] = stored | {"config": config, "params": params}
        return cls(**fields)


def tuned_document(entries: Iterable[Tuned]) -> dict[str, Any]:
    return storage.stamped("tuned", TUNED_VERSION, {"entries": [e.to_dict() for e in entries]})


def save_tuned(
    entries: Iterable[Tuned], path: storage.PathLike, *, overwrite: bool = False
) -> None:
    storage.write_file(path, storage.json_text(tuned_document(entries)), overwrite=overwrite)


def load_tuned(path: storage.PathLike) -> list[Tuned]:
    with storage.open_document(path, "tuned", TUNED_VERSION) as document:
        return [Tuned.from_dict(entry) for entry in document["entries"]]
