import gymnasium as gym
import numpy as np
import pytest
import torch
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import SubprocVecEnv, VecMonitor

import agents
from eh_aoi_env import ErasureChannel, InputError, NetworkConfig, WakeTimerPolicy, evaluate
from eh_aoi_env.legacy import sleep_space

SMALL = NetworkConfig(4, battery_capacity=12, tx_energy=2, max_age=20)
ENVS = [agents.NetworkVecEnv, agents.SlotVecEnv, agents.WakeTimerVecEnv]


def play(env, n_steps):
    env.action_space.seed(0)
    return [
        env.step(np.array([env.action_space.sample() for _ in range(env.num_envs)]))
        for _ in range(n_steps)
    ]


def test_plain_ppo_learns_on_the_env_and_in_subprocesses():
    assert PPO("MlpPolicy", gym.make("EHAoI-v0"), n_steps=64, seed=0).learn(64).num_timesteps == 64
    envs = make_vec_env("eh_aoi_env:EHAoI-v0", 1, seed=0, vec_env_cls=SubprocVecEnv)
    model = PPO("MlpPolicy", envs, n_steps=32, seed=0).learn(64)
    envs.close()
    assert evaluate(model, n_slots=20, n_runs=2).scope == "central"
    with pytest.raises(InputError, match="30 devices"):
        evaluate(model, NetworkConfig(30))


def test_the_native_vec_env_plays_as_dummy_vec_env():
    native = agents.NetworkVecEnv(SMALL, 3, max_episode_steps=10)
    dummy = make_vec_env(
        lambda: gym.make("EHAoI-v0", config=SMALL, max_episode_steps=10), 3, seed=7
    )
    native.seed(7)
    assert (native.reset() == dummy.reset()).all()
    for ours, theirs in zip(play(native, 20), play(dummy, 20), strict=True):
        assert all(np.array_equal(a, b) for a, b in zip(ours[:3], theirs[:3], strict=True))
    for key in ("terminal_observation", "TimeLimit.truncated", "aaoi"):
        assert np.array_equal(ours[3][2][key], theirs[3][2][key])


@pytest.mark.parametrize("make", ENVS)
def test_seeding_truncation_and_terminal_observations(make):
    def episode(seed, limit):
        env = make(SMALL, 2, max_episode_steps=limit, channel=ErasureChannel(0.5))
        env.seed(seed)
        first = env.reset()
        steps = play(env, 10 if make is agents.WakeTimerVecEnv else 40)
        assert all(env.observation_space.contains(row) for step in steps for row in step[0])
        return first, steps

    first, steps = episode(0, 40)
    assert [step[2].any() for step in steps] == [False] * (len(steps) - 1) + [True]
    assert (steps[-1][0] == first).all()
    terminal = np.array([info["terminal_observation"] for info in steps[-1][3]])
    assert (terminal == episode(0, 400)[1][-1][0]).all()
    assert (terminal != episode(1, 400)[1][-1][0]).any()


@pytest.mark.parametrize("algorithm", [PPO, A2C, DQN])
@pytest.mark.parametrize("make", ENVS[1:])
def test_sb3_runs_on_the_local_envs_and_its_zip_loads(make, algorithm):
    settings = {"buffer_size": 1000} if algorithm is DQN else {"n_steps": 16}
    env = VecMonitor(make(SMALL, 2, max_episode_steps=40))
    model = algorithm("MlpPolicy", env, seed=0, **settings).learn(400)
    model.save("model.zip")
    agent = agents.load("model.zip", SMALL)
    assert agent.scope == "local"
    assert evaluate(agent, n_slots=200) == evaluate(agents.from_model(model), n_slots=200)
    rows = env.reset()
    probs = agent.network.probabilities(rows)
    if algorithm is DQN:
        assert (probs.argmax(axis=1) == model.predict(rows, deterministic=True)[0]).all()
    else:
        theirs = model.policy.get_distribution(torch.tensor(rows)).distribution.probs
        assert probs == pytest.approx(theirs.detach().numpy(), abs=1e-6)


def test_the_wake_timer_env_plays_as_the_compiled_loop():
    config = SMALL.replace(harvest_prob=0.3)
    env = agents.WakeTimerVecEnv(config, 200, sleep_range=(4, 9), max_episode_steps=400)
    probs = np.random.default_rng(0).dirichlet([0.3] * 6, sleep_space.SITUATIONS.shape)
    odds, rng = probs.reshape(-1, 6).cumsum(axis=1), np.random.default_rng(1)
    env.seed(0)
    rows = env.reset()
    for _ in range(100):
        actions = (odds[sleep_space.situations_of(rows)] < rng.random((len(rows), 1))).sum(axis=1)
        rows, _, _, infos = env.step(actions)
    compiled = evaluate(WakeTimerPolicy(probs, config, shortest_sleep=4), n_slots=400, n_runs=200)
    for metric in ("throughput", "mean_battery", "aaoi"):
        stepped = np.mean([info[metric] for info in infos])
        assert stepped == pytest.approx(compiled.metrics[metric].mean, rel=0.03)


@pytest.mark.parametrize("size", [1, 10, 50, 100])
def test_the_range_of_sleeps_is_wide(size):
    sleeps = agents.WakeTimerVecEnv(n_devices=size).sleeps
    assert sleeps.shortest <= 20
    assert sleeps.longest >= 2 * size


def test_the_decision_policy_is_the_plain_policy():
    env = agents.WakeTimerVecEnv(SMALL)
    policy = PPO(agents.DecisionPolicy, env, seed=0).policy
    torch.nn.init.normal_(policy.action_net.weight, std=0.5)
    rows = torch.tensor(sleep_space.due_observations())
    actions, values, log_probs = policy(rows)
    plain = super(agents.DecisionPolicy, policy).evaluate_actions(rows, actions)
    for ours in ((values, log_probs), policy.evaluate_actions(rows, actions)):
        assert all(torch.allclose(a, b, atol=1e-5) for a, b in zip(ours, plain, strict=False))
    drawn = np.bincount(policy(rows[[40] * 50_000])[0], minlength=env.action_space.n) / 50_000
    assert drawn == pytest.approx(
        policy.get_distribution(rows[[40]]).distribution.probs[0].tolist(), abs=0.01
    )
