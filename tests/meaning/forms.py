"""Plays a protocol compiled, as plain Python and as C, on the same turns.

`python -m tests.meaning.forms FIRST_SEED LAST_SEED` compares many drawn protocols.
"""

import collections
import ctypes
import dataclasses
import faulthandler
import re
import subprocess
import sys
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import agents
from agents.firmware.expressions import field_name
from eh_aoi_env import InputError, NetworkConfig, NeuralPolicy, TurnSpec
from eh_aoi_env.engine import DEVICE, Assignment, blank_predict_state
from eh_aoi_env.engine.predicting import _act
from eh_aoi_env.engine.programs import Caller
from eh_aoi_env.policies import load_reference
from eh_aoi_env.rules import NEVER
from tests.meaning.generator import Writer
from tests.specs import random_layers

STRICT = "cc -std=c99 -pedantic -Wall -Wextra -Werror -Wno-type-limits -ffp-contract=off -I."
# Drawn code compares things with themselves, and GCC works out some functions to another last bit.
_FLAGS = "-Wno-tautological-compare -Wno-bool-compare -Wno-bool-operation -fno-builtin -O1"
_HARNESS = """#include <string.h>
#include "policy.h"
static eh_aoi_state state;
void start(uint64_t seed) {{ eh_aoi_start(&state, seed); }}
int turn(const int64_t *seen, char *memory) {{
    eh_aoi_device d = {{0}};
    int32_t sleep;
    d.battery = seen[0]; d.uptime = seen[1]; d.sent = seen[2]; d.acknowledged = seen[3];
    d.true_age = d.has_packet = 1;
    sleep = eh_aoi_next_turn(&state, &d);
    {copies}
    return d.will_send ? sleep : -sleep;
}}
"""
_SEED, _TURNS = 7, 25
REFUSED = "refused"


def _turns():
    rng = np.random.default_rng(0)
    for uptime in range(_TURNS):
        outcome = rng.integers(3) * (uptime > 0)
        yield int(rng.integers(101)), uptime, bool(outcome), bool(outcome == 2)


def _shown(sleep, memory):
    """As text, in which nan equals nan and 0.0 differs from -0.0."""
    return repr((int(sleep), [memory[name].tolist() for name in memory.dtype.names]))


def _refusal(error):
    assert re.search(r"\.py:\d+", str(error)), error
    return f"{REFUSED}: {error}"


def in_the_engine(policy, compiled):
    """What each turn decides and remembers, up to the first refusal."""
    program = policy._program()
    program = dataclasses.replace(
        program, code=dataclasses.replace(program.code, compiled=compiled)
    )
    state = blank_predict_state(1, 1, program.first_words.size)
    devices, words = np.split(state[0, 0, :-1], [DEVICE.itemsize // 8])
    device = devices.view(DEVICE)[0]
    device.present = device.has_packet = device.true_age = 1
    device.policy_stream = _SEED
    try:
        caller = Caller(Assignment([program]), np.zeros((1, 1, 1), np.int64))
        for device.battery, slot, device.sent, device.acknowledged in _turns():
            device.wakes, state[0, 0, -1] = slot - 1, slot + 1
            caller.call(_act, state, np.array([[device.policy_stream]]), np.zeros((1, 1), np.uint8))
            sleep = NEVER if device.due == NEVER else device.due - slot + 1
            sleep *= 1 if device.will_send else -1
            yield _shown(sleep, np.frombuffer(words, program.code.memory, 1)[0])
    except InputError as error:
        yield _refusal(error)


def in_c(policy, folder):
    try:
        agents.export(policy, folder / "policy.h")
    except InputError as error:
        yield _refusal(error)
        return
    memory = np.zeros(1, policy._program().code.memory)
    copies = (
        f"memcpy(memory + {offset}, &state.{field_name(name)}, {kind.itemsize});"
        for name, (kind, offset) in memory.dtype.fields.items()
    )
    (folder / "harness.c").write_text(_HARNESS.format(copies=" ".join(copies)))
    command = f"{STRICT} {_FLAGS} -fPIC -shared harness.c -o harness.so -lm"
    subprocess.run(command, shell=True, check=True, cwd=folder)
    library = ctypes.CDLL(str(folder / "harness.so"))
    library.start(ctypes.c_uint64(_SEED))
    for seen in _turns():
        sleep = library.turn((ctypes.c_int64 * 4)(*seen), ctypes.c_void_p(memory.ctypes.data))
        yield _shown(sleep, memory[0]) if sleep else f"{REFUSED} by the device"


def compare(source, folder, forms=("plain", "c")):
    """How the forms fared against compiled code: "alike", "refused", or what differs."""
    folder = Path(tempfile.mkdtemp(dir=folder))
    (folder / "drawn.py").write_text(source)
    drawn, config = load_reference(f"{folder / 'drawn.py'}:Drawn"), NetworkConfig(1)
    is_spec = issubclass(drawn, TurnSpec)
    policy = NeuralPolicy(drawn, random_layers("mlp", 2, 3), config) if is_spec else drawn(config)
    compiled, verdicts = list(in_the_engine(policy, True)), {}
    for form in forms:
        turns = in_c(policy, folder) if form == "c" else in_the_engine(policy, False)
        for turn, (own, right) in enumerate(zip(turns, compiled, strict=False)):
            if form == "plain":  # an integer that stands in for a float has no negative zero
                own, right = (re.sub(r"-(0\.0\b)", r"\1", text) for text in (own, right))
            refusals = own.startswith(REFUSED), right.startswith(REFUSED)
            # A device must stop where the simulator does. Python can do more, and also less.
            is_wrong = form == "c" and refusals[0] != refusals[1] and "cannot be written" not in own
            if is_wrong or (own != right and not any(refusals)):
                verdicts[form] = f"differs in turn {turn}:\n{own}\n{right}"
            elif any(refusals):
                verdicts[form] = REFUSED
            if form in verdicts:
                break
    return {form: verdicts.get(form, "alike") for form in forms}


def compare_drawn(seed, folder):
    writer = Writer(seed)
    forms = ("c",) if writer.mixes and writer.has_long_integers else ("plain", "c")
    with warnings.catch_warnings(action="ignore"):
        return compare(writer.source(), folder, forms)


def _compare_all(seeds):
    faulthandler.enable()
    verdicts = []
    for seed in seeds:
        with tempfile.TemporaryDirectory() as folder:
            verdicts += [(seed, *pair) for pair in compare_drawn(seed, folder).items()]
    return verdicts


if __name__ == "__main__":
    counts, seeds = collections.Counter(), range(int(sys.argv[1]), int(sys.argv[2]) + 1)
    batches = [seeds[k : k + 100] for k in range(0, len(seeds), 100)]
    with ProcessPoolExecutor(max_tasks_per_child=1) as pool:  # compiled code is never freed
        for verdicts in pool.map(_compare_all, batches):
            for seed, form, verdict in verdicts:
                counts[form, verdict.split()[0]] += 1
                if verdict.startswith("differs"):
                    print(f"seed {seed}: {form} {verdict}")
            print(f"Up to seed {seed}: {dict(counts)}", flush=True)
    sys.exit(any(verdict == "differs" for _, verdict in counts))
