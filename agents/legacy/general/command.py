"""`python -m agents.general NAME FILE` trains `any-network` from its hand-written start.

The name `blind` trains the agent that is shipped as `blind-v1`.
With `--rounds 0` it writes that start, so that the benchmark can show what learning added.
"""

import argparse
from importlib import metadata
from pathlib import Path
from typing import Any

from agents.extras import training_module
from agents.legacy.general.agent import GENERAL_NAMES, AnyNetworkAgent, BlindAgent
from agents.run_record import library_versions
from eh_aoi_env.files import storage


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=GENERAL_NAMES)
    parser.add_argument("file", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rounds", type=int, help="generations of CMA-ES, or rollouts of PPO")
    parser.add_argument("--force", action="store_true", help="replace the file")
    options = parser.parse_args(arguments)
    storage.prepare_folder(options.file.parent)
    if not options.force:
        storage.refuse_existing(options.file)
    is_blind = options.name == "blind"
    training = training_module(f"legacy.general.{'blind' if is_blind else 'told'}_training")
    rounds = training.ROUNDS if options.rounds is None else options.rounds
    versions = library_versions() | {"cmaes": metadata.version("cmaes")}
    record: dict[str, Any] = {"seed": options.seed, "rounds": rounds, "versions": versions}

    def report(done: int, _: object) -> None:
        if done % 20 == 0:
            print(f"{done} of {rounds} rounds", flush=True)

    if is_blind:
        agent: Any = BlindAgent(training.train_blind(options.seed, rounds, report), record, None)
    else:
        network, trained_range = training.train_any_network(options.seed, rounds, report)
        agent = AnyNetworkAgent(network, trained_range, record, None)
    agent.save(options.file, overwrite=options.force)
