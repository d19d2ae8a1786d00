"""A mistake in `next_turn` gets one short message, with the user's file and line."""

import re
from pathlib import Path

import pytest

from eh_aoi_env import InputError, NetworkConfig, evaluate
from eh_aoi_env.policies import load_reference
from tests.protocols import OnlyPredict

FILE = """import json, math, random
import numpy as np
from eh_aoi_env import DevicePolicy
def halve(memory): memory.count = memory.count / 2
def refill(device): device.battery = 100
class Mine(DevicePolicy):
    compiled = {compiled}
    parameters = {{"window": 4, "table": [1.0, 2.0]}}
    memory = {{"count": 0, "slots": np.zeros(3, int)}}
    @staticmethod
    def next_turn(device, memory, params, rng):
        {line}
        return 1
"""
LINE = 12


def message_of(line, compiled=True, through=lambda policy: policy):
    Path("mine.py").write_text(FILE.format(line=line, compiled=compiled))
    config = NetworkConfig(2)
    with pytest.raises(InputError) as caught:
        evaluate(through(load_reference("mine.py:Mine")(config)), config, 50, 2)
    message = str(caught.value)
    assert len(message.splitlines()) <= 4
    assert len(message) < 500
    return message


@pytest.mark.parametrize("compiled", [True, False])
@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("return 0", "returned 0 .* at least 1"),
        ("return -3", "returned -3"),
        ("return 2.5", "returned 2.5 .* whole number"),
        ("return math.nan", "returned nan"),
        ("return None", "must return a number of slots"),
        ("if device.sent: return", "must return a number of slots"),
        ("device.wake_at_battery = math.nan", "wake_at_battery to nan"),
        ("memory.slots[device.uptime] = 1", "index .*(outside|out of bounds)"),
        ("memory.count = memory.slots[-4 - device.uptime]", "index .*(outside|out of bounds)"),
        ("rng.integers(3, 3)", "empty range"),
        ("rng.integers(0, params.window / 2)", "takes whole numbers"),
        ("memory.count = 1 // memory.count", "ZeroDivisionError"),
        ("return device.batery", f":{LINE}: .*Did you mean 'battery'"),
        ("return device.index", f":{LINE}: unknown field of device 'index'"),
        ("memory.cuont += 1", f":{LINE}: .*Did you mean 'count'"),
        ("return params.windw", f":{LINE}: .*Did you mean 'window'"),
        ("rng.normal()", f":{LINE}: .*Allowed: random, integers"),
        ("device.battery += 1", f":{LINE}: device.battery cannot be set"),
        ("params.window = 1", f":{LINE}: params.window cannot be set"),
        ("refill(device)", ":5: device.battery cannot be set"),
        ("params.table[0] = 1", f":{LINE}: .*read-?only"),
        ("memory.count += 0.5", f":{LINE}: count holds whole numbers"),
        ("memory.slots[0] = 0.5", f":{LINE}: the array holds whole numbers"),
        ("memory.slots *= 0.9", "whole numbers|Cannot cast"),
        ("device.will_send = 0.5", f":{LINE}: will_send holds whole numbers"),
        ("halve(memory)", ":4: count holds whole numbers"),
    ],
)
def test_mistakes(line, message, compiled):
    assert re.match(f"(?s)mine.py(?=:).*({message})", message_of(line, compiled))


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("json.dumps(1)", "dumps"),
        ("return undefined", "undefined"),
        ("return device.age + 'a'", "add"),
        ("import os", ""),
        ("np.random.rand()", "draw from rng"),
        ("random.random()", "draw from rng"),
    ],
)
def test_what_cannot_be_compiled(line, reason):
    message = message_of(line)
    assert re.match(f"mine.py:{LINE}: Mine.next_turn cannot be compiled: .*{reason}", message)
    assert line in message
    assert "compiled = False" in message
    assert "numba" not in message.lower()


def test_predict_tells_the_same():
    assert message_of("return 0", through=OnlyPredict) == message_of("return 0")
