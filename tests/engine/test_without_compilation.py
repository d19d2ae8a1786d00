import os
import subprocess
import sys
from pathlib import Path

SCRIPT = """
import warnings, gymnasium as gym, baselines, eh_aoi_env
from tests.protocols import OnlyPredict, Restless
from tests.specs import random_layers
warnings.simplefilter("error", RuntimeWarning)
config = eh_aoi_env.NetworkConfig(4, 20, 5, harvest="markov", channel="rayleigh", max_age=30)
restless = Restless(config, longest=20, chance=0.5, seed=0)
for policy in (
    restless,
    OnlyPredict(restless),
    baselines.make("linear", config, alpha=0.2, tau=0.5, c=0.05),
    baselines.make("linear", config, alpha=0.2, tau=0.5, c=0.8),
    baselines.make("max-age", config),
    neural := eh_aoi_env.NeuralPolicy(None, random_layers("lstm", 37, 8), config),
    eh_aoi_env.Population({"neural": (neural, 1), "table": (baselines.make("greedy", config), 3)}),
):
    print([e.runs for e in eh_aoi_env.evaluate(policy, config, 150, 2).metrics.values()])
env = gym.make("EHAoI-v0", config=config)
env.reset(seed=0)
print([env.step([1, 0, 1, 0])[0].tolist() for _ in range(20)])
envs = eh_aoi_env.TurnEnv(config.replace(mean_stay=50, mean_absence=9), 2, episode_slots=99)
envs.reset(seed=0)
print([envs.step([1, 2])[1].tolist() for _ in range(40)])
"""


def test_plain_python_gives_the_very_same_figures(capsys):
    root, env = Path(__file__).parents[2], os.environ | {"NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-c", SCRIPT]
    plain = subprocess.run(command, cwd=root, env=env, capture_output=True, text=True)
    assert plain.returncode == 0, plain.stderr
    exec(SCRIPT, {})
    assert plain.stdout == capsys.readouterr().out
