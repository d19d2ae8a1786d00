"""Compiled, as plain Python and as C, a protocol decides alike or is refused with its line."""

import shutil

import pytest

from agents.firmware import numbers
from eh_aoi_env import InputError, NetworkConfig, evaluate
from eh_aoi_env.engine.user_code import plain_arithmetic
from tests.meaning.forms import compare, compare_drawn
from tests.meaning.generator import HEAD, PROTOCOL

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")


def protocol(*lines, sleep="1"):
    body = "\n".join(f"        {line}" for line in lines)
    parts = {"n": 3, "x": "math.inf", "helper": "    return b * FACTOR >> 33"}
    return (HEAD + PROTOCOL).format(first=body, sleep=sleep, **parts)


def test_drawn_protocols_and_specs(tmp_path):
    verdicts = [v for seed in range(12) for v in compare_drawn(seed, tmp_path).values()]
    assert set(verdicts) <= {"alike", "refused"}
    assert verdicts.count("alike") > 0.75 * len(verdicts)


AWKWARD = protocol(
    "p = memory.n * FACTOR + 0x9E3779B97F4A7C15",
    "memory.n, memory.flag = p, ~device.sent",
    "p = (memory.n & 255) / 256",
    "memory.x = min(memory.x, p + device.uptime % -20.5 + 1.1**-3)",
    "memory.grid[1, 1] = abs(BIG ** (device.battery % 64)) > 0",
    "memory.grid[1, 2] = 0.01 ** (5 if device.sent else 5.0)",
    "memory.grid[0][1] = math.log(2 ** (1 + memory.flag))",
    "for k in range(3, 0, -1): memory.ints[k] = memory.ints[k - 1]",
    "memory.ints[rng.integers(1)] += rng.integers(9) * MOST % 3 + helper(p, memory.n)",
    "memory.ints[1] += math.ceil(BIG) - round(BIG + 2)",
    "memory.reals[1:] = params.odd[0] + params.odd[2] + (BIG == 2.0**62) + memory.n // -7",
)


def test_where_the_languages_differ(tmp_path):
    assert compare(AWKWARD, tmp_path) == {"plain": "alike", "c": "alike"}


def test_planted_differences_are_found(tmp_path, monkeypatch):
    monkeypatch.setitem(numbers._CHECKED, numbers.ast.FloorDiv, "modulo")
    monkeypatch.setattr(plain_arithmetic, "_inverted", lambda value: ~int(value))
    assert [verdict[:7] for verdict in compare(AWKWARD, tmp_path).values()] == ["differs"] * 2


@pytest.mark.parametrize(
    "line",
    [
        "memory.ints[device.uptime] = 1",
        "memory.n = int(memory.x)",
        "memory.n <<= 60 + device.uptime",
    ],
)
def test_a_device_stops_where_the_simulator_does(line, tmp_path):
    assert compare(protocol(line), tmp_path, ["c"]) == {"c": "refused"}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("memory.ints[np.arange(9)] = 1", "outside its array"),
        ("memory.x = memory.reals[memory.ints > 0][0]", "outside its array"),
        ("memory.grid[2 + device.uptime, :] = 1", "outside its array"),
        ("memory.grid[..., 3 + device.uptime] = 1", "outside its array"),
        ("memory.grid.flat[6] = 1", "outside its array"),
        ("memory.reals = np.zeros(99)", "in place"),
        ("np.lib.stride_tricks.as_strided(memory.ints, (99,), (8,))[50] = 1", "own memory"),
        ("memory.n = 2 ** (device.uptime - 1)", "negative powers"),
        ("memory.n = 0.9 * memory.n", "whole numbers"),
        ("memory.ints[1:] = 0.5", "whole numbers"),
    ],
)
def test_a_class_in_no_file_is_checked_too(line, message):
    source, scope = protocol(line), {"__name__": "__main__"}
    exec(compile(source, "<stdin>", "exec"), scope)
    number = source.splitlines().index(f"        {line}") + 1
    with pytest.raises(InputError, match=f"<stdin>:{number}: .*{message}"):
        evaluate(scope["Drawn"](NetworkConfig(2)), n_slots=20, n_runs=2)
