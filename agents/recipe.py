"""What to train and how: the settings of `agents.train`, from Python or a TOML file."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Self

from agents.legacy.setup_settings import SetupSettings
from eh_aoi_env import InputError
from eh_aoi_env.checks import (
    flag,
    known_keys,
    known_keywords,
    number,
    one_of,
    probability,
    shown,
    whole_number,
)
from eh_aoi_env.files import read_toml, storage
from eh_aoi_env.legacy.migrations import with_released_policy
from eh_aoi_env.limits import MAX_FEATURES, MAX_RUNS, MAX_SLOTS

RECIPE_VERSION = 3  # adds the policy "turns", its hyperparameters and generations
MAX_PRICE = 1000

_count = partial(whole_number, low=1, high=10**8)
_positive = partial(number, low=0, high=1000, above_low=True)


def _layers(name: str, value: Any) -> list[int]:
    if not isinstance(value, list | tuple) or len(value) > 16:
        raise InputError(
            f"{name} must list up to 16 layer widths, like [64, 64], not {shown(value)}"
        )
    return [whole_number(f"a width in {name}", width, 1, 4096) for width in value]


Checks = dict[str, Callable[[str, Any], Any]]
_COMMON: Checks = {
    "learning_rate": _positive,
    "gamma": probability,
    "max_grad_norm": _positive,
    "net_arch": _layers,
    "activation": partial(one_of, known=("tanh", "relu")),
}
_ON_POLICY: Checks = _COMMON | {
    "n_steps": _count,
    "gae_lambda": probability,
    "ent_coef": partial(number, low=-1000, high=1000),
    "vf_coef": partial(number, low=0, high=1000),
    "normalize_advantage": flag,
}
ONLY_ON_TURNS: Checks = {
    "critic_arch": _layers,
    "recurrent": partial(one_of, known=("none", "gru", "lstm")),
    "recurrent_size": partial(whole_number, low=1, high=MAX_FEATURES),
}
HYPERPARAMETERS: dict[str, Checks] = {
    "ppo": _ON_POLICY
    | ONLY_ON_TURNS
    | {
        "batch_size": partial(whole_number, low=2, high=10**8),
        "n_epochs": _count,
        "clip_range": _positive,
        "clip_range_vf": _positive,
        "target_kl": _positive,
    },
    "a2c": _ON_POLICY | {"rms_prop_eps": _positive, "use_rms_prop": flag},
    "dqn": _COMMON
    | dict.fromkeys(("buffer_size", "batch_size", "train_freq", "gradient_steps"), _count)
    | {
        "target_update_interval": _count,
        "learning_starts": partial(whole_number, low=0, high=10**12),
    }
    | dict.fromkeys(("tau", "exploration_initial_eps", "exploration_final_eps"), probability)
    | {"exploration_fraction": partial(number, low=0, high=1, above_low=True)},
}
_SETTINGS: Checks = {
    "steps": partial(whole_number, low=1, high=10**12),
    "candidates": partial(whole_number, low=1, high=1000),
    "checks": partial(whole_number, low=1, high=10_000),
    "n_networks": partial(whole_number, low=1, high=MAX_RUNS),
    "episode_slots": partial(whole_number, low=1, high=MAX_SLOTS),
    "validation_slots": partial(whole_number, low=1, high=MAX_SLOTS),
    "collision_price": partial(number, low=0, high=MAX_PRICE),
    "cutoff": probability,
    "generations": partial(whole_number, low=0, high=10**7),
}


@dataclass(frozen=True)
class Recipe(SetupSettings):
    """What `agents.train` trains, and how. A setting left at None gets a default for the network.

    Args:
        setup, algorithm, sleep_range, policy: Leave them as they are to train on turns. Other
            values pick one of the older set-ups.
        steps: The decisions that each candidate learns from.
        candidates: How many agents are trained from scratch, to keep the best.
        checks: The stages of a candidate; each ends with a validation.
        n_networks: How many networks are played side by side.
        episode_slots: The slots from one cold start to the next.
        validation_slots: The length of a validation's runs.
        collision_price: What an attempt without an acknowledgement costs, on top of the reward.
        cutoff: Actions below this share of the likeliest one's probability are dropped.
        hyperparameters: By their names in Stable-Baselines3, with `net_arch`, `activation`,
            `critic_arch`, `recurrent` and `recurrent_size`.
        generations: Those of an evolution strategy on the true age, which follows PPO in as many
            stages again. The default is none.
    """

    setup: str = "wake-timer"
    algorithm: str = "ppo"
    steps: int | None = None
    candidates: int | None = None
    checks: int | None = None
    n_networks: int | None = None
    episode_slots: int | None = None
    validation_slots: int | None = None
    collision_price: float | None = None
    cutoff: float | None = None
    sleep_range: tuple[int, int] | None = None
    hyperparameters: Mapping[str, Any] = field(default_factory=dict)
    policy: str | None = None
    generations: int | None = None

    def __new__(cls, *args: Any, **settings: Any) -> Self:
        known_keywords("recipe setting", settings, cls.__dataclass_fields__)
        return super().__new__(cls)

    def __post_init__(self) -> None:
        checks = HYPERPARAMETERS[one_of("algorithm", self.algorithm, HYPERPARAMETERS)]
        for name, check in _SETTINGS.items():
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check(name, getattr(self, name)))
        self._check_setup()
        if not isinstance(self.hyperparameters, Mapping):
            raise InputError(f"hyperparameters must be a table, not {shown(self.hyperparameters)}")
        known_keys(f"{self.algorithm} hyperparameter", self.hyperparameters, checks)
        checked = {name: checks[name](name, value) for name, value in self.hyperparameters.items()}
        object.__setattr__(self, "hyperparameters", checked)

    def changed(self, **settings: Any) -> "Recipe":
        """A copy with other settings; hyperparameters can be named among them."""
        own = self.__dataclass_fields__
        algorithm = one_of("algorithm", settings.get("algorithm", self.algorithm), HYPERPARAMETERS)
        known_keys("training setting", settings, [*own, *HYPERPARAMETERS[algorithm]])
        base = dataclasses.replace(self, **{k: v for k, v in settings.items() if k in own})
        loose = {name: value for name, value in settings.items() if name not in own}
        merged = {**self.hyperparameters, **base.hyperparameters, **loose}
        return dataclasses.replace(base, hyperparameters=merged)

    @classmethod
    def load(cls, path: storage.PathLike) -> "Recipe":
        """Read a TOML file of settings."""
        with storage.parsing(path):
            settings, version = read_toml(path, RECIPE_VERSION)
            return cls().changed(**with_released_policy(settings, version))
