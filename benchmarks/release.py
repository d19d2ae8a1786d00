"""This checkout against a release: `python -m benchmarks.release [COMMIT]`.

Each side runs in a process of its own, and the two take turns. The least ratios are for the latest
release, and stand a little under what was measured.
"""

import argparse
import contextlib
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.ratios import report

LATEST_RELEASE = "6562936"
CHECKOUT = Path(__file__).parents[1]

_TIMER = """
import functools, sys, time, warnings
import gymnasium as gym
import baselines, eh_aoi_env
warnings.simplefilter("ignore")

@functools.cache
def started(rows):
    env = gym.make_vec("EHAoI-v0", rows) if rows else gym.make("EHAoI-v0")
    env.action_space.seed(0)
    return env, [env.action_space.sample() for _ in range(2000)]

def steps(rows):
    env, actions = started(rows)
    env.reset(seed=0)
    for action in actions:
        env.step(action)

def agent_steps():
    env = eh_aoi_env.parallel_env()
    actions = {agent: k % 2 for k, agent in enumerate(env.reset(seed=0)[0])}
    while env.agents:
        env.step(actions)

@functools.cache
def episode():
    env, policy, state = gym.make("EHAoI-v0"), baselines.make("sticky"), None
    seen = [env.reset(seed=0)[0]]
    for _ in range(1000):
        action, state = policy.predict(seen[-1], state)
        seen.append(env.step(action)[0])
    return policy, seen

def predictions():
    (policy, seen), state = episode(), None
    for observation in seen:
        _, state = policy.predict(observation, state)

def score(name, size=50):
    eh_aoi_env.evaluate(baselines.make(name, eh_aoi_env.NetworkConfig(size)))

for line in sys.stdin:
    start = time.perf_counter()
    eval(line)
    print(time.perf_counter() - start, flush=True)
"""

# (what, the call, rounds, the least ratio)
_CASES = [
    ("a step of EHAoI-v0", "steps(0)", 41, 1.3),
    ("a step of 256 networks", "steps(256)", 7, 2.4),
    ("a step of PettingZoo", "agent_steps()", 11, 1.15),
    ("predict of sticky", "predictions()", 15, 5),
    ("evaluate of max-age", "score('max-age')", 5, 2.6),
    ("evaluate of index", "score('index')", 3, 2.4),
    ("evaluate of sticky", "score('sticky')", 31, 0.95),
    ("evaluate of sticky, D=500", "score('sticky', 500)", 21, 0.9),
    ("evaluate of elliptical", "score('elliptical')", 21, 0.9),
    ("evaluate of greedy", "score('greedy')", 7, 0.9),
]


def _environment(tree: Path) -> dict[str, str]:
    return os.environ | {"PYTHONPATH": str(tree)}


@contextlib.contextmanager
def _timer_in(tree: Path) -> Iterator[Callable[[str], float]]:
    with subprocess.Popen(
        [sys.executable, "-c", _TIMER],
        cwd=tree,
        env=_environment(tree),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def seconds(call: str) -> float:
            assert process.stdin
            assert process.stdout
            print(call, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield seconds


def _first_comparison(tree: Path) -> float:
    """The seconds of `eh-aoi compare` with an empty compilation cache."""
    with tempfile.TemporaryDirectory() as folder:
        env = _environment(tree) | {"NUMBA_CACHE_DIR": folder, "EH_AOI_CACHE": folder}
        command, start = [sys.executable, "-m", "eh_aoi_cli", "compare"], time.perf_counter()
        subprocess.run(command, cwd=folder, env=env, check=True, capture_output=True)
        return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default=LATEST_RELEASE)
    command = ["git", "archive", parser.parse_args().commit]
    archive = subprocess.run(command, cwd=CHECKOUT, check=True, stdout=subprocess.PIPE)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        with _timer_in(Path(folder)) as earlier, _timer_in(CHECKOUT) as now:
            for what, call, rounds, least in _CASES:
                pairs = [(earlier(call), now(call)) for _ in range(1 + rounds)][1:]  # one compiles
                before, after = map(statistics.median, zip(*pairs, strict=True))
                report(f"{what}, faster by", before, after, f"≥ {least}")
        before, after = map(_first_comparison, (Path(folder), CHECKOUT))
        report("the first eh-aoi compare, faster by", before, after, "≥ 1.7")


if __name__ == "__main__":
    main()
