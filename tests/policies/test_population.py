import numpy as np
import pytest
from hypothesis import given, settings

import agents
import baselines
from eh_aoi_env import (
    InputError,
    NetworkConfig,
    NeuralPolicy,
    Population,
    TablePolicy,
    evaluate,
    load_results,
    save_results,
)
from tests.protocols import Backoff, OnlyPredict
from tests.specs import KEEP_ON_SUCCESS, KeepOrHop, assert_alike
from tests.strategies import CHANNELS, configs, extended, seeds


def test_two_groups_of_aloha_have_their_exact_ages():
    config = NetworkConfig(10, tx_energy=0, min_energy=0)
    fast, slow = (baselines.make("aloha", config, p=p) for p in (0.2, 0.05))
    result = evaluate(
        Population({"fast": (fast, 3), "slow": (slow, 7)}), n_slots=50_000, warmup=500
    )
    silence = 0.8**3 * 0.95**7
    ages = {"fast": 0.8 / (0.2 * silence), "slow": 0.95 / (0.05 * silence)}
    for name, age in ages.items():
        assert_alike(result.groups[name].true_aoi.runs, [age, age])
        assert result.groups[name].true_aoi.mean == pytest.approx(age, rel=0.01)
    parts = [own.group_size * np.array(own.true_aoi.runs) for own in result.groups.values()]
    assert result.true_aoi.runs == pytest.approx(sum(parts) / 10)


@settings(max_examples=15)
@given(extended(configs(CHANNELS, most_devices=6)), seeds)
def test_a_table_acts_in_a_group_as_it_does_alone(config, seed):
    rng = np.random.default_rng(seed)
    table = rng.random((3, config.battery_capacity + 1, config.max_age)) * rng.choice([0.1, 1, 3])
    table[0, :, : rng.integers(config.max_age)] = 0
    policy = TablePolicy(table.clip(max=1), config)
    alone, grouped = (
        evaluate(own, config, 500, 64, seed=k)
        for k, own in enumerate((policy, Population({"all": (policy, config.n_devices)})))
    )
    for name in ("true_aoi", "throughput", "mean_battery"):
        assert_alike(alone.metrics[name].runs, grouped.metrics[name].runs, name)


def mixed(config):
    return Population(
        {
            "neural": (NeuralPolicy(KeepOrHop, KEEP_ON_SUCCESS), 2),
            "protocol": (Backoff(config, window=30, doublings=1), 3),
            "table": (baselines.make("adra", config, age_threshold=20, p=0.1), 4),
        },
        seed=0,
    )


def test_all_kinds_mix_in_the_engine_and_through_predict():
    mix = mixed(NetworkConfig(9, mean_stay=300, mean_absence=30))
    result, slow = evaluate(mix, n_slots=300), evaluate(OnlyPredict(mix), mix.config, 300)
    assert_alike(result.true_aoi.runs, slow.true_aoi.runs)
    assert result.groups["protocol"].params == {"window": 30, "doublings": 1}
    assert result.groups["table"].to_row()["true_aoi_bound"] is None
    save_results([result], "results.json")
    assert load_results("results.json") == [result]


def test_the_command(cli):
    line = "evaluate fast=aloha@2,slow=aloha@3 --devices 5 --slots 500 --out e"
    assert "slow" in cli(f"{line} --param fast.p=0.3 --param slow.p=0.01").out
    groups = load_results("e/results.json")[0].groups
    assert [own.params["p"] for own in groups.values()] == [0.3, 0.01]
    table = cli("compare greedy pretrained:blind@10,greedy@40 --slots 500 --out c").out
    assert "population: pretrained:blind ×10" in table
    assert "add --devices 5" in cli("evaluate sticky@2,greedy@3").err
    assert "have one name" in cli("evaluate sticky@25,sticky@25").err


GREEDY = baselines.make("greedy")


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"a": (GREEDY, 10), "b": (GREEDY, 30)}, r"10 \+ 30 = 40 devices, but the network has 50"),
        (
            {"a": (baselines.make("max-age"), 50)},
            "the group 'a' cannot be max-age, which is central",
        ),
        ({"a": ("sticky", 50)}, "not 'sticky'; make one with baselines.make"),
        ({"a": (GREEDY, 0)}, "the devices of the group 'a' .* not 0"),
        ({"a": GREEDY}, r"\(policy, devices\)"),
        ({}, "1 to 64 groups"),
    ],
)
def test_bad_groups(groups, message):
    with pytest.raises(InputError, match=message):
        Population(groups)


def test_a_population_has_no_header_and_keeps_its_size():
    mix = mixed(NetworkConfig(9))
    with pytest.raises(InputError, match="export each group"):
        agents.export(mix)
    with pytest.raises(InputError, match="the network has 50"):
        evaluate(mix, NetworkConfig())
