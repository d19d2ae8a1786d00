"""The README's and docs' code runs as written; only budgets are cut."""

import dataclasses
import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

from baselines import planning
from baselines.paper import reproduction
from eh_aoi_cli.main import run
from eh_aoi_env.study import benchmark, measure

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
FULLY_TRAINED = ROOT / "examples/own_agent.py"
SHORT = "--slots 200 --runs 2"
BUDGETS = {
    "train": f"{SHORT} --steps 1 --candidates 1 --param n_networks=1 --param checks=1 "
    "--param validation_slots=200",
    "reproduce": f"{SHORT} --sizes 5",
    "render": "--slots 24",
    **dict.fromkeys(("benchmark", "export", "plan", "report", "trace"), ""),
}

BRIEF_TRAINING = "steps=1, checks=1, n_networks=2, validation_slots=200, "


def shortened(code):
    code = re.sub(r"generations=\d+", "generations=1", code)
    code = code.replace("checks=2, ", "")
    code = re.sub(r"learn\([\d_]+\)", "learn(1)", code)
    code = re.sub(r"\bsteps=[\d_]+,|(?<=train\(config, )", BRIEF_TRAINING, code)
    return re.sub(r"evaluate\((model|policy)\)", r"evaluate(\1, n_slots=200)", code)


def briefly(policy, config, runs, **others):
    return measure(policy, config, dataclasses.replace(runs, n_slots=20), **others)


def briefly_from_cold(policy, config, runs, **others):
    return briefly(policy, config, dataclasses.replace(runs, warmup=0), **others)


def blocks(page):
    return re.findall(r"^```(python|bash|toml)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_code_runs(page, short_tuning, monkeypatch):
    monkeypatch.setattr(benchmark, "measure", briefly)
    monkeypatch.setattr(benchmark, "_bound_of", lambda task: 1.0)
    monkeypatch.setattr(planning, "measure", briefly_from_cold)
    monkeypatch.setattr(reproduction, "_HORIZON_FACTORS", (1,))
    shutil.copytree(ROOT / "examples", "examples")
    names = {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "python":
            exec(shortened(code), names)
        elif language == "toml":
            Path(code.splitlines()[0].removeprefix("# ")).write_text(code, "utf-8")
        for line in re.findall(r"^eh-aoi (.*)", code, re.M):
            words = shlex.split(shortened(line), comments=True)
            assert run([*words, *BUDGETS.get(words[0], SHORT).split()]) == 0, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    "script", sorted({*ROOT.glob("examples/*.py")} - {FULLY_TRAINED}), ids=lambda path: path.name
)
def test_examples_run(script, capsys, short_tuning, monkeypatch):
    monkeypatch.setattr(benchmark, "measure", briefly)
    monkeypatch.setattr(benchmark, "_bound_of", lambda task: 1.0)
    monkeypatch.setattr("sys.argv", [script.name])
    code = script.read_text("utf-8")
    exec(shortened(code), {"__name__": "__main__", "__file__": str(script)})
    assert "true_aoi" in capsys.readouterr().out
    assert len(code.splitlines()) <= (60 if script.stem == "blind_agent" else 100)


def test_the_example_agent_beats_the_papers_scheme(capsys):
    runpy.run_path(str(FULLY_TRAINED), run_name="__main__")
    ours, papers = re.findall(r"local +(\S+) (?:± )?\S+ +(\S+)", capsys.readouterr().out)[:2]
    assert all(float(a) < 0.9 * float(b) for a, b in zip(ours, papers, strict=True))


def test_the_table_of_what_a_device_knows_is_up_to_date():
    maker = runpy.run_path(str(ROOT / "docs/make_view_table.py"))
    text = maker["PAGE"].read_text("utf-8")
    assert "`heard_idle` | bool" in text
    assert maker["with_table"](text) == text


def test_the_readmes_results_and_the_leaderboard_are_those_that_are_stored():
    maker = runpy.run_path(str(ROOT / "docs/make_leaderboard.py"))
    boards, readme = maker["shipped_boards"](), maker["README"].read_text("utf-8")
    emptied = re.sub(r"(?m)^\| `.*\n", "", readme)
    assert emptied != readme
    assert maker["with_results"](emptied, boards) == readme, "run docs/make_leaderboard.py"
    assert maker["page"](boards) == maker["PAGE"].read_text("utf-8"), "run docs/make_leaderboard.py"


def test_the_installation_that_is_described_is_the_packages():
    extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    listed = re.findall(r"(?m)^\| `(\w+)`", (ROOT / "docs/install.md").read_text("utf-8"))
    assert {*listed} == {*extras["optional-dependencies"]}
    [torch] = re.findall(r"torch==\S+", PAGES[0].read_text("utf-8"))
    assert torch in (ROOT / "constraints.txt").read_text("utf-8").split()


def test_the_pages_advantages_add_up_each_devices_own_costs():
    first, *_, code = (code for _, code in blocks(ROOT / "docs/turns.md"))
    short = "envs = eh_aoi_env.TurnEnv('churn', 2, KeepOrHop, episode_slots=40, "
    short += "reward=lambda own: -own.elapsed)"
    undiscounted = code.replace("0.93 **", "1 **").replace("0.8 *", "").replace("(100)", "(400)")
    names = {}
    exec(f"{first}\n{short}\n{undiscounted}", names)
    for row in range(2):  # the first decision of a device that stays pays for the whole episode
        firsts = {own["place"]: own for own in reversed(names["closed"]) if own["place"][0] == row}
        advantages = [own["advantage"] for own in firsts.values()]
        assert min(advantages) == np.median(advantages) == -40
