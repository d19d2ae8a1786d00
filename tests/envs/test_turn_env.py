import copy
import gc
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings

from eh_aoi_env import InputError, NetworkConfig, RandomNetworks, TurnEnv, evaluate
from eh_aoi_env.engine import PausingNetwork
from eh_aoi_env.engine.user_code import compiled_method
from eh_aoi_env.policies import load_reference
from tests.specs import KeepOrHop, KeepsOnSuccess, Timed, assert_alike, keep_on_success
from tests.strategies import seeds

SMALL = RandomNetworks(n_devices=(2, 12), mean_stay=(20, 2000), trouble_counts=(1, 2, 3, 3))
FREE = {"tx_energy": 0, "min_energy": 0}


@settings(max_examples=25)
@given(seeds)
def test_a_fixed_policy_has_the_figures_of_evaluate(seed):
    [config], runs = SMALL.sample(1, seed), {}
    envs = TurnEnv(config, 48, KeepOrHop, episode_slots=1500)
    features, _ = envs.reset(seed=seed)
    while len(runs) < 48:  # each row's first episode, since short ones would end sooner
        features, _, _, truncated, infos = envs.step(keep_on_success(features))
        for row in truncated.nonzero()[0]:
            runs.setdefault(row, {name: own[row] for name, own in infos["final_info"].items()})
    result = evaluate(KeepsOnSuccess(config), config, 1500, 96, seed=seed)
    for name in ("true_aoi", "aaoi", "throughput", "mean_battery"):
        assert_alike([run[name] for run in runs.values()], result.metrics[name].runs, name)


def audit(envs, seed, slots):
    """With the slots or the age of a decision as its reward, all must add up for each device."""
    rng, (_, infos) = np.random.default_rng(seed), envs.reset(seed=seed)
    pending, totals, episodes = [{} for _ in range(envs.num_envs)], np.zeros((envs.num_envs, 2)), 0
    while episodes < 6:
        actions, configs = (
            rng.choice(4, envs.num_envs, p=[0.3, 0.3, 0.38, 0.02]),
            envs.unwrapped.configs,
        )
        for row, action in enumerate(actions):
            assert infos["device"][row] not in pending[row]
            pending[row][infos["device"][row]] = Timed.SLEEPS[action], infos["slot"][row]
        _, rewards, terminated, truncated, infos = envs.step(actions)
        assert not terminated.any()
        for row, own in enumerate(pending):
            closed = {infos["device"][row]: (rewards[row], infos["elapsed"][row])}
            if truncated[row]:
                assert closed.popitem()[1] == (0, 0)
                final = {name: values[row] for name, values in infos["final_info"].items()}
                closed = dict(
                    enumerate(zip(final["last_rewards"], final["last_elapsed"], strict=True))
                )
            for device, (reward, elapsed) in closed.items():
                sleep, slot = own.pop(device, (0, 0))
                assert reward // 1e6 == elapsed
                whole = min(sleep, slots - slot)
                left = configs[row].mean_stay and (truncated[row] or infos["first"][row])
                assert elapsed <= whole if left else elapsed == whole
                totals[row] += reward % 1e6, elapsed
            if truncated[row]:
                assert not own
                assert totals[row, 0] / totals[row, 1] == pytest.approx(final["true_aoi"])
                totals[row], episodes = 0, episodes + 1


def audited_envs(networks=SMALL, slots=90):
    return TurnEnv(
        networks, 3, Timed, reward=lambda own: 1e6 * own.elapsed + own.age_sum, episode_slots=slots
    )


@settings(max_examples=25)
@given(seeds)
def test_every_decision_gets_its_own_reward_once(seed):
    audit(audited_envs(), seed, 90)


def test_so_it_does_when_many_turns_end_in_one_slot():
    audit(audited_envs(NetworkConfig(70, mean_stay=50, mean_absence=5), 20), 0, 20)


def test_a_reward_in_the_wrong_row_is_caught():
    class OneStepLate(gym.vector.VectorWrapper):
        held = np.zeros(3)

        def step(self, actions):
            features, rewards, *rest = self.env.step(actions)
            rewards, self.held = self.held, rewards
            return features, rewards, *rest

    with pytest.raises(AssertionError):
        audit(OneStepLate(audited_envs()), 0, 90)


def outcomes_of(config, actions):
    seen = []
    envs = TurnEnv(config, 1, Timed, reward=lambda own: seen.append(own) or own.default_reward())
    envs.reset(seed=0)
    rewards = [envs.step([action])[1][0] for action in actions]
    return seen, [reward for reward in rewards if reward]


def test_the_default_reward_counts_age_harm_and_wasted_turns():
    [own, _], rewards = outcomes_of(NetworkConfig(2, **FREE), [1, 1, 1])
    assert (own.elapsed, own.age_sum, own.harm, own.sent, own.delivered) == (4, 10, 8, True, False)
    assert rewards[0] == pytest.approx(-(10 / 4 + 4 / 2 + 0.6 + 0.005))
    assert outcomes_of(NetworkConfig(3, **FREE), [1, 1, 1])[0][0].harm == 0
    [_, short], rewards = outcomes_of(NetworkConfig(1, 11, harvest_prob=0.1), [0, 0])
    assert (short.tried, short.sent) == (True, False)
    assert rewards[1] == pytest.approx(-(1 / 100**2 + 0.6 / 100**2 + 0.2 + 0.005))


def played(envs, steps, row=slice(None)):
    answers = [envs.step(np.ones(envs.num_envs, int)) for _ in range(steps)]
    return [(o[row].tolist(), r[row].tolist(), i["slot"][row].tolist()) for o, r, *_, i in answers]


def test_rows_are_seeded_apart_and_copies_play_on():
    many, one = (TurnEnv(SMALL, size, episode_slots=200) for size in (3, 1))
    many.reset(seed=5)
    one.reset(seed=7)
    assert played(many, 150, 2) == played(one, 150, 0)
    copies = [copy.deepcopy(many), pickle.loads(pickle.dumps(many))]
    assert played(copies[0], 80) == played(copies[1], 80) == played(many, 80)


def test_reset_picks_networks_for_the_episodes_that_it_starts():
    envs, two = TurnEnv(NetworkConfig(3), 2, episode_slots=50), NetworkConfig(2)
    envs.reset(options={"network": ["churn", two]})
    assert [config.n_devices for config in envs.configs] == [50, 2]
    envs.reset(options={"network": two, "reset_mask": np.array([True, False])})
    assert envs.configs == [two, two]
    played(envs, 30)
    assert envs.configs == [NetworkConfig(3)] * 2


def test_episodes_neither_pile_up_nor_compile():
    def networks():
        gc.collect()
        return sum(type(value) is PausingNetwork for value in gc.get_objects())

    envs = gym.wrappers.vector.RecordEpisodeStatistics(TurnEnv(SMALL, 4, episode_slots=9))
    envs.reset(seed=0)
    before = networks(), len(compiled_method._compiled)
    played(envs, 200)
    assert envs.episode_count > 40
    assert (networks(), len(compiled_method._compiled)) == before


FILE = """import math
import numpy as np
from eh_aoi_env import TurnSpec
class Mine(TurnSpec):
    compiled, memory, n_features, n_actions = {compiled}, {{"count": 0}}, 2, 2
    @staticmethod
    def observe(device, memory, features):
        features[0] = 1
        {observe}
    @staticmethod
    def act(device, memory, action, rng):
        {act}
"""


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ({"observe": "pass"}, r":7: Mine.observe did not write features\[1\]"),
        ({"observe": "features[1] = features[2] = 0"}, "(n_features is 2|:9: .*out of bounds)"),
        ({"observe": "features[1] = math.nan"}, r":7: Mine.observe wrote nan to features\[1\]"),
        ({"observe": "features[1] = 1e39"}, "wrote 1e.39"),
        ({"observe": "features[1] = device.will_send = False"}, "only act can"),
        ({"observe": "features[1] = device.batery"}, ":9: .*Did you mean 'battery'"),
        ({"observe": "features[1] = memory.count = 0.5"}, ":9: count holds whole numbers"),
        ({"act": "return action"}, ":11: Mine.act returned 0 .* at least 1"),
        ({"act": "pass"}, "must return a number of slots"),
    ],
)
def test_mistakes_in_a_spec(lines, message, compiled):
    text = FILE.format(
        **{"observe": "features[1] = 0", "act": "return 1"} | lines, compiled=compiled
    )
    Path("mine.py").write_text(text)

    def play():
        envs = TurnEnv(NetworkConfig(1), 2, "mine.py:Mine")
        envs.reset()
        envs.step([0, 0])

    with pytest.raises(InputError, match=f"(?s)mine.py.*{message}"):
        play()


def test_after_a_failure_only_a_reset_goes_on():
    Path("mine.py").write_text(
        FILE.format(observe="features[1] = 0", act="return action", compiled=True)
    )
    envs = TurnEnv(NetworkConfig(1), 2, load_reference("mine.py:Mine"))
    envs.reset()
    with pytest.raises(InputError, match="from 0 to 1, not 2"):
        envs.step([1, 2])
    with pytest.raises(InputError, match="returned 0"):
        envs.step([1, 0])
    with pytest.raises(gym.error.ResetNeeded):
        envs.step([1, 1])
    envs.reset()
    assert envs.step([1, 1])[4]["slot"].tolist() == [1, 1]


class Growing(KeepOrHop):
    memory = {"failures": 0, "slots": lambda config: np.zeros(config.n_devices)}


class Sizeless(KeepOrHop):
    n_actions = 0


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TurnEnv(num_envs=20_000), "num_envs .* 16,384"),
        (lambda: TurnEnv(NetworkConfig(10**6), 30), "the limits are|20,000,000 devices"),
        (lambda: TurnEnv(turn_spec=KeepsOnSuccess), "must be a TurnSpec"),
        (lambda: TurnEnv(turn_spec=Sizeless), "Sizeless.n_actions .* not 0"),
        (lambda: TurnEnv(SMALL, turn_spec=Growing).reset(), "shape must not change"),
        (lambda: KeepOrHop(failure=1), "Did you mean 'failures'"),
        (lambda: TurnEnv().reset(options={"networks": "paper"}), "Did you mean 'network'"),
        (lambda: outcomes_with(lambda own: 1.0), r"not shape \(\)"),
        (lambda: outcomes_with(lambda own: own.elapsed * np.nan), "not nan"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        make()


def outcomes_with(reward):
    envs = TurnEnv(NetworkConfig(1), reward=reward)
    envs.reset()
    envs.step([0])


ENDLESS = """
import signal, eh_aoi_env
signal.signal(signal.SIGINT, signal.default_int_handler)
envs = eh_aoi_env.TurnEnv({"n_devices": 1}, 2, "mine.py:Mine")
envs.reset()
envs.step([0, 0])
try:
    print("go", flush=True)
    envs.step([1, 1])
except KeyboardInterrupt:
    envs.reset()
    print(envs.step([0, 0])[4]["slot"])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no SIGINT to send")
def test_ctrl_c_ends_a_step_that_never_returns():
    loop = "while action and rng.random() < 2: memory.count += 1\n        return 5"
    Path("mine.py").write_text(FILE.format(observe="features[1] = 0", act=loop, compiled=True))
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stdout=subprocess.PIPE) as child:
        try:
            assert child.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(0.3)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0].strip() == b"[5 5]"
        finally:
            child.kill()
