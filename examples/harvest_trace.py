"""Harvest from a file. The day beside this script is made up; point `read_trace` at your own."""

from pathlib import Path

import baselines
import eh_aoi_env

values = eh_aoi_env.read_trace(Path(__file__).with_name("made_up_day.csv"), column="GHI")
harvest = eh_aoi_env.TraceHarvest(values, slots_per_sample=100)
config = eh_aoi_env.NetworkConfig(n_devices=30, harvest_prob=0.5, harvest=harvest)

day = len(values) * harvest.slots_per_sample
for policy in (
    baselines.make("greedy", config),
    baselines.make("sticky", config, period=40, patience=2),
):
    print(eh_aoi_env.evaluate(policy, config, n_slots=20 * day, warmup=day))
