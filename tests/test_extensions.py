"""Arrivals, lost acknowledgements, churn, weights and listening, against closed forms."""

import math
import warnings

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given

import baselines
import eh_aoi_env
from eh_aoi_env import EHAoIEnv, ErasureChannel, InputError, NetworkConfig, evaluate
from eh_aoi_env.study import RunSettings, measure
from tests.strategies import CHANNELS, configs, extended, seeds

both_drivers = pytest.mark.parametrize("driver", ["slot", "event"])
NEW_SCENARIOS = ["lost-acks", "random-arrivals", "churn", "listening", "priorities"]


def unlimited(size, **fields):
    return NetworkConfig(size, tx_energy=0, min_energy=0, **fields)


def measured(policy, driver):
    return measure(policy, policy.config, RunSettings(n_runs=16), driver=driver)


@both_drivers
@pytest.mark.parametrize(("arrival", "success"), [(0.1, 1), (0.3, 0.5), (0.9, 0.2)])
def test_a_lone_device_with_arrivals(driver, arrival, success):
    config = unlimited(1, arrival_prob=arrival, channel=ErasureChannel(1 - success))
    result = measured(baselines.make("greedy", config), driver)
    assert result.true_aoi.mean == pytest.approx(1 / arrival + 1 / success - 1, rel=0.01)


@both_drivers
@pytest.mark.parametrize(("threshold", "loss"), [(5, 0.3), (20, 0.8)])
def test_a_lone_device_with_lost_acknowledgements(driver, threshold, loss):
    policy = baselines.make("adra", unlimited(1, ack_loss=loss), age_threshold=threshold, p=1)
    repeats = loss / (1 - loss)
    expected = (threshold * (threshold + 1) / 2 + repeats) / (threshold + repeats)
    assert measured(policy, driver).true_aoi.mean == pytest.approx(expected, rel=0.005)


@both_drivers
@pytest.mark.parametrize("loss", [0, 0.5, 1])
def test_aloha_needs_no_acknowledgement(driver, loss):
    result = measured(baselines.make("aloha", unlimited(10, ack_loss=loss), p=0.1), driver)
    assert (result.true_aoi.mean, result.peak_aoi.mean) == pytest.approx(
        [1 / (0.1 * 0.9**9)] * 2, rel=0.01
    )


@both_drivers
def test_aloha_under_churn(driver):
    policy = baselines.make("aloha", unlimited(20, mean_stay=5000, mean_absence=5000), p=0.1)
    result = measure(policy, policy.config, RunSettings(n_runs=64), driver=driver)
    assert result.true_aoi.mean == pytest.approx(27.7, rel=0.025)


@given(extended(configs(CHANNELS, most_devices=6)), seeds)
def test_invariants(config, seed):
    env, rng = EHAoIEnv(config), np.random.default_rng(seed)
    env.reset(seed=seed)
    before = env.snapshot()
    for _ in range(60):
        action = rng.integers(config.n_choices, size=config.n_devices)
        observation = env.step(action * (rng.random(config.n_devices) < 0.4))[0]
        now, rows = env.snapshot(), observation.reshape(config.n_devices, -1)
        stayed, joined = before.present & now.present, now.present & ~before.present
        assert observation in env.observation_space
        assert not rows[~now.present].any()
        assert not (now.sent & ~(before.has_packet & before.present)).any()
        assert not (now.acknowledged & ~now.delivered).any()
        assert (now.battery[joined] == config.battery_capacity).all()
        assert (now.true_age[joined] == 1).all()
        assert (now.battery[stayed] >= (0 if config.idle_drain else config.min_energy)).all()
        assert (now.true_age == before.true_age + 1)[stayed & ~now.delivered].all()
        assert (now.age == (now.true_age - 1) % config.max_age + 1)[now.present].all()
        spent = now.sent * config.tx_energies() + now.listened * (config.listen_energy or 0)
        charged = np.minimum(before.battery + now.harvested, config.battery_capacity)
        assert set((charged - spent - now.battery)[stayed]) <= {0, int(config.idle_drain > 0)}
        before = now


def test_a_device_cannot_tell_a_lost_acknowledgement_from_a_lost_packet():
    unheard, lost = (
        EHAoIEnv(n_devices=1, ack_loss=1),
        EHAoIEnv(n_devices=1, channel=ErasureChannel(1)),
    )
    unheard.reset(seed=0)
    lost.reset(seed=0)
    for slot in range(450):
        action = [slot % 30 == 0]
        assert (unheard.step(action)[0] == lost.step(action)[0]).all()
    assert unheard.snapshot().true_age[0] <= 30 < lost.snapshot().true_age[0]


def test_only_listeners_hear_the_slot():
    env = EHAoIEnv(n_devices=3, listen_energy=1)
    env.reset(seed=0)
    for action, heard in (([0, 0, 2], [1, 0, 0]), ([1, 0, 2], [0, 1, 0]), ([1, 1, 2], [0, 0, 1])):
        assert env.step(action)[0].reshape(3, -1)[:, -3:].tolist() == [[0] * 3, [0] * 3, heard]


def test_the_weighted_age_follows_the_devices():
    config = NetworkConfig(3, harvest_prob=(0.1, 0.5, 1), weights=(5, 1, 0))
    result = evaluate(baselines.make("greedy", config), n_slots=5000, n_runs=4, details=True)
    ages = result.details.devices.true_aoi
    assert result.weighted_aoi.mean == pytest.approx((5 * ages[0] + ages[1]) / 6)


@pytest.mark.parametrize("reward", ["age", "peak_age", "weighted_age"])
@pytest.mark.parametrize("scenario", NEW_SCENARIOS)
def test_every_environment_plays_the_same_network(scenario, reward):
    options = {"scenario": scenario, "reward": reward}
    single, many = EHAoIEnv(**options), gym.make_vec("EHAoI-v0", 2, **options)
    devices, rng = eh_aoi_env.parallel_env(**options), np.random.default_rng(0)
    for env in (single, many, devices):
        env.reset(seed=3)
    for action in (rng.random((100, 50)) < 0.02).astype(int):
        observation, own_reward, *_ = single.step(action)
        observations, rewards, *_ = many.step(np.stack([action, action]))
        answers = devices.step(dict(zip(devices.possible_agents, action, strict=True)))
        assert (observations[0] == observation).all()
        assert (np.concatenate(list(answers[0].values())) == observation).all()
        assert rewards[0] == pytest.approx(own_reward) == answers[1]["device_0"]


@pytest.mark.parametrize("setup", ["wake-timer", "each-slot", "central", "schedule-one"])
def test_every_set_up_trains_with_all_extensions(setup):
    import agents

    fields = {"arrival_prob": 0.5, "ack_loss": 0.1, "mean_stay": 50, "mean_absence": 10}
    config = NetworkConfig(3, 12, 2, max_age=20, weights=(1, 2, 3), listen_energy=1, **fields)
    settings = {"steps": 300, "checks": 1, "candidates": 1, "n_networks": 2, "batch_size": 64}
    agent = agents.train(config, setup=setup, out="run", validation_slots=50, **settings)
    assert evaluate(agents.load("run"), n_slots=99, n_runs=2) == evaluate(
        agent, n_slots=99, n_runs=2
    )


@pytest.mark.parametrize("fields", [{"mean_stay": 1, "mean_absence": 1e12}, {"arrival_prob": 0}])
def test_a_run_without_a_device_or_a_delivery_has_defined_values(fields):
    config = NetworkConfig(2, **fields)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        result = evaluate(baselines.make("greedy", config), n_slots=50, n_runs=3, details=True)
        eh_aoi_env.save_results([result], "empty.json")
    assert eh_aoi_env.load_results("empty.json")[0].details == result.details
    assert (result.throughput.mean, result.peak_aoi.mean) == (0, math.inf)
    assert not any(math.isnan(estimate.mean) for estimate in result.metrics.values())
    assert ("no device was present" in " ".join(result.caveats)) == ("mean_stay" in fields)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"ack_loss": 1.5}, "ack_loss must be a number from 0 to 1, not 1.5"),
        ({"arrival_prob": -1}, "arrival_prob must be"),
        ({"mean_stay": 100}, "not mean_stay alone"),
        ({"n_devices": 2, "weights": [1, -1]}, "not -1"),
        ({"weights": [1, 2]}, "2 values for 50 devices"),
        ({"listen_energy": 0.5}, "listen_energy must be a whole number"),
    ],
)
def test_bad_fields(fields, message):
    with pytest.raises(InputError, match=message):
        NetworkConfig(**fields)


def test_listening_needs_a_price(cli):
    run = cli("evaluate sat")
    assert (run.code, run.err.count("\n")) == (2, 1)
    assert "no listen_energy" in run.err


@pytest.mark.parametrize("scenario", NEW_SCENARIOS[:4])
def test_the_markov_analysis_refuses_what_it_does_not_cover(scenario):
    with pytest.raises(InputError, match="does not cover"):
        baselines.mean_field(baselines.make("greedy", eh_aoi_env.load_scenario(scenario)))


def test_flags_and_sweeps(cli):
    line = "sweep greedy max-weight --devices 2 --weights 3,1 --mean-stay 90 --mean-absence 9"
    run = cli(f"{line} --grid ack-loss=0,0.5 --grid listen_energy=none,1 --slots 99 --runs 2")
    frame = eh_aoi_env.to_frame(eh_aoi_env.load_results("results/sweep/results.json"))
    assert frame.ack_loss.tolist() == [0] * 4 + [0.5] * 4
    assert "weighted_aoi" in run.out
