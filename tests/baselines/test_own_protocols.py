"""Tuning, storing and sweeping a user's protocol."""

import json
import logging
from pathlib import Path

import pytest

import baselines
from eh_aoi_env import DevicePolicy, InputError, Integer, NetworkConfig, Real, evaluate
from eh_aoi_env.policies import load_reference
from tests.protocols import Backoff

SMALL = NetworkConfig(10, tx_energy=0)
QUICK = {"n_slots": 500, "n_runs": 3}
OWN_FILE = """
from eh_aoi_env import DevicePolicy, Integer
class Periodic(DevicePolicy):
    parameters = {{"period": Integer(1, 50)}}
    @staticmethod
    def next_turn(device, memory, params, rng):
        return {} + rng.integers(params.period)
"""


def periodic(least):
    Path("own.py").write_text(OWN_FILE.format(least))
    return load_reference("own.py:Periodic")


def test_tuning_finds_a_known_optimum():
    class Coin(DevicePolicy):
        parameters = {"p": Real(lambda config: 0.01 / config.n_devices, 1, log=True)}

        @staticmethod
        def next_turn(device, memory, params, rng):
            device.will_send = rng.random() < params.p
            return 1

    tuned = baselines.tune(Coin, SMALL, n_slots=5000)
    assert (tuned.objective, tuned.params["p"]) == ("true_aoi", pytest.approx(0.1, rel=0.15))


def test_tuning_follows_a_narrow_ridge_from_plain_ranges():
    class Gate(DevicePolicy):
        parameters = {"alpha": Real(0.01, 1), "tau": Real(0, 1)}

        @staticmethod
        def next_turn(device, memory, params, rng):
            age = (params.tau - 1 + params.alpha) / params.alpha * device.max_age
            return max(int(age) - device.age + 1, 1 + rng.integers(0, 20) * (device.age > 1))

    class ByAge(Gate):
        parameters = {"alpha": 1.0, "tau": Real(0, 1)}

    config = NetworkConfig(20)
    plain, easy = (baselines.tune(k, config, n_slots=5000).policy() for k in (Gate, ByAge))
    assert (
        evaluate(plain, n_slots=5000).true_aoi.low
        < 1.03 * evaluate(easy, n_slots=5000).true_aoi.high
    )


def test_tuning_copes_with_a_handful_of_values():
    class Few(Backoff):
        parameters = {"window": Integer(19, 20), "doublings": Integer(0, 0)}

    assert baselines.tune(Few, SMALL, n_slots=200).params["window"] in (19, 20)


def test_stored_parameters_find_their_class_again():
    tuned = baselines.tune(Backoff, SMALL, fixed={"doublings": 1}, n_slots=300)
    baselines.save_tuned([tuned], "t.json")
    [again] = baselines.load_tuned("t.json")
    assert again == tuned
    assert type(again.policy()) is Backoff
    assert json.loads(Path("t.json").read_text())["version"] == 2


def test_stored_parameters_never_run_a_file():
    baselines.save_tuned([baselines.tune(Backoff, SMALL, n_slots=50)], "t.json")
    Path("trap.py").write_text("open('sprung', 'w')")
    document = json.loads(Path("t.json").read_text())
    document["entries"][0] |= {"name": "Trap", "source": {"reference": "trap.py:T", "digest": "0"}}
    Path("t.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="import it first"):
        baselines.load_tuned("t.json")[0].policy()
    assert not Path("sprung").exists()


def test_make_tunes_again_only_after_an_edit(short_tuning, caplog):
    with caplog.at_level(logging.WARNING):
        for least in (1, 1, 2):
            baselines.make(periodic(least), SMALL)
    assert len(short_tuning) == caplog.text.count("Tuning Periodic on true_aoi") == 2


def test_a_sweep_varies_parameters_and_remakes_a_policy_for_each_network():
    policies = {"object": Backoff(window=9, doublings=2), "pair": (Backoff, {"doublings": 2})}
    grid = {"n_devices": [3, 5], "window": [4, 16]}
    results = baselines.sweep(policies | {"greedy": "greedy"}, grid, **QUICK)
    assert [r.params.get("window") for r in results] == [4, 16, 4, 16, None] * 2
    expected = evaluate(Backoff(NetworkConfig(5), window=16, doublings=2), **QUICK)
    assert results[6].metrics == results[8].metrics == expected.metrics


def test_a_sweep_addresses_one_policys_parameter():
    policies = [("aloha", {"p": 0.5}), ("adra", {"p": 0.5, "age_threshold": 3})]
    results = baselines.sweep(policies, {"adra.p": [0.1, 0.2]}, **QUICK)
    assert [result.params["p"] for result in results] == [0.5, 0.1, 0.2]


@pytest.mark.parametrize("entry", [lambda kind: kind(period=5), lambda kind: (kind, {"period": 5})])
def test_a_stored_sweep_is_not_reused_after_an_edit(entry):
    def sweep(least):
        return baselines.sweep([entry(periodic(least))], {"n_devices": [3]}, out="s", **QUICK)

    assert sweep(1) == sweep(1)
    with pytest.raises(InputError, match="holds a different study"):
        sweep(2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: baselines.tune(Backoff(window=2, doublings=0)), "give the class Backoff itself"),
        (lambda: baselines.tune(len), "a baseline's name or a DevicePolicy class"),
        (lambda: baselines.sweep([Backoff], {"windw": [2]}), "Did you mean 'window'"),
        (lambda: baselines.sweep([Backoff], {"window": [2, 1]}), "from 2 to 4,096, not 1"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
