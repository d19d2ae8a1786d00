"""Whatever can change what a policy does is in its digest, or is named as a doubt."""

import importlib
import os
import sys
from pathlib import Path

import pytest

import baselines
from baselines.catalogue import family
from eh_aoi_env.engine import identity_of
from eh_aoi_env.engine.user_code.places import is_users_module

HEAD = (
    "import collections, dataclasses, enum, functools, os, pathlib, types, typing\n"
    "import eh_aoi_env, numpy as np\n"
)
# Each has a 9 that changes what `own` does.
EDITS = {
    "annotations": "class own:\n k: int = 9\n def f(self, a: int) -> int: return a",
    "a dataclass": "@dataclasses.dataclass(frozen=True)\nclass A:\n k: int = 9\nown = A()",
    "beyond its fields": "@dataclasses.dataclass\nclass A:\n k: int\nown = A(1); own.more = 9",
    "slots": "class A:\n __slots__ = ('k',)\nown = A(); own.k = 9",
    "left out of a pickle": "class A:\n def __getstate__(self): return {}\nown = A(); own.k = 9",
    "a function's attribute": "def own(): return own.k\nown.k = 9",
    "a default factory": "own = collections.defaultdict(lambda: 9)",
    "a dict's subclass": "class A(dict):\n def __missing__(self, key): return 9\nown = A()",
    "a named tuple": "class A(typing.NamedTuple):\n k: int\n def f(self): return 9\nown = A(1)",
    "a mask": "own = np.ma.masked_equal([9 - 6, 4], 3)\nown.data[:] = 0",
    "an enum's method": "class A(enum.Enum):\n ONE = 1\n def f(self): return 9\nown = A.ONE",
    "a number's class": "class A(float):\n def f(self): return 9\nown = A(1)",
    "a special method": "class own:\n @functools.cache\n def __getitem__(self, k): return 9",
    "a new object": "class own:\n def __new__(cls): return 9",
    "a metaclass": "class M(type):\n def f(cls): return 9\nclass own(metaclass=M): pass",
    "a setter": "class own:\n k = property(None, lambda self, k: 9)",
    "a partial method": "class own:\n f = functools.partialmethod(lambda self, k: k, 9)",
    "a library's wraps": "def wrap(k): return functools.wraps(np.sum)(lambda: k)\nown = wrap(9)",
    "a wrapping object": "class A:\n def __call__(s): return s.k\n"
    "own = functools.update_wrapper(A(), lambda: 0); own.k = 9",
    "a named partial": "own = functools.update_wrapper(functools.partial(max, 9), max)",
    "vectorize": "own = np.vectorize(lambda a: 9)",
    "a made class": "own = dataclasses.make_dataclass('A', ['k'], namespace={'f': lambda s: 9})",
    "a made dataclass": "own = dataclasses.make_dataclass('A', [('k', int, 9)])",
    "a bound draw": "own = np.random.default_rng(9).random",
    "a generator": "own = np.random.default_rng(9)",
    "a module as a value": "own = types.ModuleType('settings'); own.k = 9",
    "a name in a class's body": "K = 9\ndef own():\n class A:\n  k = K\n return A.k",
    "a shadowed name": "K = 9\ndef own(): return [K for K in (1, 2)], K",
}
READINGS = {
    "a path": "def own(): return pathlib.Path('k').open().read()",
    "an alias": "from numpy import loadtxt as get\ndef own(): return get('k')",
    "a dispatch": "own = functools.singledispatch(lambda a: 0)",
    "a function of C": "import ctypes\nown = ctypes.pythonapi.Py_IsInitialized",
    "the environment": "from os import environ as found\ndef own(): return found['K']",
    "a name as text": "def own(): return globals()['K']",
    "an object yet to be made": "class own:\n def __init__(self): self.k = np.load('k')",
    "a ufunc of a function": "own = np.frompyfunc(lambda a: a, 1, 1)",
}


def identity(source):
    names = {"__name__": "__main__"}
    exec(compile(HEAD + source, "cell", "exec"), names)
    return identity_of(names["own"])


@pytest.mark.parametrize("kind", EDITS)
def test_an_edit_changes_the_digest_and_nothing_else_does(kind):
    first = identity(EDITS[kind])
    assert not first.doubts
    # From Python 3.13, the bytecode of a class within a function holds its line.
    remark = "" if kind == "a name in a class's body" else "# a remark\n"
    assert identity(remark + EDITS[kind]) == first
    assert identity(EDITS[kind].replace("9", "3")) != first


@pytest.mark.parametrize("kind", READINGS)
def test_what_no_digest_covers_is_doubted(kind):
    assert identity(READINGS[kind]).doubts


@pytest.fixture
def imported(monkeypatch):
    """Writes files, and imports the first as a new process would."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(os.getcwd())
    names = set()

    def forget():
        for name in names:
            sys.modules.pop(name, None)

    def load(**sources):
        names.update(sources)
        forget()
        for name, source in sources.items():
            Path(f"{name}.py").write_text(source)
        importlib.invalidate_caches()
        return importlib.import_module(next(iter(sources)))

    yield load
    forget()


@pytest.mark.parametrize("name", ["own_helper", "sched", "jax"])
@pytest.mark.parametrize(
    "use",
    [
        "from NAME import f\ndef own(): return f()",
        "import NAME\ndef own(): return getattr(NAME, 'f')()",
        "def own():\n import NAME\n return NAME.f()",
    ],
)
def test_a_users_module_is_read_whatever_its_name(name, use, imported, monkeypatch):
    monkeypatch.delitem(sys.modules, name, raising=False)

    def digest(k):
        helper = {name: "from own_deeper import K\ndef f(): return K", "own_deeper": f"K = {k}"}
        return identity_of(imported(own_main=use.replace("NAME", name), **helper).own)

    assert digest(9) == digest(9) != digest(3)


def test_a_users_compiled_extension_counts_by_its_file(imported):
    module = imported(own_native="class Own: pass")
    module.__file__ = "own_native.so"
    digests = set()
    for content in (b"9", b"9", b"3"):
        Path(module.__file__).write_bytes(content)
        digests.add(identity_of(module.Own()))
    assert len(digests) == 2


def test_our_own_protocols_leave_no_doubt():
    digests = [family(name).digest() for name in baselines.NAMES]
    assert [own.doubts for own in digests if own.doubts] == []


def test_a_library_is_told_by_where_it_is_installed(monkeypatch):
    for folder in ("mine/site-packages", "target"):
        Path(folder).mkdir(parents=True)
        Path(folder, f"own_{folder[0]}.py").write_text("")
        monkeypatch.syspath_prepend(Path(folder).resolve())
    Path("target/own_t-1.0.dist-info").mkdir()
    assert is_users_module("own_m")
    assert not any(map(is_users_module, ["own_t", "json", "sys", "pytest", "baselines.sticky"]))
