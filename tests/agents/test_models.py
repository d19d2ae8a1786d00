"""Every kind of model gets the figures that it has when driven by hand in its own environment.

The network's harvest is certain and the actions are the likeliest, so the figures must be equal.
"""

import json
import sys
import warnings
import zipfile
from dataclasses import dataclass
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import supersuit
import torch
from sb3_contrib import QRDQN, TRPO, MaskablePPO, RecurrentPPO
from stable_baselines3 import A2C, DQN, PPO, SAC
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import (
    SubprocVecEnv,
    VecEnvWrapper,
    VecFrameStack,
    VecMonitor,
    VecNormalize,
)

import agents
import baselines
from eh_aoi_env import (
    ChannelModel,
    ChannelPlan,
    InputError,
    ModelWarning,
    NetworkConfig,
    ScheduleOne,
    evaluate,
    parallel_env,
)
from eh_aoi_env.engine import METRICS
from eh_aoi_env.policies import load_reference

pytestmark = pytest.mark.filterwarnings("ignore:.*normalised:eh_aoi_env.ModelWarning")


@dataclass(frozen=True)
class UnequalCosts(ChannelModel, name="test-unequal-costs"):
    def plan(self, config):
        return ChannelPlan(tx_energy=3 + 2 * np.arange(config.n_devices))


SMALL = NetworkConfig(3, 12, harvest_prob=1, max_age=9, channel=UnequalCosts())
SLOTS = 60


def features(device):
    return [device.can_send, np.sin(device.true_age), device.battery / 12, device.uptime % 3]


def plain(**settings):
    return gym.make("EHAoI-v0", config=SMALL, max_episode_steps=SLOTS, **settings)


def central(**settings):
    return agents.NetworkVecEnv(SMALL, 2, max_episode_steps=SLOTS, **settings)


def each_slot(**settings):
    return agents.SlotVecEnv(SMALL, 2, max_episode_steps=SLOTS, **settings)


def timers(**settings):
    return agents.WakeTimerVecEnv(SMALL, 2, sleep_range=(2, 7), max_episode_steps=SLOTS, **settings)


def supersuit_rows(wrap=lambda env: env, **settings):
    rows = supersuit.pettingzoo_env_to_vec_env_v1(
        wrap(parallel_env(SMALL, max_cycles=SLOTS + 1, **settings))
    )
    return supersuit.concat_vec_envs_v1(rows, 2, base_class="stable_baselines3")


class Reversed(VecEnvWrapper):
    def reset(self):
        return self.venv.reset()[:, ::-1].copy()

    def step_wait(self):
        observations, *rest = self.venv.step_wait()
        return observations[:, ::-1].copy(), *rest


class Inverted(gym.ActionWrapper):
    def action(self, action):
        return 1 - action


class Continuous(gym.ActionWrapper):
    def __init__(self, env):
        super().__init__(env)
        self.action_space = gym.spaces.Box(-1, 1, (3,))

    def action(self, action):
        return action > 0


class Doubled(gym.RewardWrapper):
    def reward(self, reward):
        return 2 * reward


def by_hand(model):
    env, state, starts = model.get_env(), None, None
    rows = env.reset()
    for _ in range(
        SLOTS // (2 if isinstance(getattr(env, "unwrapped", env), agents.WakeTimerVecEnv) else 1)
    ):
        masks = (
            {"action_masks": np.stack(env.env_method("action_masks"))}
            if isinstance(model, MaskablePPO)
            else {}
        )
        actions, state = model.predict(rows, state, starts, deterministic=True, **masks)
        rows, _, starts, infos = env.step(actions)
    return [infos[0][name] for name in METRICS]


def lively(algorithm, env, policy="MlpPolicy"):
    """A model that has been trained a little, with weights under which it both sends and fails."""
    settings = {"buffer_size": 100} if algorithm in (DQN, QRDQN, SAC) else {"n_steps": 8}
    torch.manual_seed(0)
    with warnings.catch_warnings(action="ignore"):
        model = algorithm(policy, env, **settings).learn(16)
    if normalizer := model.get_vec_normalize_env():
        normalizer.training = False
    for seed in range(50):
        torch.manual_seed(seed)
        for weights in model.policy.parameters():
            torch.nn.init.normal_(weights, std=1 if weights.ndim > 1 else 0.1)
        figures = dict(zip(METRICS, by_hand(model), strict=True))
        if figures["throughput"] > 0.05 and figures["mean_battery"] > 4.5:
            return model, pytest.approx(list(figures.values()))
    raise AssertionError("no lively weights")


def scored(policy, **options):
    result = evaluate(policy, n_slots=SLOTS, n_runs=2, **options)
    assert result.config == SMALL
    return [estimate.mean for estimate in result.metrics.values()]


READABLE = {
    "PPO": (PPO, plain),
    "A2C behind a reward wrapper": (A2C, lambda: Doubled(plain())),
    "TRPO": (TRPO, central),
    "SharedPolicy": (PPO, plain, agents.SharedPolicy),
    "SharedPolicy on features": (A2C, lambda: plain(features=features), agents.SharedPolicy),
    "DQN": (DQN, lambda: ScheduleOne(plain())),
    "QR-DQN": (QRDQN, lambda: ScheduleOne(plain())),
    "recurrent": (RecurrentPPO, lambda: plain(multi_discrete=True), "MlpLstmPolicy"),
    "recurrent and local": (RecurrentPPO, each_slot, "MlpLstmPolicy"),
    "masked": (MaskablePPO, plain),
    "masked, one sender": (MaskablePPO, lambda: ScheduleOne(plain())),
    "masked, native": (MaskablePPO, lambda: central(schedule_one=True)),
    "masked and local": (MaskablePPO, each_slot),
    "normalised": (PPO, lambda: VecNormalize(central())),
    "rewards normalised": (PPO, lambda: VecNormalize(central(), norm_obs=False)),
    "stacked and normalised": (
        PPO,
        lambda: VecNormalize(VecFrameStack(VecMonitor(each_slot()), 3)),
    ),
    "stacked by Gymnasium": (PPO, lambda: gym.wrappers.FrameStackObservation(plain(), 2)),
    "each slot": (PPO, each_slot),
    "each slot on features": (DQN, lambda: each_slot(features=features)),
    "wake timer": (PPO, timers),
    "wake timer on features": (PPO, lambda: timers(features=features), agents.DecisionPolicy),
    "SuperSuit": (PPO, supersuit_rows),
    "SuperSuit on features": (PPO, lambda: supersuit_rows(features=features)),
}


@pytest.mark.parametrize("kind", READABLE)
def test_every_door_gives_the_figures_of_a_model_driven_by_hand(kind):
    algorithm, make, *policy = READABLE[kind]
    model, expected = lively(algorithm, make(), *policy)
    model.save("model.zip")
    agent = agents.from_model(model, deterministic=True)
    assert scored(model, deterministic=True) == expected
    assert scored(agent) == expected
    assert scored(agents.load("model.zip", deterministic=True)) == expected
    assert scored(algorithm.load("model.zip"), deterministic=True) == expected
    assert (agent.scope == "local") == (model.get_env().num_envs == 6)
    if agent.setup != "wake-timer" or kind == "wake timer":
        env, state = plain(), None
        observation = env.reset()[0]
        for _ in range(SLOTS):
            action, state = agent.predict(observation, state)
            observation, *_, info = env.step(action)
        assert [info[name] for name in METRICS] == expected


def stacked_frames(env):
    return supersuit.frame_stack_v1(env, 2)


STATED = {
    "VecEnv": (PPO, lambda: Reversed(each_slot()), {"vec_env_wrapper": Reversed}),
    "wake timer": (PPO, lambda: Reversed(timers()), {"vec_env_wrapper": Reversed}),
    "Gymnasium": (PPO, lambda: Inverted(plain()), {"env_wrapper": Inverted}),
    "continuous": (SAC, lambda: Continuous(plain()), {"env_wrapper": Continuous}),
    "under VecNormalize": (
        MaskablePPO,
        lambda: VecNormalize(make_vec_env(lambda: Inverted(plain()))),
        {"env_wrapper": Inverted},
    ),
    "SuperSuit": (PPO, lambda: supersuit_rows(stacked_frames), {"env_wrapper": stacked_frames}),
}


@pytest.mark.parametrize("kind", STATED)
def test_own_wrappers_are_refused_until_they_are_stated(kind):
    algorithm, make, statement = STATED[kind]
    model, expected = lively(algorithm, make())
    model.save("model.zip")
    [keyword] = statement
    for reader in (evaluate, agents.from_model, lambda _: agents.load("model.zip")):
        with pytest.raises(InputError, match=f"trained behind .*, {keyword}="):
            reader(model)
    assert scored(agents.from_model(model, deterministic=True, **statement)) == expected
    assert scored(agents.load("model.zip", deterministic=True, **statement)) == expected


def test_a_statement_cannot_drop_the_normalisation():
    model, expected = lively(PPO, VecNormalize(Reversed(central())))
    model.get_env().save("statistics.pkl")
    for wrapper, message in ((Reversed, "must add it too"), (VecNormalize, "has no statistics")):
        with pytest.raises(InputError, match=message):
            agents.from_model(model, vec_env_wrapper=wrapper)
    with pytest.warns(ModelWarning, match="normalised"):
        agent = agents.from_model(
            model,
            deterministic=True,
            vec_env_wrapper=lambda env: VecNormalize.load("statistics.pkl", Reversed(env)),
        )
    assert scored(agent) == expected


def test_wrappers_in_worker_processes_are_seen():
    def make():
        return Inverted(gym.make("eh_aoi_env:EHAoI-v0", n_devices=3))

    model = PPO("MlpPolicy", SubprocVecEnv([make], "fork"))
    model.save("model.zip")
    model.get_env().close()
    with pytest.raises(InputError, match="trained behind Inverted,"):
        agents.load("model.zip")


@pytest.mark.parametrize(
    ("output", "last"),
    [
        ("logits", torch.nn.Identity()),
        ("values", torch.nn.Identity()),
        ("probabilities", torch.nn.Softmax(1)),
    ],
)
def test_a_torch_module_and_a_function(output, last):
    model, expected = lively(PPO, each_slot())
    module = torch.nn.Sequential(
        model.policy.mlp_extractor.policy_net, model.policy.action_net, last
    )
    with pytest.raises(InputError, match=r"from_model\(model, config, setup=.*output="):
        evaluate(module, SMALL)
    for own, kind in (
        (module, output),
        (lambda rows: module(torch.tensor(rows)).argmax(1), "actions"),
    ):
        agent = agents.from_model(own, SMALL, setup="each-slot", output=kind, deterministic=True)
        assert scored(agent) == expected


@pytest.mark.parametrize("setup", ["central", "each-slot"])
def test_sampled_outputs_follow_their_probabilities(setup):
    config, odds = NetworkConfig(3, tx_energy=0), [0.2] * 3 if setup == "central" else [0.8, 0.2]
    agent = agents.from_model(
        lambda rows: np.tile(odds, (len(rows), 1)), config, setup=setup, output="probabilities"
    )
    assert evaluate(agent, n_slots=1000).throughput.mean == pytest.approx(
        3 * 0.2 * 0.8**2, rel=0.03
    )


@pytest.mark.parametrize("kind", ["PPO", "recurrent"])
def test_sampling_is_seeded_alike_at_every_door_and_a_sweep_resumes(kind, cli):
    algorithm, make, *policy = READABLE[kind]
    model = algorithm(*policy or ["MlpPolicy"], make(), n_steps=8, batch_size=8).learn(8)
    model.save("model.zip")
    before, runs = torch.get_rng_state(), {"n_slots": 50, "n_runs": 3}
    expected = evaluate(model, **runs).metrics
    assert (torch.get_rng_state() == before).all()
    assert evaluate(model, seed=1, **runs).metrics != expected
    for entry in (model, algorithm.load("model.zip"), agents.load("model.zip")):
        [result] = baselines.sweep({"m": entry}, {"harvest_prob": [1]}, SMALL, out="s", **runs)
        assert result.metrics == expected
    fields = "n_devices = 3\nbattery_capacity = 12\nharvest_prob = 1\nmax_age = 9\n"
    Path("net.toml").write_text(f'{fields}channel = "test-unequal-costs"')
    run = cli("compare model.zip greedy --scenario net.toml --slots 50 --runs 3 --json")
    assert json.loads(run.out)["results"][0]["metrics"]["aaoi"]["runs"] == list(
        expected["aaoi"].runs
    )


def test_a_zip_keeps_its_features_as_they_were_in_training():
    Path("own.py").write_text("def features(device): return [device.battery / 12, device.age / 9]")
    model, expected = lively(PPO, each_slot(features="own.py:features"))
    model.save("model.zip")
    Path("own.py").write_text("def features(device): return [device.age / 9, device.battery / 12]")
    load_reference("own.py:features")
    assert scored(agents.load("model.zip", deterministic=True)) == expected


@pytest.mark.parametrize("counts_anew", [False, True])
def test_further_training_on_another_network_is_recorded(counts_anew):
    first = PPO("MlpPolicy", central(), n_steps=8, batch_size=16).learn(8)
    first.save("first.zip")
    other = agents.NetworkVecEnv(SMALL, first.n_envs, harvest_prob=0.3)
    model = PPO.load("first.zip", other)
    assert agents.from_model(model).config == SMALL
    model.learn(8, reset_num_timesteps=counts_anew).save("second.zip")
    assert (model.num_timesteps == first.num_timesteps) == counts_anew
    assert agents.from_model(model).config == agents.load("second.zip").config == other.config
    assert agents.from_model(PPO.load("second.zip", central())).config == other.config
    first.set_env(other)
    with pytest.warns(ModelWarning, match="after its last training"):
        agents.from_model(first)


def test_another_network_or_other_features_get_one_message():
    model = PPO("MlpPolicy", central(features=features))
    with pytest.raises(InputError, match="trained on 3 devices and cannot act for 4 devices"):
        evaluate(model, NetworkConfig(4))
    with pytest.raises(
        InputError, match=r"takes observations of shape \(12,\).* have shape \(3,\)"
    ):
        agents.from_model(model, features=lambda device: device.age)
    with pytest.raises(InputError, match="give the whole Stable-Baselines3 model"):
        evaluate(model.policy, SMALL)
    with pytest.warns(
        ModelWarning, match="trained with n_devices=3, and is played with n_devices=4"
    ):
        agents.from_model(PPO("MlpPolicy", each_slot()), SMALL.replace(n_devices=4))
    with pytest.raises(InputError, match="nothing tells what PPO observes"):
        evaluate(PPO("MlpPolicy", "CartPole-v1"))
    rates = iter([0.1, 0.9])
    mixed = make_vec_env(lambda: gym.make("EHAoI-v0", harvest_prob=next(rates)), 2)
    with pytest.raises(InputError, match="several networks"):
        evaluate(PPO("MlpPolicy", mixed))


def test_a_missing_library_is_named_and_the_zip_is_not_called_damaged(monkeypatch):
    QRDQN("MlpPolicy", ScheduleOne(plain()), buffer_size=10).save("model.zip")
    monkeypatch.setitem(sys.modules, "sb3_contrib.qrdqn.policies", None)
    with pytest.raises(InputError, match=r"pip install sb3-contrib$"):
        agents.load("model.zip")
    with zipfile.ZipFile("other.zip", "w") as archive:
        archive.writestr("notes.txt", "")
    with pytest.raises(InputError, match="no saved Stable-Baselines3 model"):
        agents.load("other.zip")


def test_a_runs_zip_is_its_agent():
    agent = agents.train(
        SMALL, out="run", steps=2000, candidates=1, checks=1, validation_slots=50, cutoff=0.9
    )
    Path("run/best.zip").rename("moved.zip")
    assert scored(agents.load("moved.zip")) == scored(agent)
