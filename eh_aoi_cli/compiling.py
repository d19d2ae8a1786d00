"""A command's first run: other processes compile what it will need later, on the other cores.

They fill the compilation cache, and the command waits for a kernel that one of them is at.
"""

import contextlib
import itertools
import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import baselines
from baselines.untuned import untuned
from eh_aoi_cli.garbage import collect_garbage_seldom
from eh_aoi_cli.policy_choice import is_pretrained, shipped_agent
from eh_aoi_env import NetworkConfig, Policy, evaluate
from eh_aoi_env.config import as_config
from eh_aoi_env.engine import before_compiling, worker_count

_MOST_PROCESSES = 4


@contextlib.contextmanager
def compiled_side_by_side(
    arguments: Sequence[str], configs: Sequence[NetworkConfig], workers: int | None
) -> Iterator[None]:
    """The command will play the policies that `arguments` name on `configs`, in these orders."""
    processes: list[subprocess.Popen[bytes]] = []

    def start() -> None:
        count = min(worker_count(workers), _MOST_PROCESSES, len(arguments) * len(configs)) - 1
        networks = [config.to_dict() for config in configs]
        for position in range(count):
            job = json.dumps([networks, list(arguments), position, count]).encode()
            with contextlib.suppress(OSError):  # the command then compiles all by itself
                processes.append(_started(job))

    try:
        with before_compiling(start):
            yield
    finally:
        for process in processes:
            process.kill()
            process.wait()


def _started(job: bytes) -> "subprocess.Popen[bytes]":
    command, nowhere = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere)
    assert process.stdin
    with process.stdin:
        process.stdin.write(job)
    return process


def _stand_in(argument: str, config: NetworkConfig) -> Policy:
    """It runs nobody's code but ours. Most others take turns, as `sticky` does."""
    if is_pretrained(argument):
        return shipped_agent(argument, config)
    return untuned(argument if argument in baselines.NAMES else "sticky", config)


def _compile_share(networks: list[Any], arguments: list[str], position: int, count: int) -> None:
    kinds = dict[Any, list[Policy]]()
    for config, argument in itertools.product(map(as_config, networks), arguments):
        policy: Any = _stand_in(argument, config)
        kinds.setdefault((type(policy)._player, config.has_extended_dynamics), []).append(policy)
    later = list(kinds.values())[:0:-1]  # from the last towards the command, which is at the first
    for policies in later[position::count]:
        for policy in policies:
            evaluate(policy, n_slots=1, n_runs=1, workers=1)


if __name__ == "__main__":
    collect_garbage_seldom()
    _compile_share(*json.load(sys.stdin))
