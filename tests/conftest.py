import logging
import os
from types import SimpleNamespace

import pytest
from hypothesis import settings

from eh_aoi_cli.main import run
from eh_aoi_env.study import RunSettings, suite

os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ["SDL_VIDEODRIVER"] = "dummy"
logging.getLogger("eh_aoi_env.engine.code_cache").disabled = True  # which test compiles varies
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_folders(tmp_path, monkeypatch):
    monkeypatch.setenv("EH_AOI_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def blank_figures(request, monkeypatch):
    """Drawing takes most of a short command's time, so only tests marked `draws` do it."""
    if not request.node.get_closest_marker("draws"):
        monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


@pytest.fixture
def short_suite(monkeypatch):
    """The benchmark's networks, with four runs of 400 slots."""
    monkeypatch.setattr(suite, "RunSettings", lambda *_, seed: RunSettings(400, 4, seed=seed))
    suite.tasks.cache_clear()
    yield
    suite.tasks.cache_clear()


@pytest.fixture
def cli(capsys):
    def invoke(line, *more):
        code = run([*line.split(), *map(str, more)])
        captured = capsys.readouterr()
        return SimpleNamespace(code=code, out=captured.out, err=captured.err)

    return invoke


@pytest.fixture
def short_tuning(monkeypatch):
    """Searches try only the middle of each range. Returns the names that `make` has tuned."""
    from baselines import making, tuning

    calls = []

    def middle(family, config, objective, held, *_):
        return family.parameters.at([0.5] * len(family.parameters.open(held)), config, held)

    def tune(name, config, **options):
        calls.append(name)
        return tuning.tune(name, config, **options)

    monkeypatch.setattr(making, "tune", tune)
    monkeypatch.setattr(tuning, "search", middle)
    return calls
