"""Fills the compilation cache while the extras install, so that the tests need not."""

import warnings

from baselines.untuned import untuned
from eh_aoi_env import NetworkConfig, NeuralPolicy, TurnEnv, evaluate, lower_bound
from tests.protocols import OnlyPredict
from tests.specs import KEEP_ON_SUCCESS, KeepOrHop

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for config in (NetworkConfig(), NetworkConfig(ack_loss=0.1)):
        for name in ("greedy", "sticky", "max-age"):
            policy = untuned(name, config)
            evaluate(policy, n_slots=9)
            evaluate(OnlyPredict(policy), config, n_slots=9)
    evaluate(NeuralPolicy(KeepOrHop, KEEP_ON_SUCCESS), n_slots=9)
    turns = TurnEnv(turn_spec=KeepOrHop)
    turns.reset()
    turns.step([0])
    lower_bound(NetworkConfig(2, 12))
