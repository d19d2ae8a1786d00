"""Tuned parameters, and their stored form."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from baselines.catalogue import Kind, family
from eh_aoi_env import DevicePolicy, InputError, NetworkConfig, Policy
from eh_aoi_env.checks import shown
from eh_aoi_env.files import storage
from eh_aoi_env.legacy.migrations import as_released
from eh_aoi_env.policies import Params, reference_to

__all__ = ["tuned_document"]

TUNED_VERSION = 2  # adds `source`, `warmup` and extensions; a file without them is still version 1

log = logging.getLogger(__name__)


class Search(NamedTuple):
    """What `find_or_tune` is asked."""

    name: str
    config: NetworkConfig
    objective: str
    fixed: Params


class Source(NamedTuple):
    """Which protocol of a user's was tuned: where it was defined, and a digest of its code."""

    reference: str | None
    digest: str

    @classmethod
    def of(cls, kind: Kind) -> Self | None:
        return None if isinstance(kind, str) else cls(reference_to(kind), family(kind).digest())

    def is_code_of(self, kind: Kind) -> bool:
        digest = family(kind).digest()
        return self.digest in (digest, as_released(digest))


@dataclass(frozen=True)
class Tuned:
    """The winner of a search, and all that repeats it. For its figures, evaluate `policy()`.

    Attributes:
        name: The baseline or protocol.
        params: The best parameters found, with those that were held.
        config: The network that they are for.
        objective: The metric that the search lowered.
        fixed: The parameters that were held.
        n_slots: The length of the search's runs.
        seed: The search's seed.
        source: For a protocol of your own, where it was defined and a digest of its code.
        warmup: The slots of the search's runs before those that counted.
    """

    name: str
    params: Params
    config: NetworkConfig
    objective: str
    fixed: Params
    n_slots: int
    seed: int
    source: Source | None = None
    protocol: type[DevicePolicy] | None = field(default=None, compare=False, repr=False)
    warmup: int = 0

    def policy(self, seed: int | None = None) -> Policy:
        """The policy with these parameters. A protocol of your own must be imported or defined."""
        kind = self.name if self.source is None else self.protocol or self._defined(self.source)
        policy = family(kind).build(self.config, seed=seed, **self.params)
        policy.tuned_for = self.tuned_for
        return policy

    @property
    def tuned_for(self) -> dict[str, Any]:
        return {"objective": self.objective, "n_slots": self.n_slots, "warmup": self.warmup}

    @property
    def search(self) -> tuple[Any, ...]:
        """Equal for searches that ask the same question."""
        code, held = self.source and self.source.digest, storage.digest(self.fixed)
        return self.name, code, self.config, self.objective, held, self.n_slots, self.warmup

    def _defined(self, source: Source) -> type[DevicePolicy]:
        """Stored parameters never run a file, so look among the classes that exist already."""
        namesakes = [kind for kind in _protocols(DevicePolicy) if kind._label() == self.name]
        namesakes.sort(key=lambda kind: reference_to(kind) == source.reference)
        for kind in reversed(namesakes):
            if source.is_code_of(kind):
                return kind
        for kind in reversed(namesakes):
            if source.reference and reference_to(kind) == source.reference:
                log.warning("%s has changed since these parameters were tuned.", self.name)
                return kind
        where = f" from {source.reference}" if source.reference else ""
        raise InputError(
            f"these parameters are for the protocol {self.name}{where}, which is not defined here "
            f"or has changed; import it first, or call {self.name}(tuned.config, **tuned.params)"
        )

    def to_dict(self) -> dict[str, Any]:
        stored = {k: v for k, v in vars(self).items() if k not in ("source", "protocol", "warmup")}
        stored |= {"warmup": self.warmup} if self.warmup else {}
        stored["config"] = self.config.to_dict()
        return stored | ({"source": self.source._asdict()} if self.source else {})

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        fields: dict[str, Any] = stored | {"config": NetworkConfig(**stored["config"])}
        if "source" in stored:
            source = Source(**stored["source"])
            texts = (stored["name"], source.reference or "", source.digest)
            if not all(isinstance(text, str) for text in texts):
                raise InputError(f"a protocol's name and source must be text, not {shown(texts)}")
            fields["source"], fields["params"] = source, dict(stored["params"])
            return cls(**fields)
        declared = family(stored["name"]).parameters
        fields["params"] = declared.checked(fields["config"], stored["params"])
        if missing := declared.open(fields["params"]):
            raise InputError(f"the parameter {missing[0]} of {stored['name']} is missing")
        return cls(**fields)


def _protocols(base: type[DevicePolicy]) -> Iterator[type[DevicePolicy]]:
    for kind in base.__subclasses__():
        yield kind
        yield from _protocols(kind)


def tuned_document(entries: Iterable[Tuned]) -> dict[str, Any]:
    entries = list(entries)
    is_new = any(entry.source or entry.warmup or entry.config.extensions for entry in entries)
    stored, version = [entry.to_dict() for entry in entries], TUNED_VERSION if is_new else 1
    return storage.stamped("tuned", version, {"entries": stored})


def save_tuned(
    entries: Iterable[Tuned], path: storage.PathLike, *, overwrite: bool = False
) -> None:
    """Write tuned parameters as JSON."""
    storage.write_file(path, storage.json_text(tuned_document(entries)), overwrite=overwrite)


def load_tuned(path: storage.PathLike) -> list[Tuned]:
    """Read what `save_tuned` or `eh-aoi tune` wrote. It runs no code."""
    with storage.open_document(path, "tuned", TUNED_VERSION) as document:
        return [Tuned.from_dict(entry) for entry in document["entries"]]
