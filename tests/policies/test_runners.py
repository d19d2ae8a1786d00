"""`evaluate` measures what `predict` does, and shares no policy's state."""

import threading

import numpy as np
import pytest

import baselines
from eh_aoi_env import InputError, NetworkConfig, Policy, TablePolicy, evaluate
from tests.protocols import Backoff, OnlyPredict

SMALL = NetworkConfig(8)


def always(battery, age):
    return 1.0


class Damped(TablePolicy):
    def probabilities(self, observation):
        return super().probabilities(observation) * 0.02


class Mute(Backoff):
    def predict(self, observation, **options):
        actions, state = super().predict(observation, **options)
        return 0 * actions, state


class Counting:
    def __init__(self):
        self.slot = 0

    def predict(self, observations, **_):
        self.slot += 1
        size = observations.shape[1] // 4
        return np.tile(np.arange(size) == self.slot**2 % 31, (len(observations), 1)), None


class CountingPolicy(Policy):
    scope, slot = "central", 0

    def _act(self, rows, memory, draws):
        self.slot += 1
        return draws < 0.3 / (1 + self.slot / 100)


def test_a_subclass_is_judged_by_its_own_probabilities():
    own, alike = (
        evaluate(policy, n_slots=3000).aaoi
        for policy in (Damped(always, SMALL), TablePolicy(lambda battery, age: 0.02, SMALL))
    )
    assert max(own.low, alike.low) < min(own.high, alike.high)


def test_a_subclass_is_judged_by_its_own_predict():
    assert evaluate(Mute(SMALL, window=4, doublings=0), n_slots=100).throughput.mean == 0


def test_an_object_is_judged_by_a_method_that_was_put_on_it():
    policy = baselines.make("greedy", SMALL)
    policy.probabilities = lambda rows: np.zeros(rows.shape[:2])
    assert evaluate(policy, n_slots=100).collision_rate.mean == 0


def test_code_that_sees_all_devices_is_local_only_if_it_says_so():
    class Stated(Damped):
        scope = "local"

    class Renamed(TablePolicy):
        pass

    scopes = [evaluate(kind(always, SMALL), n_slots=5).scope for kind in (Damped, Stated, Renamed)]
    assert scopes == ["central", "local", "local"]


@pytest.mark.parametrize("name", ["greedy", "round-robin", "max-age"])
@pytest.mark.parametrize(("made_for", "used_on"), [(2, 30), (30, 2)])
def test_a_policy_on_another_network_acts_as_its_predict(name, made_for, used_on):
    policy = baselines.make(name, SMALL.replace(tx_energy=made_for))
    config = SMALL.replace(tx_energy=used_on, harvest_prob=(0, 1, 1, 1, 1, 1, 1, 1))
    compiled, stepped = (evaluate(p, config, 1000, 2) for p in (policy, OnlyPredict(policy)))
    assert [e.runs for e in compiled.metrics.values()] == [e.runs for e in stepped.metrics.values()]


@pytest.mark.parametrize("make", [Counting, lambda: CountingPolicy(SMALL, "counting", None, None)])
def test_state_is_shared_by_no_two_evaluations_or_threads(make):
    policy, grid = make(), {"harvest_prob": [0.3, 0.4, 0.5, 0.6]}
    swept = baselines.sweep([policy], grid, SMALL, n_slots=400, n_runs=3, workers=2)
    for result in swept:
        assert evaluate(policy, result.config, 400, 3).metrics == result.metrics
    assert policy.slot == 0


def test_an_object_that_cannot_be_copied_is_played_itself():
    policy = Counting()
    policy.lock = threading.Lock()
    evaluate(policy, SMALL, 10, 2)
    assert policy.slot == 10


def test_a_foreign_class_is_refused():
    with pytest.raises(InputError, match=r"as in Counting\(\)"):
        evaluate(Counting)
