"""Fills the compilation cache, so that the test processes do not each compile the engine."""

import warnings

import gymnasium as gym

import baselines
from eh_aoi_env import NetworkConfig, NeuralPolicy, TurnEnv, evaluate, lower_bound
from tests.protocols import OnlyPredict
from tests.specs import KEEP_ON_SUCCESS, KeepOrHop

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in ("greedy", "sticky", "max-age"):
        policy = baselines.make(name)
        evaluate(policy, n_slots=9, details=True)
        evaluate(OnlyPredict(policy), n_slots=9)
    evaluate(NeuralPolicy(KeepOrHop, KEEP_ON_SUCCESS), n_slots=9)
    turns = TurnEnv(turn_spec=KeepOrHop)
    turns.reset()
    turns.step([0])
    lower_bound(NetworkConfig(2, 12))
    for env in (gym.make("EHAoI-v0"), gym.make_vec("EHAoI-v0", 2)):
        env.reset(seed=0)
        env.step(env.action_space.sample())
