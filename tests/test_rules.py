import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_network import PlainNetwork

from eh_aoi_env import EHAoIEnv, NetworkConfig, RayleighChannel, TraceHarvest, evaluate
from eh_aoi_env.engine import state as at
from eh_aoi_env.engine.simulator import Simulator
from eh_aoi_env.engine.tally import METRICS

HARVESTS = ["bernoulli", {"model": "markov", "burst_length": 3}, TraceHarvest([0, 1, 9], 2)]
seeds = st.integers(0, 2**32)


@st.composite
def configs(draw, channels=("collision",)):
    capacity = draw(st.integers(1, 30))
    cost = draw(st.integers(0, capacity))
    return NetworkConfig(
        n_devices=draw(st.integers(1, 20)),
        battery_capacity=capacity,
        tx_energy=cost,
        min_energy=draw(st.integers(0, capacity - cost)),
        harvest_prob=draw(st.floats(0, 1)),
        max_age=draw(st.integers(1, 15)),
        harvest=draw(st.sampled_from(HARVESTS)),
        channel=draw(st.sampled_from(channels)),
    )


def random_actions(config, seed, n_slots=80):
    rng = np.random.default_rng(seed)
    return rng.random((n_slots, config.n_devices)) < rng.uniform(0, 3 / config.n_devices)


@given(configs(), seeds)
def test_compiled_rules_match_plain_python_step_for_step(config, seed):
    env, plain = EHAoIEnv(config), PlainNetwork(config)
    env.reset(seed=seed)
    for action in random_actions(config, seed):
        observation, reward, _, _, info = env.step(action)
        state = env.snapshot()
        plain.step(action, state.harvested.tolist())
        for name in ("battery", "age", "true_age", "sent", "delivered"):
            assert getattr(state, name).tolist() == getattr(plain, name), name
        rows = [
            (b / config.battery_capacity, a / config.max_age, delivered, sent and not delivered)
            for b, a, delivered, sent in zip(
                plain.battery, plain.age, plain.delivered, plain.sent, strict=True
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
    simulator, plain = Simulator(config, [np.random.default_rng(0)]), PlainNetwork(config)
    for slot, action in enumerate(np.random.default_rng(1).random((4500, 3)) < 0.2):
        if slot == warmup:
            simulator.start_counting()
            plain.start_counting()
        simulator.play(action.tobytes())
        plain.step(action, simulator.harvested[0].tolist())
    assert dict(zip(METRICS, simulator.metrics()[0], strict=True)) == pytest.approx(plain.metrics())


@given(
    configs(("collision", "erasure", RayleighChannel(sinr_threshold_db=-5, power_control=0.5))),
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
        assert (after.sent == action & allowed).all()
        assert not (after.delivered & ~after.sent).any()
        spilled = np.maximum(before.battery + after.harvested - config.battery_capacity, 0)
        spent = after.sent * config.tx_energies()
        assert (after.battery - before.battery == after.harvested - spilled - spent).all()
        before = after


def test_a_delivery_at_the_maximum_age_is_no_discard():
    result = evaluate(lambda battery, age: age == 30, NetworkConfig(1, max_age=30), 3000, 2)
    assert (result.avp.mean, result.aaoi.mean) == (0, 15.5)


def test_the_dice_are_xoroshiro64_star():
    simulator = Simulator(NetworkConfig(1), [np.random.default_rng(0)])
    a, b = (int(word) % 2**32 for word in simulator.state.cells[at.POLICY_DICE :, 0][:2])
    for _ in range(100):
        assert int(simulator.roll_dice()[0, 0] * 2**30) == (a * 0x9E3779BB % 2**32) >> 2
        b ^= a
        a, b = ((a << 26 | a >> 6) ^ b ^ b << 9) % 2**32, (b << 13 | b >> 19) % 2**32


def test_tiny_probabilities_are_resolved():
    p = 2**-22
    result = evaluate(lambda battery, age: p, NetworkConfig(1000), 20_000, 32)
    assert result.throughput.mean == pytest.approx(1000 * p, rel=0.25)
