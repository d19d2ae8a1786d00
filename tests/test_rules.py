import copy
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eh_aoi_env import EHAoIEnv, NetworkConfig, RayleighChannel, evaluate, rules
from eh_aoi_env.engine import METRICS, Simulator
from tests.plain_network import PlainNetwork, decoded_with_sic
from tests.strategies import CHANNELS, configs, seeds, with_real_radios


def random_actions(config, seed, n_slots=80):
    rng = np.random.default_rng(seed)
    shape, load = (n_slots, config.n_devices), 3 * config.n_channels / config.n_devices
    return (rng.random(shape) < rng.uniform(0, load)) * rng.integers(
        1, config.n_channels + 1, shape
    )


@settings(max_examples=100)
@given(with_real_radios(configs()), seeds)
def test_compiled_rules_match_plain_python_step_for_step(config, seed):
    env, plain = EHAoIEnv(config), PlainNetwork(config)
    env.reset(seed=seed)
    errors = env._simulator.field("clock_error")[0].tolist()
    assert max(map(abs, errors)) <= config.clock_error * 1.0001
    for action in random_actions(config, seed):
        observation, reward, _, _, info = env.step(action)
        state = env.snapshot()
        plain.step(action, state.harvested.tolist())
        for name in ("battery", "age", "true_age", "sent", "delivered"):
            assert getattr(state, name).tolist() == getattr(plain, name), name
        rows = [
            (b / config.battery_capacity, a / config.max_age, delivered, sent and not delivered)
            for b, a, delivered, sent in zip(
                plain.battery,
                map(plain.read_age, plain.devices, errors),
                plain.delivered,
                plain.sent,
                strict=True,
            )
        ]
        assert np.allclose(observation.reshape(-1, 4), rows)
        assert reward == pytest.approx(-np.mean(plain.age) / config.max_age)
        assert info["channel"] == plain.channel
        assert info["can_send"].tolist() == [plain.can_send(d) for d in plain.devices]
    assert {name: info[name] for name in METRICS} == pytest.approx(plain.metrics())


@pytest.mark.parametrize("warmup", [0, 7, 21, 2100])
def test_metrics_after_a_warm_up_match_plain_python(warmup):
    config = NetworkConfig(3, battery_capacity=1_000_000, max_age=7)
    simulator, plain = Simulator(config, 1), PlainNetwork(config)
    simulator.start([np.random.default_rng(0)])
    for slot, action in enumerate(np.random.default_rng(1).random((4500, 3)) < 0.2):
        if slot == warmup:
            simulator.start_counting()
            plain.start_counting()
        simulator.play(action.tobytes())
        plain.step(action, simulator.harvested[0].tolist())
    assert dict(zip(METRICS, simulator.metrics()[0], strict=True)) == pytest.approx(plain.metrics())


@given(
    configs(CHANNELS),
    seeds,
)
def test_invariants(config, seed):
    env = EHAoIEnv(config)
    _, info = env.reset(seed=seed)
    before = env.snapshot()
    for action in random_actions(config, seed):
        allowed, info = info["can_send"], env.step(action)[4]
        after = env.snapshot()
        assert (
            config.min_energy
            <= after.battery.min()
            <= after.battery.max()
            <= config.battery_capacity
        )
        assert 1 <= after.age.min() <= after.age.max() <= config.max_age
        assert (after.age == (after.true_age - 1) % config.max_age + 1).all()
        assert (after.sent == (action > 0) & allowed).all()
        assert not (after.delivered & ~after.sent).any()
        spilled = np.maximum(before.battery + after.harvested - config.battery_capacity, 0)
        spent = after.sent * config.tx_energies()
        assert (after.battery - before.battery == after.harvested - spilled - spent).all()
        before = after


@given(st.integers(1, 8), st.floats(-10, 6), seeds)
def test_cancellation_matches_plain_python(size, threshold_db, seed):
    env = EHAoIEnv(n_devices=size, tx_energy=0, channel=RayleighChannel(10, threshold_db, sic=True))
    env.reset(seed=seed)
    for action in np.random.default_rng(seed).random((30, size)) < 0.6:
        env.step(action)
        powers = {d: env._simulator.field("power")[0, d] for d in action.nonzero()[0]}
        decoded = set(env.snapshot().delivered.nonzero()[0])
        assert decoded == decoded_with_sic(powers, 10 ** (threshold_db / 10))


def test_a_delivery_at_the_maximum_age_is_no_discard():
    result = evaluate(lambda battery, age: age == 30, NetworkConfig(1, max_age=30), 3000, 2)
    assert (result.avp.mean, result.aaoi.mean) == (0, 15.5)


@st.composite
def devices_and_networks(draw):
    network = rules.Network(draw(st.integers(1, 30)), 0, draw(st.integers(1, 15)), np.ones(1), 0.0)
    device = SimpleNamespace(**dict.fromkeys(rules.Device.__annotations__, 0))
    rules.start_cold(device, network)
    device.tx_energy = draw(st.integers(0, network.battery_capacity))
    for sends in draw(st.lists(st.booleans(), max_size=20)):
        rules.count_state(device)
        rules.try_sending(device, network, sends)
        rules.end_slot(device, network, 0)
    return device, network


def after_silent_slots(device, network, harvests):
    device = copy.copy(device)
    for harvest in harvests:
        rules.count_state(device)
        rules.try_sending(device, network, False)
        rules.end_slot(device, network, harvest)
    return device


@given(devices_and_networks(), st.integers(0, 50))
def test_the_closed_forms_sum_silent_slots_without_harvest(state, slots):
    device, network = state
    stepped = after_silent_slots(device, network, [0] * slots)
    discards, age = rules.age_after(device.age, network, slots)
    assert (device.discards + discards, age) == (stepped.discards, stepped.age)
    rules.hold_charge(device, slots)
    rules.stay_silent(device, network, slots)
    assert device == stepped


@given(devices_and_networks(), st.lists(st.integers(0, 1), max_size=30), st.integers(0, 40))
def test_the_closed_form_sums_a_harvest(state, early, last):
    device, network = state
    while early and device.battery + sum(early) > network.battery_capacity:
        early.pop()
    stepped = after_silent_slots(device, network, [*early, last])
    earlier = sum(units * (len(early) - slot) for slot, units in enumerate(early))
    rules.charge_over(device, network, len(early) + 1, sum(early) + last, earlier)
    assert (device.battery, device.battery_sum) == (stepped.battery, stepped.battery_sum)
