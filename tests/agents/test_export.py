import ctypes
import math
import re
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import agents
import baselines
from eh_aoi_env import (
    DevicePolicy,
    InputError,
    NetworkConfig,
    NeuralPolicy,
    TablePolicy,
    load_scenario,
)
from eh_aoi_env.engine.state import DEVICE
from eh_aoi_env.engine.user_code.arguments import Rng
from tests.agents.cortex import linked_sizes
from tests.protocols import OnlyPredict
from tests.specs import KeepOrHop, random_layers

pytestmark = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
STRICT = "cc -std=c99 -pedantic -Wall -Wextra -Werror -Wno-type-limits -ffp-contract=off -Os -I."
STORED = Path(__file__).parents[1] / "stored" / "v1"
HARNESS = """#include "policy.h"
static eh_aoi_state state;
int ram(void) { return sizeof state + sizeof(eh_aoi_device); }
void start(uint64_t seed) { eh_aoi_start(&state, seed); }
void turn(const int64_t *seen, double *answer) {
    eh_aoi_device d = {0};
    d.battery = seen[0]; d.true_age = seen[1]; d.uptime = seen[2];
    d.sent = seen[3]; d.acknowledged = seen[4]; d.has_packet = seen[5];
    answer[0] = eh_aoi_next_turn(&state, &d);
    answer[1] = d.will_send; answer[2] = d.wake_on_packet; answer[3] = d.wake_at_battery;
    answer[4] = d.channel;
}
"""


class Awkward(DevicePolicy):
    """Where C and Python differ: signs in division, the order of draws, keywords as names."""

    parameters = {"double": np.array([[1.5, -2.5], [3.0, 4.0]])}
    memory = {"int": 3, "seen": np.zeros(3, bool), "first": np.arange(3), "größe": 0.5}

    @staticmethod
    def next_turn(device, memory, params, rng):
        long = (rng.integers(50) - 2 * rng.integers(-9, 30)) // 7 % -5
        memory.seen[long % 3], memory.int = rng.random() < rng.random(), memory.int - long
        for k in range(1, 3):
            memory.größe = max(memory.größe / 2, params.double[-k, k - 1], 1) + memory.first[-k]
        device.will_send = 0 < memory.int % 4 < 3 or memory.seen[0] > 0
        return 1 + abs(long) + math.ceil(memory.größe) + (memory.int & 3 or 9)


class Waves(DevicePolicy):
    """A sine takes the most stack of all that a library has."""

    @staticmethod
    def next_turn(device, memory, params, rng):
        return 3 + int(math.sin(device.uptime) + math.exp(-device.battery))


class Sorting(DevicePolicy):
    memory = {"values": np.zeros(3)}

    @staticmethod
    def next_turn(device, memory, params, rng):
        return 1 + np.argsort(memory.values)[0]


POLICIES = {
    "blind": lambda: agents.pretrained(name="blind"),
    "any-network": lambda: agents.pretrained(load_scenario("bursty-harvest"), name="any-network"),
    "any-network, rare packets": lambda: agents.pretrained(NetworkConfig(arrival_prob=0.005)),
    "blind-v1": lambda: agents.pretrained(name="blind-v1"),
    "channels": lambda: baselines.make("sticky", NetworkConfig(n_channels=5), period=9, patience=1),
    "duty cycle": lambda: baselines.make("aloha", NetworkConfig(min_gap=4), p=0.8),
    "trained": agents.pretrained,
    "released wake timer": lambda: agents.load(STORED / "paper-10-agent.json"),
    "each-slot": lambda: agents.load(STORED / "each-slot.zip", NetworkConfig(3), setup="each-slot"),
    "elliptical": lambda: baselines.make("elliptical", alpha=0.3, tau=0.6, c=1.2),
    **{
        name: lambda name=name: baselines.make(name)
        for name in (
            "constant",
            "linear",
            "adra",
            "sticky",
            "backoff",
            "aloha-q",
            "l-mac",
            "adaptive",
        )
    },
    "threshold-aloha": lambda: baselines.make("threshold-aloha", age_threshold=9, p=0.1),
    "eca": lambda: baselines.make("eca", stickiness=2, doublings=6),
    **{
        name: lambda name=name: baselines.make(name, load_scenario("listening"))
        for name in ("sat", "aloha-qt")
    },
    "awkward": Awkward,
    **{
        kind: lambda kind=kind: NeuralPolicy(None, random_layers(kind, 37, 8, width=16))
        for kind in ("mlp", "gru", "lstm")
    },
    "own spec": lambda: NeuralPolicy(KeepOrHop, random_layers("gru", 2, 2), cutoff=0.3),
    "dqn": lambda: NeuralPolicy(
        "one-period", random_layers("mlp", 10, 4), deterministic=True, exploration=0.2
    ),
}


def stated_sizes(header):
    return {name: int(size) for name, size in re.findall(r"EH_AOI_(\w+)_BYTES (\d+)", header)}


def compiled(policy):
    header = agents.export(policy, "policy.h")
    Path("harness.c").write_text(HARNESS)
    subprocess.run(
        f"{STRICT} -fPIC -c harness.c && cc -shared -nostdlib harness.o -o harness.so -lm",
        shell=True,
        check=True,
    )
    return ctypes.CDLL(str(Path("harness.so").resolve())), stated_sizes(header)


def in_python(policy, seed):
    """The policy's own definition, on the simulator's random numbers."""
    record = np.zeros(1, DEVICE)[0]
    record.policy_stream = seed
    rng, config, states, attempts = Rng(record), policy.config, [None], [-math.inf]
    if not isinstance(policy, TablePolicy):
        program = policy._program()
        first = {
            name: np.array(program.first_memory[0][name])
            for name in program.first_memory.dtype.names
        }
        memory = SimpleNamespace(**{k: v if v.ndim else v.item() for k, v in first.items()})

    def turn(battery, true_age, uptime, sent, acknowledged, has_packet):
        device = SimpleNamespace(**locals(), **vars(config), will_send=True, wake_on_packet=False)
        device.age, device.wake_at_battery = (true_age - 1) % config.max_age + 1, math.inf
        device.heard_idle = device.heard_delivery = device.heard_collision = device.waited = 0
        attempts.extend([uptime] * sent)
        device.can_send = has_packet and battery >= config.tx_energy + config.min_energy
        device.can_send &= uptime + 1 - attempts[-1] >= config.min_gap
        device.channel = -1
        if isinstance(policy, TablePolicy):
            index = (sent + acknowledged, battery, device.age - 1)[-policy.table.ndim :]
            return [1, rng.random() < policy.table[index] and device.can_send, 0, math.inf, -1]
        if isinstance(policy, NeuralPolicy):
            features = np.zeros((1, policy.turn_spec.n_features))
            policy.turn_spec.observe(device, memory, features[0])
            odds, states[0] = policy.action_probabilities(features, states[0])
            action = int((odds[0, :-1].cumsum() <= rng.random()).sum())
            sleep = policy.turn_spec.act(device, memory, action, rng)
        else:
            sleep = policy.next_turn(device, memory, SimpleNamespace(**program.code.params), rng)
        return [
            min(sleep, 2**31 - 1),
            bool(device.will_send),
            device.wake_on_packet,
            device.wake_at_battery,
            device.channel,
        ]

    return turn


@pytest.mark.parametrize("name", POLICIES)
def test_c_decides_as_python_does_and_fits_its_stated_size(name):
    policy, rng = POLICIES[name](), np.random.default_rng(0)
    library, stated = compiled(policy)
    header = Path("policy.h").read_text()
    for seed, success in enumerate((0.1, 0.6, 0.98)):
        library.start(ctypes.c_uint64(seed))
        turn, seen, answer = in_python(policy, seed), [100, 1, 0, 0, 0, 1], np.zeros(5)
        for _ in range(600):
            library.turn((ctypes.c_int64 * 6)(*seen), ctypes.c_void_p(answer.ctypes.data))
            assert answer.tolist() == turn(*seen)
            sleep, sent = int(min(answer[0], 999)), bool(answer[1] and rng.random() < 0.9)
            acknowledged = sent and bool(rng.random() < success)
            battery, age = (
                int(rng.choice([100, rng.integers(101)])),
                1 if acknowledged else seen[1] + sleep,
            )
            seen = [battery, age, seen[2] + sleep, sent, acknowledged, bool(rng.random() < 0.8)]
    assert library.ram() <= stated["RAM"]
    if shutil.which("size") and shutil.which("nm"):
        text, data = subprocess.check_output(["size", "harness.o"], text=True).split()[6:8]
        assert int(text) + int(data) <= stated["FLASH"]
        needed = subprocess.check_output(["nm", "-u", "harness.o"], text=True)
        assert bool(needed.replace("U _GLOBAL_OFFSET_TABLE_", "").strip()) == ("-lm" in header)
    if name == "blind":
        assert stated["RAM"] <= 512


@pytest.mark.skipif(not shutil.which("arm-none-eabi-gcc"), reason="needs GCC for Arm")
@pytest.mark.parametrize("name", ["blind", "any-network", "adaptive", "sticky", "lstm", "waves"])
def test_the_stated_sizes_hold_what_is_linked_for_a_cortex(name):
    stated = stated_sizes(agents.export(POLICIES.get(name, Waves)(), "policy.h"))
    for what, size in linked_sizes("cortex-m0plus").items():
        assert size <= stated[what] <= 2 * size, what
        assert name != "blind" or size <= {"FLASH": 32_000, "RAM": 512, "STACK": 1024}[what]


def test_the_radio_loop_runs_and_a_name_stays_text():
    name = 'a*/ "b" ??/ \\\n#error $flash PREFIX_x é'
    agents.export(Awkward(name=name), "policy.h")
    example = Path(__file__).parents[2] / "examples" / "radio_loop.c"
    subprocess.run([*STRICT.split(), example, "-o", "radio"], check=True)
    assert subprocess.check_output("./radio").decode().startswith(f"{name}: true_aoi ")


def test_the_command(cli):
    printed = cli("export pretrained:blind --out mac.h").out
    sizes = stated_sizes(Path("mac.h").read_text()).values()
    assert re.findall(r"([\d,]+) bytes", printed) == [f"{size:,}" for size in sizes]
    assert "exists" in cli("export sticky --out mac.h").err
    assert cli("export sticky --out mac.h --force --prefix mac").code == 0
    assert "mac_next_turn" in Path("mac.h").read_text()


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        (baselines.make("max-age"), "is central"),
        (OnlyPredict(baselines.make("greedy")), "is central"),
        (Sorting(), r"test_export.py:\d+: .* because of `np.argsort"),
        (baselines.make("greedy", load_scenario("fading-cell")), "say which one"),
    ],
)
def test_what_no_device_can_run_is_refused(policy, message):
    with pytest.raises(InputError, match=message):
        agents.export(policy, "policy.h")
    assert not Path("policy.h").exists()
