"""One agent a device: each sends at random once its data is old enough."""

import numpy as np

import eh_aoi_env

env = eh_aoi_env.parallel_env(n_devices=10, team_reward=False)
rng = np.random.default_rng(1)

observations, infos = env.reset(seed=0)
while env.agents:
    actions = {
        agent: int(own[1] > 0.1 and rng.random() < 0.3) for agent, own in observations.items()
    }
    observations, rewards, terminations, truncations, infos = env.step(actions)

print({name: round(infos["device_0"][name], 2) for name in ("aaoi", "true_aoi", "avp")})
print("a central critic sees", env.state().shape)
