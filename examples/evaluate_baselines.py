"""Measure some baselines and the shipped agent on the same seeds."""

import agents
import baselines
import eh_aoi_env

config = eh_aoi_env.NetworkConfig(n_devices=30)
policies = [baselines.make(name, config) for name in ("adra", "elliptical", "sticky")]

for policy in [*policies, agents.pretrained(config)]:
    print(eh_aoi_env.evaluate(policy, config))
print(eh_aoi_env.lower_bound(config))
