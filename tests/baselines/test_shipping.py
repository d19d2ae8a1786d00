from baselines import Tuned
from baselines.shipping import merged
from eh_aoi_env import NetworkConfig


def aloha(p, size=10):
    return Tuned("aloha", {"p": p}, NetworkConfig(size, tx_energy=0), "true_aoi", {}, 2000, 0)


def test_only_a_clearly_better_entry_replaces_a_shipped_one():
    assert merged([aloha(0.1)], [aloha(0.101), aloha(0.3)]) == [aloha(0.1)]
    assert merged([aloha(0.3)], [aloha(0.1), aloha(0.2, 5)]) == [aloha(0.1), aloha(0.2, 5)]
