"""`python -m benchmarks.extensions`: what each extension adds to the time of `evaluate`."""

import warnings

import baselines
from benchmarks import workloads
from benchmarks.ratios import rates, report
from eh_aoi_env import NetworkConfig, RayleighChannel, UnsettledWarning, load_scenario

SCENARIOS = ("random-arrivals", "lost-acks", "churn", "priorities", "listening")
RADIOS = {
    "channels": {"n_channels": 3},
    "sic": {"channel": RayleighChannel(sic=True)},
    "clocks": {"clock_error": 0.001},
    "drain": {"idle_drain": 0.05},
    "a duty cycle": {"min_gap": 10},
}


def main() -> None:
    warnings.simplefilter("ignore", UnsettledWarning)
    networks = {name: load_scenario(name) for name in SCENARIOS}
    networks |= {name: NetworkConfig(**fields) for name, fields in RADIOS.items()}
    for name in ("sticky", "elliptical"):
        params, configs = baselines.make(name).params, (NetworkConfig(), *networks.values())
        policies = (baselines.make(name, config, **params) for config in configs)
        plain, *others = rates(*map(workloads.slots_of, policies))
        for network, rate in zip(networks, others, strict=True):
            is_slot_by_slot = name == "elliptical" and network in ("clocks", "drain")
            goal = "≤ 20" if is_slot_by_slot else "≤ 3" if name == "sticky" else "≤ 4"
            report(f"time of {name} with {network} / without", plain, rate, goal)


if __name__ == "__main__":
    main()
