"""Evaluation with a progress bar."""

import dataclasses

from eh_aoi_cli.console import Bar
from eh_aoi_cli.policy_choice import Choice
from eh_aoi_env.config import NetworkConfig
from eh_aoi_env.evaluation import measure
from eh_aoi_env.protocol import Protocol
from eh_aoi_env.results import Result


def measured(
    choice: Choice, config: NetworkConfig, protocol: Protocol, workers: int | None
) -> Result:
    policy = choice.policy(config, workers)
    with Bar(f"Evaluating {choice.label}") as bar:
        result = measure(policy, config, protocol, workers=workers, progress=bar)
    return dataclasses.replace(result, policy=choice.label)
