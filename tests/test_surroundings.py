"""We leave the process as it was, and work where the system offers less."""

import errno
import io
import os
import pickle
import random
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import matplotlib
import numpy as np
import pytest
import torch

import agents
import baselines
from baselines import making
from eh_aoi_env import InputError, NetworkConfig, evaluate, load_scenario, report
from eh_aoi_env.files import folders, storage
from eh_aoi_env.report import figures

SMALL = NetworkConfig(3)


@pytest.fixture(scope="module")
def result():
    return evaluate(baselines.make("aloha", SMALL, p=0.2), n_slots=200, n_runs=3)


def test_importing_changes_no_setting():
    code = (
        "import logging, os, warnings, gymnasium, matplotlib.figure, numba, numpy, scipy.stats\n"
        "def state():\n"
        "    own = matplotlib.rcParams.copy(), warnings.filters, logging.root.handlers\n"
        "    return repr([dict.items(own[0]), own[1:], numpy.geterr(), sorted(os.environ)])\n"
        "before = state()\n"
        "import agents, baselines, eh_aoi_env.report.figures\n"
        "assert state() == before"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.draws
def test_a_figure_has_our_style_and_leaves_the_users(result):
    with matplotlib.rc_context({"font.size": 20, "pdf.fonttype": 3}):
        before, content = dict(matplotlib.rcParams), io.BytesIO()
        figure = figures.comparison([result])
        figure.savefig(content, format="pdf")
        assert dict(matplotlib.rcParams) == before
    assert figure.axes[0].xaxis.label.get_fontsize() == 9
    assert b"/Type3" not in content.getvalue()


def test_training_gives_back_the_generators_and_threads():
    def state():
        own = random.getstate(), np.random.get_state(), torch.get_rng_state().tolist()  # noqa: NPY002
        return pickle.dumps(own), torch.get_num_threads()

    before = state()
    agents.train(SMALL, steps=1, candidates=1, checks=1, validation_slots=20, n_steps=4)
    assert state() == before


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_tables_print_on_any_console_and_files_keep_their_signs(result, monkeypatch, encoding):
    console = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", console)
    table = report.table([result])
    print(table, table.markdown(), table.latex())
    assert console.buffer.getvalue().count(b" eta=0.5") == 2
    for name in ("table.txt", "table.md"):
        table.save(name)
        assert "η=0.5" in Path(name).read_text("utf-8")


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP])
def test_a_folder_is_held_without_system_locks(monkeypatch, number):
    def hold():
        with folders.holding("out"):
            pass

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", failing(number))
    with warnings.catch_warnings(action="error"), folders.holding("out"):
        with ThreadPoolExecutor() as other, pytest.raises(folders.FolderInUseError, match="remove"):
            other.submit(hold).result()
        assert Path("out", folders.LOCK_FILE).exists()
    hold()
    assert os.listdir("out") == []


def test_writing_needs_no_fsync_but_heeds_a_full_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", failing(errno.EINVAL))
    storage.write_file("a.txt", "first")
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    with pytest.raises(InputError, match="cannot write"):
        storage.write_file("a.txt", "second", overwrite=True)
    assert Path("a.txt").read_text() == "first"


def test_no_home_is_needed(monkeypatch):
    for name in ("HOME", "XDG_CACHE_HOME", "EH_AOI_CACHE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(pytest.importorskip("pwd"), "getpwuid", {}.__getitem__)
    assert baselines.make("sticky").name == "sticky"
    assert making.cache_folder().is_dir()
    Path("own.toml").write_text('[harvest]\nmodel = "trace"\nfile = "~/sun.csv"')
    with pytest.raises(InputError, match=r"sun\.csv"):
        load_scenario("own.toml")
    assert os.listdir() == ["own.toml"]
