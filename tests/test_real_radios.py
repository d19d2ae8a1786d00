"""Channels, cancellation, clocks, drain and the duty cycle, against closed forms."""

import math

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import given, settings

import agents
import baselines
import eh_aoi_env
from eh_aoi_env import (
    DevicePolicy,
    InputError,
    ModelWarning,
    NetworkConfig,
    RandomNetworks,
    RayleighChannel,
    TurnEnv,
    evaluate,
    lower_bound,
)
from eh_aoi_env.networks import RADIO_TROUBLES, TROUBLES, troubles_of
from tests.protocols import OnlyPredict
from tests.strategies import configs, with_real_radios
from tests.test_extensions import both_drivers, measured, unlimited

ALL_ON = {"n_channels": 3, "clock_error": 0.02, "idle_drain": 0.05, "min_gap": 4}


class OnChannel(DevicePolicy):
    parameters = {"channel": 0}

    @staticmethod
    def next_turn(device, memory, params, rng):
        device.channel = params.channel
        return 1


@both_drivers
def test_aloha_on_several_channels(driver):
    result = measured(baselines.make("aloha", unlimited(20, n_channels=4), p=0.2), driver)
    assert result.true_aoi.mean == pytest.approx(1 / (0.2 * 0.95**19), rel=0.005)


@both_drivers
def test_two_devices_with_cancellation(driver):
    snr, threshold = 10, 10**0.3
    config = unlimited(2, channel=RayleighChannel(distances=(100, 100), sic=True))
    second = math.exp(-threshold * (1 + threshold) / snr)
    expected = 2 * math.exp(-threshold / snr) * (1 + second) / (1 + threshold)
    result = measured(baselines.make("greedy", config), driver)
    assert result.throughput.mean == pytest.approx(expected, rel=0.005)
    assert lower_bound(config) is None


@both_drivers
@pytest.mark.parametrize("name", ["greedy", "sticky"])
def test_a_lone_device_with_drain_or_a_duty_cycle(driver, name):
    params = {"period": 1, "patience": 0} if name == "sticky" else {}
    drained = baselines.make(name, NetworkConfig(1, idle_drain=0.13), **params)
    assert measured(drained, driver).throughput.mean == pytest.approx(0.037, rel=0.01)
    barred = baselines.make(name, unlimited(1, min_gap=25), **params)
    assert measured(barred, driver).true_aoi.mean == pytest.approx(13, rel=0.001)


@both_drivers
@pytest.mark.parametrize(
    ("error", "period", "age"), [(0.005, 51, 26.6), (0.02, 100, 80.3), (0.1, 100, 81.8)]
)
def test_a_schedule_needs_clocks_that_drift_less_than_half_a_slot(driver, error, period, age):
    config = NetworkConfig(50, clock_error=error)
    policy = baselines.make("sticky", config, period=period, patience=5 if error < 0.01 else 0)
    assert measured(policy, driver).true_aoi.mean == pytest.approx(age, rel=0.05)


@pytest.mark.parametrize("name", ["sticky", "adra"])
def test_a_clock_counts_through_predict_too(name):
    params = {"period": 40, "patience": 0} if name == "sticky" else {"age_threshold": 40, "p": 1}
    policy = baselines.make(name, unlimited(1, clock_error=0.2), **params)
    compiled, stepped = (
        evaluate(own, policy.config, 2000, 8) for own in (policy, OnlyPredict(policy))
    )
    assert np.ptp(compiled.peak_aoi.runs) > 5
    assert stepped.peak_aoi.runs == pytest.approx(compiled.peak_aoi.runs, abs=1.5)


@pytest.mark.parametrize("name", ["sticky", "round-robin", "max-age", "max-weight", "index"])
def test_opponents_fill_all_channels(name):
    config = unlimited(60, n_channels=3)
    assert lower_bound(config).true_aoi == 10.5
    params = {"period": 21, "patience": 5} if name == "sticky" else {}
    policy = baselines.make(name, config, **params)
    assert evaluate(policy, n_runs=2).true_aoi.mean < (11.6 if params else 10.51)
    assert evaluate(OnlyPredict(policy), config, 1500, 2).throughput.mean > 2


def test_a_table_spreads_over_the_channels_through_predict():
    policy = baselines.make("aloha", unlimited(20, n_channels=4), p=0.2)
    result = evaluate(OnlyPredict(policy), policy.config, 500, 16)
    assert result.throughput.mean == pytest.approx(4 * 0.95**19, rel=0.03)


@settings(max_examples=40)
@given(with_real_radios(configs(most_devices=6)))
def test_no_scheduler_beats_the_bound(config):
    lowest = lower_bound(config).true_aoi
    for name in ("greedy", "max-age"):
        result = evaluate(baselines.make(name, config), n_slots=20_000, n_runs=4, warmup=5000)
        assert result.true_aoi.high >= 0.99 * min(lowest, 500)


def test_the_bound_counts_drain_and_the_duty_cycle():
    assert lower_bound(unlimited(5, min_gap=99)).true_aoi == pytest.approx(50)
    drained = NetworkConfig(2, 3000, 100, idle_drain=0.25)
    assert lower_bound(drained).true_aoi == pytest.approx(200.5, rel=0.01)


def test_every_environment_plays_a_real_radio():
    options = {"n_devices": 6, "listen_energy": 0, **ALL_ON}
    single, many = (
        gym.make("EHAoI-v0", render_mode="ansi", **options),
        gym.make_vec("EHAoI-v0", 2, **options),
    )
    devices = eh_aoi_env.parallel_env(**options)
    for env in (single, many, devices):
        env.reset(seed=3)
    assert single.action_space.nvec.tolist() == [8] * 6
    assert single.unwrapped.action_masks().shape == (48,)
    for action in [[1, 2, 3, 3, 4, 0], *np.random.default_rng(0).integers(8, size=(60, 6))]:
        observation = single.step(action)[0]
        if single.unwrapped.snapshot().slot == 1:
            assert single.unwrapped.snapshot().delivered.tolist() == [1, 1, 0, 0, 0, 0]
            assert "delivered  on channel 1  barred for 3" in single.render()
        assert (many.step(np.stack([action, action]))[0][0] == observation).all()
        answers = devices.step(dict(zip(devices.possible_agents, action, strict=True)))
        assert (np.concatenate(list(answers[0].values())) == observation).all()


def test_random_networks_have_real_radios_only_if_asked():
    assert not {*RADIO_TROUBLES} & {
        t for own in RandomNetworks().sample(200) for t in troubles_of(own)
    }
    networks = RandomNetworks(n_devices=(3, 20), troubles=TROUBLES + RADIO_TROUBLES)
    assert {*RADIO_TROUBLES} <= {t for own in networks.sample(200) for t in troubles_of(own)}
    envs = TurnEnv(networks, 32, episode_slots=300)
    envs.reset(seed=0)
    for actions in np.random.default_rng(0).integers(8, size=(200, 32)):
        assert (envs.step(actions)[1] <= 0).all()


@pytest.mark.parametrize("name", ["blind", "any-network"])
def test_the_shipped_agents_warn_of_what_they_never_saw(name):
    with pytest.warns(ModelWarning, match="'channels'.*'clocks'.*'duty-cycle'.*'drain'"):
        agents.pretrained(NetworkConfig(**ALL_ON), name=name)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: NetworkConfig(n_channels=0), "n_channels must be a whole number from 1 to 127"),
        (lambda: NetworkConfig(idle_drain=0.6), r"at most harvest_prob \(0.5\), not 0.6"),
        (lambda: NetworkConfig(clock_error=30), "from 0 to 0.4, not 30"),
        (lambda: NetworkConfig(min_gap=1.5), "min_gap must be a whole number"),
        (lambda: evaluate(OnChannel(unlimited(2, n_channels=3), channel=3)), "from 0 to 2"),
        (lambda: evaluate(OnChannel(), NetworkConfig(n_channels=2)), "made for n_channels=1"),
        (lambda: TurnEnv(RandomNetworks(troubles=["clock"])), "Did you mean 'clocks'"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_flags_and_grid_keys_follow_from_the_extensions(cli):
    line = "sweep greedy --devices 2 --min-gap 3 --idle-drain 0.1 --slots 99 --runs 2"
    assert cli(f"{line} --grid n_channels=1,2 --grid clock-error=0,0.1").code == 0
    frame = eh_aoi_env.to_frame(eh_aoi_env.load_results("results/sweep/results.json"))
    assert (frame.n_channels.tolist(), set(frame.min_gap)) == ([1, 1, 2, 2], {3})
