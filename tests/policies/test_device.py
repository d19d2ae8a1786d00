import math
import pickle

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings

from eh_aoi_env import DevicePolicy, InputError, Integer, NetworkConfig, Real, evaluate
from tests.engine.test_drivers import with_sure_harvest
from tests.protocols import Backoff, OnlyPredict, Restless
from tests.strategies import CHANNELS, configs, seeds

ALONE = NetworkConfig(1, harvest_prob=1)
PERIOD = 20


def test_backoff_gives_its_reference_value_compiled_and_through_predict():
    policy = Backoff(window=64, doublings=3, seed=0)
    for result in (evaluate(policy), evaluate(OnlyPredict(policy), None, 2000, 32, 2500)):
        assert result.aaoi.mean == pytest.approx(78.9, abs=0.3)
        assert result.true_aoi.mean == pytest.approx(287, rel=0.04)
    assert evaluate(policy, n_slots=10).scope == "local"


@settings(max_examples=12)
@given(configs(CHANNELS), seeds)
def test_predict_plays_the_very_same_run(config, seed):
    config = with_sure_harvest(config, seed)
    policy = Restless(config.replace(tx_energy=0), longest=9, chance=0)  # made for another network
    compiled, stepped = (evaluate(p, config, 200, 2) for p in (policy, OnlyPredict(policy)))
    assert [e.runs for e in compiled.metrics.values()] == [e.runs for e in stepped.metrics.values()]


def test_plain_python_plays_the_very_same_run():
    class Plain(Restless):
        compiled = False

    first, second = (evaluate(k(longest=30, chance=0.4), None, 300, 2) for k in (Restless, Plain))
    assert first.metrics == second.metrics


def test_an_array_of_flags_leaves_its_neighbours_alone():
    class Flags(DevicePolicy):
        memory = {"seen": np.zeros(3, bool), "count": 0}

        @staticmethod
        def next_turn(device, memory, params, rng):
            memory.count += 1
            memory.seen[memory.count % 3] = not memory.seen[(memory.count + 1) % 3]
            return 20 + memory.seen[0] + 2 * memory.seen[2] + memory.count % 2

    class Plain(Flags):
        compiled = False

    first, second = (evaluate(kind(ALONE), None, 500, 2) for kind in (Flags, Plain))
    assert first.true_aoi.runs == second.true_aoi.runs


def turns_of(decide, config=ALONE, n_slots=30):
    """What one device sees in each call."""
    seen = []

    class Spy(DevicePolicy):
        compiled = False

        @staticmethod
        def next_turn(device, memory, params, rng):
            seen.append((device.uptime, device.sent, device.acknowledged, device.battery))
            return decide(device)

    evaluate(Spy(config), n_slots=n_slots, n_runs=1)
    return seen


def test_a_sleep_of_one_is_the_very_first_slot_and_then_the_next():
    assert turns_of(lambda device: 1, n_slots=2) == [
        (0, False, False, 100),
        (1, True, True, 90),
        (2, True, True, 81),
    ]


def test_a_turn_can_only_look():
    def look(device):
        device.will_send = False
        return 7

    assert turns_of(look, n_slots=14) == [(uptime, False, False, 100) for uptime in (0, 7, 14)]


@pytest.mark.parametrize(
    ("sleep", "uptimes"), [(math.inf, [0, 1, 7, 17, 27]), (9, [0, 1, 7, 16, 25])]
)
def test_a_sleep_ends_when_the_battery_reaches_a_level(sleep, uptimes):
    def charge(device):
        device.wake_at_battery = 94.5
        return sleep

    assert [turn[0] for turn in turns_of(charge)] == uptimes


def test_it_follows_a_change_to_what_it_refers_to(monkeypatch):
    config = NetworkConfig(1, tx_energy=0)

    class Periodic(DevicePolicy):
        @staticmethod
        def next_turn(device, memory, params, rng):
            return PERIOD * config.n_devices

    policy = Periodic(config)
    assert evaluate(policy, n_slots=1000).throughput.mean == 1 / 20
    monkeypatch.setitem(globals(), "PERIOD", 10)
    assert evaluate(policy, n_slots=1000).throughput.mean == 1 / 10


def test_it_needs_no_source_file_as_at_the_prompt():
    scope = {"DevicePolicy": DevicePolicy, "__name__": "__main__"}
    exec(
        "class Typed(DevicePolicy):\n"
        "    next_turn = staticmethod(lambda device, memory, params, rng: 25)",
        scope,
    )
    assert evaluate(scope["Typed"], ALONE, 1000).throughput.mean == 1 / 25


def test_presets_can_be_arrays_and_can_depend_on_the_network():
    class Listed(DevicePolicy):
        parameters = {"sleeps": (10, 30), "scale": lambda config: config.n_devices}
        memory = {"turn": 0}

        @staticmethod
        def next_turn(device, memory, params, rng):
            memory.turn += 1
            return params.scale * params.sleeps[memory.turn % len(params.sleeps)]

    assert Listed(NetworkConfig(7)).params == {"scale": 7}
    assert evaluate(Listed(ALONE), n_slots=1200).throughput.mean == 1 / 20
    assert evaluate(Listed(ALONE, sleeps=[10, 20, 90]), n_slots=1200).throughput.mean == 1 / 40


def test_a_changed_parameter_is_obeyed():
    policy = Backoff(window=64, doublings=3)
    policy.params["window"] = 8
    assert evaluate(policy, n_slots=500) == evaluate(Backoff(window=8, doublings=3), n_slots=500)


def test_a_used_policy_can_be_pickled_and_starts_again_with_each_episode():
    policy, env = Restless(longest=9, chance=0), gym.make("EHAoI-v0")
    observation = env.reset(seed=0)[0]
    first, state = policy.predict(observation)
    copy = pickle.loads(pickle.dumps(policy))
    _, state = copy.predict(env.step(first)[0], state)
    assert (copy.predict(observation, state, episode_start=True)[0] == first).all()


@pytest.mark.parametrize(
    ("attributes", "params", "message"),
    [
        ({}, {"windw": 3}, "Did you mean 'window'"),
        ({}, {"window": 3}, "needs a value for doublings"),
        ({}, {"window": 1, "doublings": 0}, "window must be a whole number from 2 to 4,096, not 1"),
        ({"parameters": {"p": Real(1, lambda c: 1 / c.n_devices)}}, {}, "range of p is empty"),
        ({"parameters": {"seed": 1}}, {}, "cannot be named 'seed'"),
        ({"parameters": {"a b": 1}}, {}, "needs a name like"),
        ({"parameters": ["window"]}, {}, "must be a dict"),
        ({"parameters": {"mode": "fast"}}, {}, "mode must be a number"),
        ({"parameters": {}, "memory": {"seen": []}}, {}, "memory.seen must be a number"),
        ({"parameters": {}, "memory": {"q": np.zeros(9000)}}, {}, "65,536 a device"),
        ({"parameters": {}, "next_turn": lambda self, d, m, p, r: 1}, {}, "@staticmethod"),
        ({"parameters": {}, "next_turn": staticmethod(DevicePolicy.next_turn)}, {}, "is missing"),
    ],
)
def test_bad_definitions(attributes, params, message):
    with pytest.raises(InputError, match=message):
        type("Mine", (Backoff,), attributes)(**params)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Integer(5, 2), "is empty: from 5 to 2"),
        (lambda: Integer(0.5, 2), "must be a whole number"),
        (lambda: Real(0, 1, log=True), "must start above 0"),
        (lambda: Real(0, math.nan), "not nan"),
        (lambda: Real(0, 1, search=(0.6, 0.5)), "is empty"),
    ],
)
def test_bad_ranges(make, message):
    with pytest.raises(InputError, match=message):
        make()
