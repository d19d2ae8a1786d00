"""Evaluation with a progress bar."""

import dataclasses

from eh_aoi_cli.console import Bar
from eh_aoi_cli.policy_choice import Choice
from eh_aoi_env import NetworkConfig, Result
from eh_aoi_env.study import RunSettings, measure


def measured(
    choice: Choice,
    config: NetworkConfig,
    protocol: RunSettings,
    workers: int | None,
    details: bool = False,
) -> Result:
    policy = choice.policy(config, protocol, workers)
    with Bar(f"Evaluating {choice.label}") as bar:
        result = measure(policy, config, protocol, workers=workers, progress=bar, details=details)
    return dataclasses.replace(result, policy=choice.label)
