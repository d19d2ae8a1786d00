"""The things that are timed."""

import inspect
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import gymnasium as gym

import baselines
from baselines.sticky import Sticky
from benchmarks import numpy_simulator
from benchmarks.ratios import Workload
from eh_aoi_env import NetworkConfig, evaluate
from eh_aoi_env.policies import load_reference

PRINT_PEAK_MEMORY = """
import re, resource
if sys.platform == "linux":  # where getrusage also counts the parent's peak
    print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
_PEAK_MEMORY = f"""
import sys, baselines, eh_aoi_env
size, n_slots = map(int, sys.argv[1:])
policy = baselines.make("sticky", eh_aoi_env.NetworkConfig(size), period=size, patience=5)
eh_aoi_env.evaluate(policy, n_slots=n_slots)
{PRINT_PEAK_MEMORY}"""


def elliptical(config: NetworkConfig) -> Any:
    """With the parameters tuned for the paper's network of that size, or of 500 if larger."""
    params = baselines.make("elliptical", NetworkConfig(min(config.n_devices, 500))).params
    return baselines.make("elliptical", config, **params)


def compiled(config: NetworkConfig, n_slots: int = 100_000) -> Workload:
    policy = elliptical(config)

    def work() -> float:
        evaluate(policy, config, n_slots, 32)
        return 32 * n_slots * config.n_devices

    return work


def slots_of(policy: Any, n_slots: int = 100_000, n_runs: int = 32) -> Workload:
    def work() -> float:
        evaluate(policy, n_slots=n_slots, n_runs=n_runs)
        return n_slots * n_runs

    return work


def sticky(size: int, kind: Any = "sticky") -> Any:
    return baselines.make(kind, NetworkConfig(size), period=round(1.08 * size), patience=5)


def copy_of_sticky(folder: Path) -> Any:
    """Its class as a user's own, in a file outside the project."""
    copy = shutil.copy(inspect.getfile(Sticky), folder / "own.py")
    return load_reference(f"{copy}:Sticky")


def with_numpy(config: NetworkConfig) -> Workload:
    policy, n_slots = elliptical(config), 200_000 // config.n_devices

    def work() -> float:
        numpy_simulator.simulate(policy, n_slots)
        return numpy_simulator.N_NETWORKS * n_slots * config.n_devices

    return work


def _stepping(env: Any, n_steps: int, resets_itself: bool) -> Workload:
    env.reset(seed=0)
    env.action_space.seed(0)
    actions = [env.action_space.sample() for _ in range(n_steps)]

    def work() -> float:
        for action in actions:
            _, _, terminated, truncated, _ = env.step(action)
            if not resets_itself and (terminated or truncated):
                env.reset()
        return n_steps

    return work


def single_env(env_id: str) -> Workload:
    return _stepping(gym.make(env_id), 20_000, resets_itself=False)


def vector_env(mode: str, n_steps: int) -> Workload:
    return _stepping(gym.make_vec("EHAoI-v0", 256, mode), n_steps, resets_itself=True)


def peak_memory(size: int, n_slots: int) -> float:
    command = [sys.executable, "-W", "ignore", "-c", _PEAK_MEMORY, str(size), str(n_slots)]
    return float(subprocess.run(command, capture_output=True, check=True).stdout)


def command(*arguments: str) -> Workload:
    def work() -> float:
        subprocess.run(
            [sys.executable, "-m", "eh_aoi_cli", *arguments], capture_output=True, check=True
        )
        return 1

    return work
