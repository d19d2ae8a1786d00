"""What `policy.h` takes on a Cortex-M once it is linked, read from the program's own code."""

import re
import subprocess
from pathlib import Path

PROGRAM = """#include "policy.h"
eh_aoi_state state;
eh_aoi_device device;
int32_t turn(uint64_t seed) {
    if (seed) eh_aoi_start(&state, seed);
    return eh_aoi_next_turn(&state, &device);
}
"""


def _output(command):
    return subprocess.check_output(f"arm-none-eabi-{command}".split(), text=True)


def linked_sizes(cpu):
    """Bytes of flash, of static RAM, and of stack on the deepest chain of calls."""
    Path("program.c").write_text(PROGRAM)
    flags = "-std=c99 -Os -mthumb -fstack-usage -nostartfiles --specs=nano.specs"
    _output(f"gcc -mcpu={cpu} {flags} -Wl,--gc-sections,--entry=turn program.c -o program -lm")
    flash = sum(map(int, _output("size program").split()[6:8]))  # code, and first values
    ram = sum(map(int, re.findall(r"^\.(?:data|bss) +(\d+)", _output("size -A program"), re.M)))
    return {"FLASH": flash, "RAM": ram, "STACK": _deepest_stack()}


def _deepest_stack():
    own = dict(re.findall(r":([^:\s]+)\t(\d+)\tstatic", Path("program.su").read_text()))
    listing = _output("objdump --disassemble --no-show-raw-insn program")
    bodies = dict(re.findall(r"<(\S+)>:\n((?:.+\n)+)", listing))

    def frame(name):
        """GCC reports the frames of our functions. A library's are all that it pushes."""
        if (plain := re.sub(r"\.\d+", "", name)) in own:
            return int(own[plain])
        code = bodies[name]
        pushed = re.findall(r"\t(?:push\S*\t|stmdb\tsp!, )\{(.*)\}", code)
        steps = re.findall(r"(?:\tsub\S*\tsp, (?:sp, )?#|\[sp, #-(?=\d+\]!))(\d+)", code)
        if "add\tsp, r" in code:  # a Cortex-M0+ adds a negative constant for a large frame
            steps += [2**16 - int(own, 16) for own in re.findall(r"\.word\t0xffff(f\w+)", code)]
        return sum(4 * len(own.split(",")) for own in pushed) + sum(map(int, steps))

    def depth(name, callers):
        callees = set(re.findall(r"\tb\S*\t\w+ <([^+>]+)", bodies[name])) - {name, *callers}
        return frame(name) + max((depth(own, [*callers, name]) for own in callees), default=0)

    return depth("turn", [])
