import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.wrappers import vector
from pettingzoo.test import parallel_api_test, parallel_seed_test

from eh_aoi_env import SCENARIOS, EHAoIEnv, InputError, TraceHarvest, parallel_env

NETWORKS = [
    *({"scenario": name} for name in SCENARIOS if name != "priorities"),
    {"weights": (9, 1, 1, 1, 0)},
    {
        "harvest": TraceHarvest([0, 3, 1], 4),
        "channel": "erasure",
        "harvest_prob": (0.1, 0.2, 0.3, 0.4, 0.9),
    },
]


@pytest.mark.parametrize("network", NETWORKS)
def test_the_native_vector_env_plays_as_sync_vector_env(network):
    native, sync = (
        gym.make_vec("EHAoI-v0", 3, mode, n_devices=5, max_episode_steps=20, **network)
        for mode in (None, "sync")
    )
    assert type(native).__name__ == "EHAoIVectorEnv"
    assert (native.observation_space, native.action_space) == (
        sync.observation_space,
        sync.action_space,
    )
    assert (native.reset(seed=5)[0] == sync.reset(seed=5)[0]).all()
    for slot, actions in enumerate(np.random.default_rng(0).random((70, 3, 5)) < 0.2):
        if slot == 7:
            mask = np.array([False, True, False])
            ours, theirs = (envs.reset(options={"reset_mask": mask})[0] for envs in (native, sync))
            assert (ours == theirs).all()
        (*ours, info), (*theirs, their_info) = native.step(actions), sync.step(actions)
        assert all(np.array_equal(a, b) for a, b in zip(ours, theirs, strict=True))
        assert (info["can_send"] == their_info["can_send"]).all()
        assert info["channel"].tolist() == their_info["channel"].tolist()
        if ours[3].any():
            assert (info["aaoi"][info["_aaoi"]] == their_info["aaoi"][ours[3]]).all()


def test_vector_wrappers():
    envs = gym.make_vec("EHAoI-v0", 4, n_devices=2, max_episode_steps=10)
    envs = vector.DictInfoToList(vector.NormalizeObservation(vector.RecordEpisodeStatistics(envs)))
    envs.reset(seed=0)
    infos = [envs.step(np.zeros((4, 2)))[4] for _ in range(21)][-1]
    assert infos[3]["episode"]["l"] == 10
    assert infos[3]["episode"]["r"] == pytest.approx(-sum(range(2, 12)) / 200)


def test_too_many_networks_are_refused():
    with pytest.raises(InputError, match="devices × networks must be at most"):
        gym.make_vec("EHAoI-v0", 100_000, n_devices=1000)


@pytest.mark.parametrize("network", NETWORKS)
def test_pettingzoo_plays_as_gymnasium(network):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        parallel_api_test(parallel_env(n_devices=5, max_cycles=30, **network))
        parallel_seed_test(lambda: parallel_env(n_devices=5, max_cycles=30, **network))
    single = EHAoIEnv(n_devices=5, **network)
    team, own = (
        parallel_env(n_devices=5, team_reward=t, max_cycles=60, **network) for t in (True, False)
    )
    for env in (single, team, own):
        env.reset(seed=3)
    for action in np.random.default_rng(0).random((60, 5)) < 0.2:
        observation, reward, *_, info = single.step(action)
        actions = dict(zip(team.agents, action.astype(int), strict=True))
        observations, rewards, _, truncated, infos = team.step(actions)
        assert (np.concatenate(list(observations.values())) == observation).all()
        assert (team.state() == observation).all()
        assert set(rewards.values()) == {reward}
        assert list(own.step(actions)[1].values()) == pytest.approx(-single.snapshot().age / 200)
    assert all(truncated.values())
    assert team.agents == []
    assert infos["device_0"]["true_aoi"] == info["true_aoi"]


def test_pettingzoo_names_the_missing_agent():
    env = parallel_env(n_devices=2)
    env.reset()
    with pytest.raises(InputError, match=r"missing or unknown: \['device_1'\]"):
        env.step({"device_0": 1})
