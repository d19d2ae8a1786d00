"""From the text of options to the library's values."""

import json
import os
import re
from typing import Any

from eh_aoi_cli.options import NetworkOptions, ProtocolOptions
from eh_aoi_env import InputError, NetworkConfig
from eh_aoi_env.checks import shown
from eh_aoi_env.engine import check_batch_size, worker_count
from eh_aoi_env.files import network_from
from eh_aoi_env.study import RunSettings


def network_of(options: NetworkOptions) -> NetworkConfig:
    lists = {
        name: values_of(text.strip("[] "))
        for name, text in options.extensions.items()
        if isinstance(text, str)
    }
    return network_from(**options.given() | lists)


def protocol_of(options: ProtocolOptions, config: NetworkConfig) -> RunSettings:
    protocol = RunSettings(options.slots, options.runs, options.warmup, options.seed)
    check_batch_size(config, protocol.n_runs, "runs")
    if options.workers is not None:
        worker_count(options.workers)
    return protocol.steady_on(config, options.steady)


def value_of(text: str) -> Any:
    """A number, true or false, a [list], or else the text itself."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for read in (int, float, json.loads):
        try:
            return read(text)
        except (ValueError, RecursionError):
            continue
    return text


def values_of(text: str) -> list[Any]:
    """Split at the commas outside brackets; `none` switches an extension off."""
    parts = re.split(r",(?![^\[]*\])", text)
    return [None if part.strip().lower() == "none" else value_of(part) for part in parts]


def pairs_of(flag: str, texts: list[str] | None) -> dict[str, str]:
    pairs = {}
    for text in texts or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{flag} takes NAME=VALUE, not {shown(text)}")
        if name in pairs:
            raise InputError(f"{flag} gives {name} twice; give it once")
        pairs[name] = value
    return pairs


def params_of(texts: list[str] | None) -> dict[str, Any]:
    return {name: value_of(value) for name, value in pairs_of("--param", texts).items()}


def groups_of(argument: str, config: NetworkConfig) -> dict[str, tuple[str, int]]:
    """By name, the policy and the devices of each group in new=sticky@10,aloha@40; else nothing."""
    parts = [
        re.fullmatch(r"(?:(\w+)=)?(.+)@(\d{1,9})", part.strip()) for part in argument.split(",")
    ]
    if not all(parts) or os.path.exists(argument):
        return {}
    groups = {part[1] or part[2]: (part[2], int(part[3])) for part in parts if part}
    if len(groups) < len(parts):
        raise InputError(f"two groups in {argument} have one name; name them as in fast=aloha@10")
    if (total := sum(size for _, size in groups.values())) != config.n_devices:
        raise InputError(
            f"the groups in {argument} have {total} devices, but the network has "
            f"{config.n_devices}; change them, or add --devices {total}"
        )
    return groups
