from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import torch
from sb3_contrib import RecurrentPPO
from stable_baselines3 import DQN, PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize
from torch import nn

import agents
from eh_aoi_env import InputError, ModelWarning, NetworkConfig, NeuralPolicy, evaluate
from eh_aoi_env.interop import SPEC_VALUES_ATTRIBUTE
from eh_aoi_env.report.figures import animation
from tests.specs import KeepOrHop, assert_alike

CONFIG = NetworkConfig(6, mean_stay=900, mean_absence=90)
ROWS = np.random.default_rng(0).normal(size=(400, 3, 2)).astype(np.float32)


@pytest.fixture(autouse=True)
def seeded_torch():
    torch.manual_seed(0)


def device_env():
    return gym.make("EHAoI-Device-v0", networks=CONFIG, turn_spec=KeepOrHop)


def along(agent, sequence):
    state = None
    for rows in sequence:
        probabilities, state = agent.action_probabilities(rows, state)
        yield probabilities


def livened(module):
    with torch.no_grad():
        for parameter in module.parameters():
            parameter.normal_(std=0.45)
    return module


@pytest.mark.parametrize("kind", [None, nn.GRU, nn.LSTM])
def test_probabilities_equal_torchs_over_long_sequences(kind):
    sequence = torch.randn(3000, 4, 37)
    before = livened(
        nn.Sequential(nn.Linear(37, 24), nn.ReLU(), nn.Linear(24, 16, bias=False), nn.Tanh())
    )
    middle, head = kind and livened(kind(16, 16, num_layers=2)), livened(nn.Linear(16, 8))
    agent = agents.from_model(
        [before, *filter(None, [middle]), head], turn_spec="default", output="logits"
    )
    with torch.no_grad():
        expected = head(middle(before(sequence))[0] if middle else before(sequence)).softmax(dim=-1)
    assert expected.std(dim=0).mean() > 0.003
    assert np.abs(np.array([*along(agent, sequence)]) - expected.numpy()).max() < 1e-5


def test_ppo_and_its_zip_need_no_glue():
    model = PPO("MlpPolicy", device_env(), n_steps=64, n_epochs=1).learn(64)
    livened(model.policy)
    model.save("model.zip")
    expected = model.policy.get_distribution(torch.as_tensor(ROWS[0])).distribution.probs.detach()
    for agent in (agents.from_model(model), agents.load("model.zip")):
        assert (type(agent), agent.config) == (NeuralPolicy, CONFIG)
        assert next(along(agent, ROWS)) == pytest.approx(expected.numpy(), abs=1e-5)
    assert evaluate(model, n_slots=300) == evaluate(agent, n_slots=300)
    assert "neural_turn" in agents.export(agents.load("model.zip", turn_spec=KeepOrHop))


def test_dqn_stays_greedy_and_explores():
    model = DQN("MlpPolicy", device_env(), learning_starts=8, buffer_size=99).learn(32)
    rows = ROWS.reshape(-1, 2)
    best = livened(model.policy).predict(rows, deterministic=True)[0]
    assert (next(along(agents.from_model(model, deterministic=True), [rows]))[:, 1] == best).all()
    assert next(along(agents.from_model(model), [rows]))[:, 1] == pytest.approx(0.025 + 0.95 * best)


def recurrent_ppo(**shape):
    shape |= {"lstm_hidden_size": 8, "net_arch": [8]}
    model = RecurrentPPO(
        "MlpLstmPolicy", device_env(), n_steps=16, batch_size=16, n_epochs=1, policy_kwargs=shape
    )
    livened(model.learn(16).policy)
    return model


def test_recurrent_ppo_keeps_its_state():
    model, state = recurrent_ppo(), (torch.zeros(1, 3, 8),) * 2
    for rows, ours in zip(ROWS, along(agents.from_model(model), ROWS), strict=True):
        with torch.no_grad():
            theirs, state = model.policy.get_distribution(
                torch.as_tensor(rows), state, torch.zeros(3)
            )
        assert ours == pytest.approx(theirs.distribution.probs.numpy(), abs=1e-5)


class Counting(nn.Module):
    """It hops in its first turns, which only its state tells it."""

    def __init__(self):
        super().__init__()
        self.cell, self.head = nn.GRUCell(2, 1), nn.Linear(1, 2)
        for parameter in self.parameters():
            nn.init.zeros_(parameter)
        with torch.no_grad():
            self.cell.bias_ih[1:] = torch.tensor([2.0, 9.0])
            self.head.weight[0], self.head.bias[1] = 100, 60

    def forward(self, rows, state):
        state = self.cell(rows, state)
        return self.head(state), state


def test_a_module_that_is_not_compiled_runs_in_batches_and_says_why():
    module, stated = Counting(), {"turn_spec": KeepOrHop, "output": "logits"}
    with pytest.warns(ModelWarning, match="runs in Python, which is slow .* because"):
        slow = agents.from_model(module, CONFIG, state_size=1, **stated)
    fast = agents.from_model([module.cell, module.head], CONFIG, **stated)
    ours, theirs = (evaluate(own, n_slots=900, n_runs=200, warmup=100) for own in (slow, fast))
    for name in ("true_aoi", "throughput"):
        assert_alike(ours.metrics[name].runs, theirs.metrics[name].runs)
    assert (ours.scope, ours.told) == ("local", ())
    assert animation(slow, n_slots=2).startswith(b"GIF")
    with pytest.raises(InputError, match="runs in Python"):
        agents.export(slow)


def test_sb3_models_that_are_not_compiled():
    model = recurrent_ppo(activation_fn=nn.ELU)
    with pytest.warns(ModelWarning, match="what its ELU computes"):
        assert evaluate(model, NetworkConfig(3), 200, 2).throughput.mean > 0
    model = PPO("MlpPolicy", VecNormalize(DummyVecEnv([device_env])), n_steps=64).learn(64)
    with pytest.warns(ModelWarning, match="trained behind VecNormalize"):
        assert evaluate(model, n_slots=200).throughput.mean > 0


def test_what_cannot_be_read_is_refused():
    changed = gym.wrappers.TransformObservation(device_env(), lambda rows: -rows, None)
    model, layer = PPO("MlpPolicy", changed), nn.Linear(2, 2)
    for call, message in [
        (lambda: agents.from_model(model), "behind TransformObservation"),
        (lambda: agents.from_model(model, env_wrapper=gym.Wrapper), "cannot run the wrappers"),
        (
            lambda: agents.from_model(PPO("MlpPolicy", device_env()), turn_spec="default"),
            r"shape \(2,\)",
        ),
        (lambda: agents.from_model(layer, turn_spec=KeepOrHop), "state what Linear returns"),
        (
            lambda: agents.from_model([layer, nn.ELU()], turn_spec=KeepOrHop, output="logits"),
            "its ELU",
        ),
        (
            lambda: agents.from_model(layer, turn_spec=KeepOrHop, setup="central"),
            "setup is not for",
        ),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_a_searched_period_gives_way_to_that_of_a_later_training():
    checkpoint = Path(__file__).parents[1] / "stored/v3/one-network/best.zip"
    first = agents.load(checkpoint)
    period = first.params["period"] + 5
    spec = type(first.turn_spec)(period=period)
    env = gym.make("EHAoI-Device-v0", networks=first.config, turn_spec=spec)
    model = PPO("MlpPolicy", env, n_steps=8, batch_size=8, n_epochs=1)
    setattr(model, SPEC_VALUES_ATTRIBUTE, {"period": first.params["period"]})  # as `load` does
    assert agents.from_model(model.learn(8)).params["period"] == period
