"""A training run's record: its settings and every validation. Resuming starts from it."""

import dataclasses
import platform
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any, Self

from agents.recipe import Recipe
from eh_aoi_env import NetworkConfig
from eh_aoi_env.files import storage
from eh_aoi_env.legacy.migrations import with_released_policy

__all__ = ["RECORD_FILE", "RunRecord"]

RUN_VERSION = 3  # adds `task`, for training on turns
RECORD_FILE, CURVE_FILE, BEST_FILE, LATEST_FILE = "run.json", "curve.csv", "best.zip", "latest.zip"


def library_versions() -> dict[str, str]:
    names = ("stable-baselines3", "torch", "gymnasium", "numba", "numpy")
    return {"python": platform.python_version()} | {name: metadata.version(name) for name in names}


@dataclass(frozen=True)
class Check:
    """One validation of one candidate. `steps` counts all candidates so far."""

    candidate: int
    steps: int
    aaoi: float
    true_aoi: float
    avp: float
    collision_price: float | None
    training_seed: int

    @property
    def score(self) -> float:
        """Both ages, since `aaoi` alone rewards starving devices."""
        return self.aaoi + self.true_aoi


@dataclass
class RunRecord:
    config: NetworkConfig
    recipe: Recipe
    seed: int
    versions: dict[str, str] = field(default_factory=dict)
    curve: list[Check] = field(default_factory=list)
    models: str | None = None  # a digest of the user's own harvest and channel models
    described_task: dict[str, Any] | None = None
    task: Any = field(default=None, repr=False)  # the `Task` itself, which a file cannot hold

    @property
    def is_across_networks(self) -> bool:
        """If so, `config` is only the network on which the agent is shown."""
        networks = self.described_task["networks"] if self.described_task else [self.config]
        return not isinstance(networks, list) or len(networks) > 1

    def score(self, check: Check) -> float:
        return check.true_aoi if self.recipe.policy in ("turns", "moves") else check.score

    @property
    def best(self) -> Check | None:
        return min(self.curve, key=self.score, default=None)

    def provenance(self) -> dict[str, Any]:
        return {
            "recipe": dataclasses.asdict(self.recipe),
            "seed": self.seed,
            "versions": self.versions,
        } | ({"task": self.described_task} if self.described_task else {})

    def save(self, folder: Path) -> None:
        rows = [dataclasses.asdict(check) for check in self.curve]
        content = {
            "config": self.config.to_dict(),
            **self.provenance(),
            "models": self.models,
            "curve": rows,
        }
        if rows:
            storage.write_file(folder / CURVE_FILE, storage.csv_text(rows), overwrite=True)
        document = storage.stamped("training-run", RUN_VERSION, content)
        storage.write_file(folder / RECORD_FILE, storage.json_text(document), overwrite=True)

    @classmethod
    def load(cls, folder: Path) -> Self:
        with storage.open_document(folder / RECORD_FILE, "training-run", RUN_VERSION) as stored:
            return cls(
                NetworkConfig(**stored["config"]),
                Recipe(**with_released_policy(stored["recipe"], stored["version"])),
                stored["seed"],
                stored["versions"],
                [Check(**row) for row in stored["curve"]],
                stored.get("models"),
                stored.get("task"),
            )
