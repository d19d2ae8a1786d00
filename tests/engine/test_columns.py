import copy
import multiprocessing
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from eh_aoi_env import load_scenario
from eh_aoi_env.engine import DEVICE, code_digest, fields_of, in_columns, stepping


def test_columns_hold_every_field_and_survive_copies():
    rng, records = np.random.default_rng(0), np.zeros((2, 7), DEVICE)
    for name in DEVICE.names:
        records[name] = rng.integers(0, 100, (2, 7))
    columns = in_columns(records)
    for own in (
        columns,
        columns.copy(),
        copy.deepcopy(columns),
        pickle.loads(pickle.dumps(columns)),
    ):
        assert all((fields_of(own)[name] == records[name]).all() for name in DEVICE.names)
        assert code_digest(own) == code_digest(columns)  # as within a user's policy in a sweep


def steps_of(env, count):
    env.action_space.seed(count)
    return [env.step(env.action_space.sample()) for _ in range(count)]


def started(scenario, threads, monkeypatch):
    monkeypatch.setattr(stepping, "_DEVICES_A_THREAD", 1)
    monkeypatch.setattr(stepping, "worker_count", lambda _: threads)
    env = gym.make_vec("EHAoI-v0", 7, config=load_scenario(scenario), max_episode_steps=9)
    env.reset(seed=0)
    return env


@pytest.mark.parametrize("scenario", ["paper", "fading-cell", "random-arrivals", "churn"])
def test_threads_change_no_trajectory(scenario, monkeypatch):
    alone, shared = (steps_of(started(scenario, threads, monkeypatch), 25) for threads in (1, 3))
    assert data_equivalence(alone, shared, exact=True)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_worker_goes_on_with_threads_of_its_own(monkeypatch):
    env, context = started("paper", 3, monkeypatch), multiprocessing.get_context("fork")
    steps_of(env, 2)
    answers = context.Queue()
    worker = context.Process(target=lambda: answers.put(steps_of(env, 3)[-1][0]), daemon=True)
    worker.start()
    assert (answers.get(timeout=60) == steps_of(env, 3)[-1][0]).all()
