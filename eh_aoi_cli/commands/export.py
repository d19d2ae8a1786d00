"""`eh-aoi export`"""

import re
from pathlib import Path

import agents
from eh_aoi_cli.options import NetworkOptions
from eh_aoi_cli.parsing import network_of, params_of
from eh_aoi_cli.policy_choice import choose
from eh_aoi_env.files import storage
from eh_aoi_env.study import RunSettings


def run(
    argument: str,
    network: NetworkOptions,
    params: list[str] | None,
    out: Path,
    prefix: str,
    device: int | None,
    force: bool,
) -> None:
    config = network_of(network)
    [choice] = choose([argument], config, params_of(params))
    storage.prepare_folder(out.parent)
    if not force:
        storage.refuse_existing(out)
    policy = choice.policy(config, RunSettings())
    header = agents.export(policy, out, config, prefix=prefix, device=device, overwrite=force)
    flash, ram, stack = map(int, re.findall(r"^#define \w+_BYTES (\d+)$", header, re.M))
    print(
        f"Linked for a Cortex-M with -Os, {out} needs up to about {flash:,} bytes of flash, "
        f"{ram:,} bytes of RAM and {stack:,} bytes of stack."
    )
