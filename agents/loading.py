"""Agents from files: the shipped ones, a training folder, or a Stable-Baselines3 zip."""

from pathlib import Path

from agents.agent import Agent, read_agent
from agents.extras import training_module
from eh_aoi_env import InputError, NetworkConfig
from eh_aoi_env.config import as_config
from eh_aoi_env.files import storage

__all__ = ["AGENT_FILE", "shipped_for"]

AGENT_FILE = "agent.json"
SHIPPED_FOLDER = Path(__file__).with_name("shipped")


def load(path: storage.PathLike, config: NetworkConfig | None = None) -> Agent:
    """An agent file, a training folder, or an SB3 zip. A zip can run code: load only your own.

    A zip does not know its network, so give `config`. For other files it is only checked.
    """
    file = Path(path)
    if file.is_dir():
        file = file / AGENT_FILE
    if file.suffix.lower() != ".zip":
        agent = read_agent(file)
    else:
        if not file.is_file():
            raise InputError(f"cannot read {file}: No such file")
        conversion = training_module("conversion")
        agent = conversion.from_model(conversion.read_model(file), config)
    if config is not None:
        agent.check_fits(as_config(config))
    return agent


def shipped_for(config: NetworkConfig) -> Agent | None:
    for path in sorted(SHIPPED_FOLDER.glob(f"*-{config.n_devices}.json")):
        if (agent := read_agent(path)).config == config:
            return agent
    return None


def pretrained(config: NetworkConfig | None = None) -> Agent:
    """The shipped agent for exactly this network."""
    config = as_config(config)
    if agent := shipped_for(config):
        return agent
    sizes: dict[str, list[int]] = {}
    for path in SHIPPED_FOLDER.glob("*.json"):
        scenario, _, size = path.stem.rpartition("-")
        sizes.setdefault(scenario, []).append(int(size))
    existing = "; ".join(
        f"{scenario} with {', '.join(map(str, sorted(sizes[scenario])))} devices"
        for scenario in sorted(sizes, key=lambda name: (name != "paper", name))
    )
    raise InputError(
        f"no agent is shipped for this network of {config.n_devices} devices. There are agents "
        f"for the scenarios: {existing}. Train one with `eh-aoi train` and this network's "
        "options, or with agents.train(config)"
    )
