"""`python -m benchmarks.extensions`: what each extension adds to the time of `evaluate`."""

import warnings

import baselines
from benchmarks import workloads
from benchmarks.__main__ import rates, report
from eh_aoi_env import UnsettledWarning, load_scenario

SCENARIOS = ("random-arrivals", "lost-acks", "churn", "priorities", "listening")


def main() -> None:
    warnings.simplefilter("ignore", UnsettledWarning)
    for name in ("sticky", "elliptical"):
        params = baselines.make(name).params
        policies = (baselines.make(name, load_scenario(s), **params) for s in ("paper", *SCENARIOS))
        plain, *others = rates(*map(workloads.slots_of, policies))
        for scenario, rate in zip(SCENARIOS, others, strict=True):
            report(f"time of {name} with {scenario} / without", plain, rate, "≤ 2")


if __name__ == "__main__":
    main()
