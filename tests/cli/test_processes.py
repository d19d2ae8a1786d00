"""What only a process of its own can show: imports, signals and kills."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from eh_aoi_env.files import storage

COMMAND = [sys.executable, "-m", "eh_aoi_cli"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")


def modules_after(code):
    script = f"{code}\nimport sys; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    return set(run.stdout.split())


def test_the_library_and_the_shipped_agents_need_neither_torch_nor_matplotlib():
    code = (
        "import agents, baselines, eh_aoi_env; eh_aoi_env.evaluate(agents.pretrained(), n_slots=9)"
    )
    assert not modules_after(code) & {"torch", "matplotlib", "pettingzoo", "pandas"}


def test_help_loads_no_engine():
    assert not modules_after("from eh_aoi_cli.main import run; run(['--help'])") & {
        "numba",
        "numpy",
    }


def started(line, pattern, count=1, command=COMMAND):
    """The running command, once it has written that many files of the pattern."""
    process = subprocess.Popen(
        [*command, *line.split()],
        stderr=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )
    while len(list(Path().glob(pattern))) < count:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
    return process


@posix_only
def test_ctrl_c_ends_quietly_and_leaves_no_file():
    process = started("compare greedy --slots 1000000000 --out c", "c")
    time.sleep(1)
    process.send_signal(signal.SIGINT)
    _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors.strip()) == (130, b"Interrupted.")
    assert list(Path("c").iterdir()) == []


@posix_only
def test_ctrl_c_reaches_a_script_whose_protocol_never_returns():
    Path("stuck.py").write_text(
        "import eh_aoi_env\n"
        "class Stuck(eh_aoi_env.DevicePolicy):\n"
        "    @staticmethod\n"
        "    def next_turn(device, memory, params, rng):\n"
        "        while device.uptime > 100 and rng.random() < 2: pass\n"
        "        return 1\n"
        "eh_aoi_env.evaluate(Stuck(), n_slots=9)\n"
        "open('started', 'w')\n"
        "eh_aoi_env.evaluate(Stuck())\n"
    )
    process = started("stuck.py", "started", command=[sys.executable])
    time.sleep(0.5)
    process.send_signal(signal.SIGINT)
    assert process.communicate(timeout=60)[1].strip().endswith(b"KeyboardInterrupt")


@posix_only
def test_a_killed_sweep_resumes_to_the_same_table(cli):
    line = "sweep greedy max-age --grid n_devices=20,30,40,50,60,70 --slots 100000"
    process = started(f"{line} --out killed", "killed/points/point-*", 4)
    process.kill()
    process.communicate()
    assert not Path("killed/results.csv").exists()
    assert cli(f"{line} --out killed").out == cli(f"{line} --out whole").out
    assert Path("killed/results.csv").read_bytes() == Path("whole/results.csv").read_bytes()


def test_an_interrupted_write_keeps_the_old_file(monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    storage.write_file("d/a.txt", "old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        storage.write_file("d/a.txt", "new", overwrite=True)
    assert [path.read_text() for path in Path("d").iterdir()] == ["old"]


def test_a_closed_pipe_loses_no_file():
    line = "evaluate greedy --slots 100 --out c"
    process = subprocess.Popen([*COMMAND, *line.split()], stdout=subprocess.PIPE)
    process.stdout.close()
    process.wait()
    assert len(list(Path("c").iterdir())) == 4
