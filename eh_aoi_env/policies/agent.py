"""What all learned policies share."""

from typing import Any

from eh_aoi_env.checks import InputError
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.engine import row_width
from eh_aoi_env.files import storage
from eh_aoi_env.policies.base import Policy


class ModelWarning(UserWarning):
    """A model is scored, but on terms that its owner should know."""


class Agent(Policy):
    """A policy that was learned, as `agents.train`, `load`, `pretrained` and `from_model` give it.

    Attributes:
        setup: What it observes and decides: "turns", or the name of an older set-up.
        record: How it was trained: recipe, seed and library versions.
        network: Its weights, unless it runs a foreign model itself.
        sleeps: The sleeps that a wake-timer agent chooses among.
        deterministic: Whether it always takes the likeliest action. That is fixed when it is made.
        trained_on: The networks that it was trained on, where its record lists them.
    """

    setup: str
    network: Any
    record: dict[str, Any]
    sleeps: Any = None
    deterministic = False
    trained_on: tuple[NetworkConfig, ...] = ()

    def _told(self) -> set[str]:
        return {"D", *["channel"] * (self.config.can_listen and self.setup != "wake-timer")}

    def save(self, path: storage.PathLike, *, overwrite: bool = False) -> None:
        """Write the agent as JSON, which cannot run code."""
        raise InputError(
            f"{self.name} needs code, which an agent file cannot hold; keep the model itself, "
            "with model.save or torch.save"
        )


def check_same_rows(agent: Agent, config: NetworkConfig) -> None:
    agent._check_same("n_channels", config)
    if row_width(agent.config) != row_width(config):
        raise InputError(
            f"{agent.name} takes {row_width(agent.config)} features a device, but this network "
            f"gives {row_width(config)}; arrivals and listening each add some"
        )
