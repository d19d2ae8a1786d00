"""Checks of our figures that take too long for the tests: `python -m benchmarks.honesty NAME`.

`intervals`: how often the standard interval holds the true mean.
`bounds`: whether a figure below its bound is marked, and whether steady runs have none.
`tuner`: how far a search ends behind the best of six others.
"""

import logging
import sys
import warnings

import numpy as np

import agents
import baselines
from baselines.catalogue import family
from baselines.untuned import untuned
from eh_aoi_env import NetworkConfig, Policy, RandomNetworks, evaluate, lower_bound
from eh_aoi_env.timescales import natural_gap


def intervals(n_seeds: int = 400) -> None:
    for name in ("sticky", "pretrained", "elliptical"):
        policy = agents.pretrained() if name == "pretrained" else baselines.make(name)
        ages = [evaluate(policy, seed=seed).true_aoi for seed in range(n_seeds)]
        truth = np.mean([age.mean for age in ages])
        print(f"{name}: {np.mean([age.low <= truth <= age.high for age in ages]):.1%}", flush=True)


def bounds(n_networks: int = 200) -> None:
    widened = RandomNetworks(battery_attempts=(2, 100), harvest_prob=(0.003, 1))
    below, unmarked, count = {False: 0, True: 0}, 0, 0
    for config in widened.sample(n_networks, seed=1):
        bound = lower_bound(config)
        hungry = max(round(1.2 * config.n_devices), round(natural_gap(config) / 3))
        policies = [untuned(name, config) for name in ("sticky", "backoff")]
        policies.append(baselines.make("sticky", config, period=hungry, patience=3))
        for policy in policies if bound else ():
            count += 1
            for steady in below:
                result = evaluate(policy, n_runs=3, steady=steady)
                if bound and result.true_aoi.high * 1.01 < bound.true_aoi:
                    below[steady] += 1
                    unmarked += result.settled
    print(f"Of {count} figures, {below[False]} lie below their bound, and {below[True]} if steady.")
    print(f"{unmarked} of these are not marked.")


def tuner(n_networks: int = 4, n_slots: int = 10_000) -> None:
    def age(policy: Policy, config: NetworkConfig, seed: int) -> float:
        return evaluate(policy, config, n_slots, 100, seed=seed).true_aoi.mean

    for name in (name for name in baselines.NAMES if family(name).parameters.searched):
        ratios = []
        for config in RandomNetworks(n_devices=(3, 100)).sample(n_networks, seed=2):
            own, *others = (
                baselines.tune(name, config, objective="true_aoi", n_slots=n_slots, seed=k).policy()
                for k in range(7)
            )
            best = min(others, key=lambda policy: age(policy, config, 1))
            ratios.append(age(own, config, 2) / age(best, config, 2))
        print(f"{name}: {', '.join(f'{ratio:.3f}' for ratio in ratios)}", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable(logging.WARNING)
    {f.__name__: f for f in (intervals, bounds, tuner)}[sys.argv[1]](*map(int, sys.argv[2:]))
