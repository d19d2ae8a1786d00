"""Small random protocols and turn specs over the documented language, as source text."""

# ruff: noqa: E501  (a rule of the grammar reads best on one line)

import random

HEAD = """import math
import numpy as np
from eh_aoi_env import DevicePolicy, TurnSpec
STEPS, BIG, MOST, LEAST, FACTOR = (3, -1, 4), 2**62 + 1, 2**63 - 1, -(2**63), 6364136223846793005
MEMORY = {{
    "n": {n}, "x": {x}, "flag": False, "ints": np.array([5, -3, 0, 2**40]), "seen": np.zeros(3, bool),
    "reals": np.array([0.5, -2.25, math.inf]), "grid": np.arange(6.0).reshape(2, 3),
}}
def helper(a, b):
{helper}
"""
PROTOCOL = """class Drawn(DevicePolicy):
    memory, parameters = MEMORY, {{"k": -7, "rate": 0.3, "odd": [True, False, True]}}
    @staticmethod
    def next_turn(device, memory, params, rng):
{first}
        return {sleep}
"""
SPEC = """class Drawn(TurnSpec):
    memory, n_features, n_actions = MEMORY, 2, 3
    @staticmethod
    def observe(device, memory, features):
{first}
        features[0], features[-1] = {features}
    @staticmethod
    def act(device, memory, action, rng):
{second}
        return {sleep}
"""
SMALL = ["0", "1", "2", "3", "-1", "-2", "-7", "10", "255"]
LONG = ["BIG", "MOST", "LEAST", "FACTOR", "(BIG // 512 + 1)"]
REALS = ["0.5", "-0.5", "2.5", "-3.75", "0.1", "1e-3", "20.5", "-0.0", "1e18", "1e308"]
REALS += ["math.inf", "(-math.inf)", "math.pi"]


class Writer:
    """Names change their type from line to line. With `mixes`, also from path to path.

    An integer that meets a float where paths join is a float in compiled code and in C, and stays
    an integer in Python. That shows only beyond 2^53, so Python is compared unless a draw has both.
    """

    def __init__(self, seed):
        self.rng = random.Random(seed)
        self.mixes, self.has_long_integers = self.rng.choice(
            [(0, 1), (0, 1), (1, 0), (1, 0), (1, 1)]
        )
        self.is_spec = self.rng.random() < 0.25
        self.names, self.objects = {}, set()

    def pick(self, *options):
        """Each option is a text, or a function that makes one."""
        option = self.rng.choice([own for own in options if own])
        return option() if callable(option) else option

    def given(self, owner, *texts):
        return owner in self.objects and (lambda: self.pick(*texts))

    def named(self, kind):
        names = [name for name, own in self.names.items() if own == kind]
        return names and (lambda: self.rng.choice(names))

    def seldom(self, risky, safe):
        """Mistakes must be refused alike, but most draws should get through many turns."""
        return risky if self.rng.random() < 0.015 else safe

    def index(self, size):
        own = self.whole(1)
        return self.seldom(own, self.pick(f"{own} % {size}", f"-1 - {own} % {size}", "0", "-1"))

    def flag(self, depth):
        return self.pick(
            self.given("device", "device.sent", "device.acknowledged", "memory.flag"),
            self.given("params", lambda: f"params.odd[{self.index(3)}]") if depth else None,
            lambda: f"({self.number(depth - 1)} {self.pick('<', '<=', '==', '!=', '>')} {self.number(depth - 1)})",
            depth > 0 and (lambda: self.pick(
                lambda: f"(not {self.number(depth - 1)})",
                lambda: f"({self.flag(depth - 1)} {self.pick('and', 'or', '&', '|', '^')} {self.flag(depth - 1)})",
                lambda: f"({self.number(0)} < {self.number(0)} <= {self.number(0)})",
                lambda: f"{self.pick('bool', 'math.isinf', 'math.isnan')}({self.real(depth - 1)})",
                self.given("device", "(~device.sent)"),
            )),
        )  # fmt: skip

    def whole(self, depth):
        if depth <= 0:
            return self.pick(
                lambda: f"({self.pick(*SMALL)})",
                self.has_long_integers and (lambda: self.pick(*LONG)),
                self.named("whole"),
                self.named("whole"),
                self.given("device", "device.uptime", "device.battery", "memory.n", "len(STEPS)"),
                self.given("params", "params.k"),
                self.given("rng", "rng.integers(-5, 9)", "rng.integers(4)"),
            )
        a, b = (lambda: self.whole(depth - 1)), (lambda: self.whole(self.rng.randrange(depth)))
        bounded = lambda text: text if self.has_long_integers else f"({text} % 1009)"  # noqa: E731
        rounding = self.pick("int", "round", "math.floor", "math.ceil", "math.trunc")
        return self.pick(
            b,
            lambda: bounded(f"({a()} {self.pick('+', '-', '*', '*', '&', '|', '^')} {b()})"),
            lambda: f"({a()} {self.pick('//', '%')} {self.seldom(b(), f'({b()} or -3)')})",
            lambda: bounded(f"({a()} {self.pick('<<', '>>', '**')} {self.seldom(b(), f'({b()} % {self.largest_count})')})"),
            lambda: f"({self.flag(depth - 1)} {self.pick('+', '-', '*')} {self.pick(b, lambda: self.flag(0))})",
            lambda: self.pick(f"(-{a()})", f"(~{a()})", f"abs({a()})", f"{rounding}({a()})", f"(-{self.flag(0)})"),
            lambda: self.choice_of(a, b, depth),
            lambda: f"{rounding}({self.seldom(self.real(depth - 1), f'min(9e3, max(-9e3, {self.real(depth - 1)}))')})",
            self.has_long_integers and self.named("whole") and (
                lambda: f"({self.named('whole')()} {self.pick('*', '&', '^')} 0x9E3779B97F4A7C15)"
            ),
            lambda: f"STEPS[{self.index(3)}]",
            self.given("device", lambda: f"memory.ints[{self.index(4)}]", lambda: f"memory.seen[{self.index(3)}]"),
        )  # fmt: skip

    @property
    def largest_count(self):
        return 64 if self.has_long_integers else 2

    def real(self, depth):
        if depth <= 0:
            return self.pick(
                lambda: f"({self.pick(*REALS)})",
                self.named("real"),
                self.given("device", "memory.x", "device.weight"),
                self.given("params", "params.rate"),
                self.given("rng", "rng.random()"),
            )
        a, b = (lambda: self.real(depth - 1)), (lambda: self.number(depth - 1))
        tame = lambda: f"min(9.0, max(0.01, {a()}))"  # noqa: E731
        return self.pick(
            lambda: self.real(0),
            lambda: f"({a()} {self.pick('+', '-', '*')} {b()})",
            lambda: f"({a()} {self.pick('/', '//', '%')} {self.seldom(b(), f'({a()} or -1.5)')})",
            lambda: f"({self.whole(depth - 1)} / ({self.whole(0)} or 7))",
            lambda: f"({self.seldom(a(), tame())} ** {self.pick(tame, lambda: f'({self.whole(0)} % 9 - 4)')})",
            lambda: self.pick(f"(-{a()})", f"abs({a()})", f"float({b()})", f"math.copysign(2.0, {tame()} - 1)"),
            lambda: f"math.{self.pick('sqrt', 'exp', 'log', 'log1p', 'log2', 'sin', 'tanh', 'atan')}({self.seldom(a(), tame())})",
            lambda: self.choice_of(a, b if self.mixes else a, depth),
            self.given(
                "device",
                lambda: f"memory.reals[{self.index(3)}]",
                lambda: f"memory.grid[{self.pick('0', '-1', 'memory.n % 2')}{self.pick(', ', '][')}memory.n % 3]",
                lambda: f"memory.reals[{self.pick(':', '1:', ':-1', ':1 + memory.n % 9')}].{self.pick('min', 'max')}()",
                lambda: f"helper({a()}, {self.whole(depth - 1)})",
            ),
        )  # fmt: skip

    def number(self, depth):
        return self.pick(lambda: self.whole(depth), lambda: self.real(depth))

    def choice_of(self, a, b, depth):
        return self.pick(
            lambda: f"{self.pick('min', 'max')}({a()}, {b()})",
            lambda: f"({a()} {self.pick('and', 'or')} {b()})",
            lambda: f"({b()} if {self.flag(depth - 1)} else {a()})",
        )

    def assignment(self, is_nested):
        name = self.pick("p", "q", "r")
        if is_nested and name not in self.names:
            return "pass"
        kind = self.names[name] if is_nested else self.pick("whole", "real")
        is_mixed = is_nested and self.mixes and kind == "real"
        value = self.number(2) if is_mixed else getattr(self, kind)(2)
        self.names[name] = kind
        return f"{name} = {value}"

    def store(self):
        return self.pick(
            lambda: f"memory.n {self.pick('=', '+=', '-=')} {self.whole(2)}",
            lambda: f"memory.x {self.pick('=', '+=', '*=')} {self.number(2)}",
            lambda: f"memory.flag, memory.x = {self.flag(1)}, {self.real(1)}",
            lambda: f"memory.ints[{self.index(4)}] = {self.seldom(self.real(0), self.whole(2))}",
            lambda: f"memory.ints[memory.n % 4] += {self.whole(1)}",
            lambda: f"memory.seen[{self.index(3)}] = {self.flag(1)}",
            lambda: f"memory.reals[{self.pick(lambda: self.index(3), '1:', ':-1', '-9:memory.n % 5')}] = {self.number(1)}",
            lambda: f"memory.grid[memory.n % 2, {self.seldom('memory.n', '-2')}] = {self.number(1)}",
            self.given("rng", lambda: f"device.will_send = {self.flag(1)}"),
        )  # fmt: skip

    def block(self, count, depth, in_loop=False):
        lines = []
        for _ in range(count):
            kind = self.pick(
                "name", "name", "store", "store", depth < 2 and "if", depth < 1 and "loop"
            )
            if kind == "if":
                lines += [f"if {self.flag(1)}:", *self.inner(depth, in_loop)]
                lines += ["else:", *self.inner(depth, in_loop)] * self.rng.randrange(2)
            elif kind == "loop":
                lines += self.loop(depth)
            elif kind == "store" and "device" in self.objects:
                lines.append(self.store())
            else:
                lines.append(self.assignment(depth > 0))
        if in_loop and depth > 1 and self.rng.random() < 0.6:
            lines.append(self.pick("break", "continue"))
        return lines

    def inner(self, depth, in_loop):
        return [f"    {line}" for line in self.block(self.rng.randint(1, 2), depth + 1, in_loop)]

    def loop(self, depth):
        end = f"{self.whole(0)} % 5"
        ends = self.pick(end, f"-2, {end}", f"{end}, -2, -1", f"1, 9, 2 + {end}", f"{end}, -7, -3")
        head = self.rng.choice(
            [[f"for k in range({ends}):"], ["k = 0", f"while k < ({end}) % 3:", "    k += 1"]]
        )
        self.names["k"] = "whole"
        lines = head + self.inner(depth, True)
        del self.names["k"]
        return lines

    def body(self, names, objects, count, indent):
        self.names, self.objects = dict(names), set(objects)
        return "\n".join(" " * indent + line for line in self.block(count, 0))

    def kept(self):
        """The names' last values reach the memory, where the forms are compared."""
        stores = {"whole": "memory.ints[{}] ^= {}", "real": "memory.grid[1, {}] = {}"}
        last = (
            stores[self.names[name]].format(k, name)
            for k, name in enumerate("pqr")
            if name in self.names
        )
        return "".join(f"\n        {line}" for line in last)

    def source(self):
        helper = self.body({"a": "real", "b": "whole"}, (), 1, 4) + f"\n    return {self.real(1)}"
        parts = {"n": self.pick(*SMALL), "x": self.pick(*REALS), "helper": helper}
        objects = ("device",) if self.is_spec else ("device", "params", "rng")
        parts["first"] = self.body({}, objects, 2 if self.is_spec else 4, 8) + self.kept()
        if self.is_spec:
            parts["features"] = f"{self.flag(1)}, min(3.0, max(-3.0, {self.number(1)}))"
            parts["second"] = self.body({"action": "whole"}, ("device", "rng"), 2, 8) + self.kept()
        parts["sleep"] = self.seldom(self.number(1), f"1 + {self.whole(1)} % 4")
        return (HEAD + (SPEC if self.is_spec else PROTOCOL)).format(**parts)
