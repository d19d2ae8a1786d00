import json
import shutil
from pathlib import Path

import pytest

from eh_aoi_env import evaluate, load_results
from tests import protocols

SHORT = "--devices 5 --slots 300 --runs 2"
FIXED = "--param window=8 --param Backoff.doublings=1"


@pytest.fixture(autouse=True)
def own_file():
    shutil.copy(protocols.__file__, "my_mac.py")


def results_of(run):
    assert run.code == 0, run.err
    return json.loads(run.out)["results"]


@pytest.mark.parametrize("policy", ["my_mac.py:Backoff", "tests.protocols:Backoff"])
def test_a_protocol_is_evaluated_as_in_python(cli, policy):
    assert cli(f"evaluate {policy} {FIXED} {SHORT} --out e").code == 0
    [result] = load_results("e/results.json")
    assert result == evaluate(protocols.Backoff(result.config, window=8, doublings=1), None, 300, 2)


def test_compare_tunes_what_is_left_out(cli, short_tuning):
    results = results_of(
        cli(f"compare my_mac.py:Backoff greedy --param doublings=1 {SHORT} --json")
    )
    assert [(r["policy"], r["scope"]) for r in results] == [
        ("Backoff", "local"),
        ("greedy", "local"),
    ]
    assert len(short_tuning) == 1


def test_functions_objects_and_factories_can_be_named(cli):
    Path("others.py").write_text(
        "from my_mac import Backoff\n"
        "def rare(battery, age): return 0.1\n"
        "def made(config): return Backoff(config, window=5, doublings=0)\n"
        "ready = Backoff(window=4, doublings=0, name='ready')\n"
    )
    names = "others.py:rare others.py:made others.py:ready greedy"
    for line in (f"compare {names}", f"sweep {names} --grid harvest_prob=0.5"):
        results = results_of(cli(f"{line} {SHORT} --json"))
        assert [result["policy"] for result in results] == ["rare", "made", "ready", "greedy"]


def test_tuned_parameters_are_a_policy_only_where_their_file_was_named(cli, monkeypatch):
    [tuned] = results_of(cli(f"tune my_mac.py:Backoff {SHORT} --out t --json"))
    assert results_of(cli(f"evaluate t {SHORT} --json")) == [tuned]
    monkeypatch.setenv("EH_AOI_CACHE", "someone-else")
    refused = cli(f"evaluate t {SHORT}")
    assert refused.code == 2
    assert f"my_mac.py:Backoff --param window={tuned['params']['window']}" in refused.err


def test_a_sweep_over_a_parameter_and_a_rendering(cli):
    line = "sweep my_mac.py:Backoff greedy --grid window=4,8 --grid Backoff.doublings=0,1"
    run = cli(f"{line} {SHORT} --out s")
    table = run.out.partition("Note:")[0]
    assert (run.code, table.count("Backoff"), table.count("greedy")) == (0, 5, 1), run.out
    assert cli(f"render my_mac.py:Backoff {FIXED} --slots 5 --out b.gif").code == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("evaluate missing.py:Backoff", "cannot read missing.py"),
        ("evaluate missing:Backoff", "there is no module missing"),
        ("evaluate my_mac.py:Bakoff", "Did you mean 'Backoff'"),
        ("evaluate my_mac.py", "as in my_mac.py:Backoff"),
        ("evaluate my_mac.py:Backoff --param windw=3", "Did you mean 'window'"),
        ("evaluate my_mac.py:Backoff --param window=1", "from 2 to 4,096, not 1"),
        ("evaluate my_mac.py:np", "a policy is a DevicePolicy"),
        ("tune my_mac.py:mixed", "has no ranges to tune"),
        ("evaluate broken.py:X", "broken.py:2: NameError"),
        ("evaluate unfinished.py:X", "unfinished.py:1: "),
    ],
)
def test_bad_input(cli, line, message):
    Path("broken.py").write_text("\nundefined")
    Path("unfinished.py").write_text("class X")
    run = cli(line)
    assert (run.code, run.err.count("\n")) == (2, 1)
    assert message in run.err
