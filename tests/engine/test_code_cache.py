"""Compiled code is kept between processes, and never after what it rests on has changed."""

import logging
import runpy
from pathlib import Path

import numba
import pytest

from eh_aoi_cli import compiling
from eh_aoi_env import InputError, NetworkConfig, evaluate
from eh_aoi_env.engine import before_compiling, code_cache
from eh_aoi_env.engine.compilation import kernel
from eh_aoi_env.engine.user_code import compiled_method, guards, keeping

PROTOCOL = """
import enum, numpy as np
from eh_aoi_env import DevicePolicy
GAPS, EXTRA = np.array([3, 4]), 0
class Choice(enum.IntEnum):
    NONE = 0
def gap(scale=1):
    return scale * GAPS[0] + EXTRA
class Own(DevicePolicy):
    @staticmethod
    def next_turn(device, memory, params, rng):
        return gap() // device.n_channels
"""


@pytest.fixture
def fresh_gap(monkeypatch):
    """The gap that a protocol's text keeps, as a new process would compile it."""
    config = NetworkConfig(1, tx_energy=0)
    evaluate(runpy.run_path(written(PROTOCOL))["Own"](config), n_slots=9)  # loads the engine
    monkeypatch.setattr(numba.config, "CACHE_DIR", "numba")

    def measured(text):
        monkeypatch.setattr(compiled_method, "_compiled", {})
        monkeypatch.setattr(guards, "_places", [])
        own = runpy.run_path(written(text))["Own"](config)
        return round(1 / evaluate(own, n_slots=6000, n_runs=1).throughput.mean)

    return measured


def written(text):
    Path("own.py").write_text(text)
    return "own.py"


def kept():
    return {path: path.stat().st_mtime_ns for path in Path("numba").rglob("*method_*.nbc")}


def test_a_protocol_is_kept_until_anything_that_it_reads_changes(fresh_gap):
    assert fresh_gap(PROTOCOL) == 3
    first = kept()
    assert (fresh_gap("# a comment\n" + PROTOCOL), len(first), kept()) == (3, 1, first)
    for old, new, gap in (("[3, 4]", "[5, 4]", 5), ("), 0", "), 1", 4), ("scale=1", "scale=2", 6)):
        assert fresh_gap(PROTOCOL.replace(old, new)) == gap


def test_a_kept_protocol_names_the_line_where_its_mistake_is_now(fresh_gap):
    faulty = PROTOCOL.replace("device.n_channels", "(device.n_channels - 1)")
    for shift in (0, 2):
        with pytest.raises(InputError, match=rf"own.py:{12 + shift}: .* divides by zero"):
            fresh_gap("\n" * shift + faulty)
    assert len(kept()) == 1


def test_a_protocol_that_reads_other_objects_is_not_kept(fresh_gap):
    assert fresh_gap(PROTOCOL.replace("+ EXTRA", "+ Choice.NONE.value")) == 3
    assert kept() == {}


def test_the_oldest_kept_protocols_are_forgotten(fresh_gap, monkeypatch):
    monkeypatch.setattr(keeping, "_MOST_KEPT", 1)
    for gap in "567":
        fresh_gap(PROTOCOL.replace("[3,", f"[{gap},"))
    assert len(kept()) == 2


def test_only_a_real_compilation_is_announced(monkeypatch, caplog):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "numba")
    monkeypatch.setattr(logging.getLogger(code_cache.__name__), "disabled", False)
    written("def double(x): return 2 * x")
    calls = []
    for _ in range(2):
        code_cache._announce.cache_clear()
        with before_compiling(lambda: calls.append(1)):
            assert kernel(runpy.run_path("own.py")["double"])(21) == 42
    assert (len(calls), caplog.text.count("This happens once")) == (1, 1)


def test_another_process_takes_the_kinds_after_the_first_and_runs_no_users_code(monkeypatch):
    played = []
    monkeypatch.setattr(compiling, "evaluate", lambda policy, **_: played.append(policy.name))
    arguments = ["greedy", "backoff", "max-age", "linear", "missing.py:Own"]
    compiling._compile_share([NetworkConfig().to_dict()], arguments, 0, 1)
    assert played == ["max-age", "backoff", "sticky"]
