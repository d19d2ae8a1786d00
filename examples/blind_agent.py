"""Train an agent that is told nothing, score it on the benchmark, and export it to C.

`python examples/blind_agent.py [SEED]` starts from random weights. Repeat it to resume.
"""

import sys
from pathlib import Path

import agents
import baselines
import eh_aoi_env


def show_progress(share, record):
    print(f"\rTraining: {share:.0%}", end="", file=sys.stderr, flush=True)


def main(seed):
    folder = Path(f"results/blind-agent-{seed}")
    agent = agents.train(
        eh_aoi_env.RandomNetworks(),  # each episode draws a network
        steps=4_000_000,  # of PPO
        generations=200,  # of an evolution strategy on the true age
        net_arch=[16],
        seed=seed,
        out=folder,
        resume=(folder / "run.json").exists(),
        progress=show_progress,
    )
    print(f"\n{eh_aoi_env.evaluate(agent)}")

    print(baselines.benchmark({"mine": agent}, track="blind", out=folder / "benchmark"))

    agents.export(agent, folder / "policy.h", overwrite=True)
    print(f"The agent and its C header are in {folder}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 0)
