"""Every kind of table and figure, in a two-column IEEE document."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

import agents
import baselines
from agents.learning_curve import learning_curve
from agents.run_record import RunRecord
from eh_aoi_env import Estimate, NetworkConfig, load_results, load_trace, report
from eh_aoi_env.report import figures
from eh_aoi_env.report.figures.lines import side_by_side

ROOT = Path(__file__).parents[2]
NAMES = [
    r"a_b & 50% \x",
    "<b>|$x^{2$ #~[1]",
    "[first] *--'' `\"quoted\"`",
    "Threshold ALOHA with an adaptive backoff (Yavaşcan–Uysal, 2021)",
    "Threshold ALOHA with an adaptive backoff (Müller & Núñez, 2024)",
    "results/2026-03-14/ppo_lstm_64x64_seed_0/checkpoints/best_model.zip",
    "results/2026-03-14/ppo_lstm_64x64_seed_1/checkpoints/best_model.zip",
    "_ω-greedy, φ ≥ 0.5 → Σ",
    "WWWWMMMMWWWWMMMMWWWWMMMMWWWWMMMM",
    "Whittle index with full knowledge of every battery",
]
TUNED = {"told": ("D",), "tuned_for": {"objective": "true_aoi", "n_slots": 100_000, "warmup": 500}}
PLAN = {
    "deployment": "200 devices on 3 channels.\nA unit of energy is 600 µJ.",
    "changes": [*["as given"] * 3, "twice the panel"],
    "gap_seconds": {"energy": 343, "the channel": 8.9},
    "limit": "energy",
    "warnings": ["no packet is lost but in a collision; set channel in [network] if some are"],
}


def has_tex():
    if not all(map(shutil.which, ("pdflatex", "pdftotext", "kpsewhich"))):
        return False
    files = ("IEEEtran.cls", "booktabs.sty", "ptmr7t.tfm")
    return all(not subprocess.run(["kpsewhich", f], capture_output=True).returncode for f in files)


@pytest.fixture(scope="module")
def parts(made_up):
    """Tables and figures by name."""

    def ten(size, scale=1, **fields):
        drift = {"true_aoi": (Estimate.from_runs([9, 9.1]), Estimate.from_runs([5, 5.1]))}
        return [
            made_up(
                name,
                scale * size * (0.6 + (9 - k) ** 2 / 9),
                spread=size / 10,
                config=NetworkConfig(size, tx_energy=0, **fields),
                scope="central" if k > 7 else "local",
                halves=drift if k == 3 else {},
                **TUNED,
            )
            for k, name in enumerate(NAMES)
        ]

    results, sweep = ten(50), [own for size in (10, 20, 40, 80) for own in ten(size)]
    grid = [r for loss in (0, 0.5) for n in (10, 40) for r in ten(n, 1 + loss, ack_loss=loss)]
    plan = ten(50, slot_seconds=0.1, unit_joules=6e-4)[6:2:-1]
    [mixed] = [own for own in load_results(ROOT / "tests/stored/v3/results.json") if own.groups]
    board = baselines.benchmark()
    board = report.select(board, names=dict(zip((s.policy for s in board), NAMES, strict=False)))
    claim = "For D ≥ 80 linear beats constant, and the gain of elliptical over ADRA is 24% to 90%. "
    short = report.select(results, NAMES[:4], names=dict(zip(NAMES, "ABCD", strict=False)))
    small = NetworkConfig(4, tx_energy=0)
    aloha = baselines.make("aloha", small, p=0.2)
    run = ROOT / "tests/stored/v3/one-network"
    tables = {
        "comparison": report.table(results),
        "edited": report.table(short).edited(
            ["aaoi", "true_aoi", "avp"],
            names={"true_aoi": "True age (slots)"},
            caption="Ages at 50% load & more",
            label="tab:own_ages",
        ),
        "against": report.comparison_table(results, results[5]),
        "every-column": report.table(results).edited([*results[0].metrics, "params"]),
        "single": report.details_table(results[5]),
        "groups": report.table(mixed),
        "single-groups": report.details_table(mixed),
        "sweep": report.table(sweep),
        "many-notes": report.Table(["a"], [["b"]], 1, "Notes", [claim] * 60),
        "plan": report.plan_table(plan, PLAN),
        "ranking": board.table(),
        "tasks": board.task_table(),
        "own-tasks": board.task_table(NAMES[3:4]),
        "claims": report.text_table(["verdict", "claim"], [["holds", 2 * claim]] * 3, 2),
    }
    drawn = {
        "bars": report.figure(results),
        "one-metric": report.figure(results, metrics=["true_aoi"]),
        "curves": report.figure(sweep),
        "grid": report.figure(grid),
        "side-by-side": side_by_side({"n_devices": sweep}, "true_aoi", column=True),
        "plan": figures.plan_bars(plan, PLAN, column=True),
        "profiles": board.figure(column=True),
        "doubling": figures.doubling(dict.fromkeys(NAMES, aloha), small, 400, 2, column=True),
        "trace": figures.trace_course(load_trace(ROOT / "examples/made_up_day.csv"), column=True),
        "learning": learning_curve(RunRecord.load(run), results[3:4], column=True),
        "portrait": figures.portrait_of(
            agents.load(ROOT / "tests/stored/v1/paper-10-agent.json"),
            baselines.make("elliptical", NetworkConfig(10)),
            NetworkConfig(10),
            0,
            column=True,
        ),
    }
    return tables, drawn, [report.methods(own, latex=True) for own in (results, plan, board)]


@pytest.mark.draws
@pytest.mark.filterwarnings("error::UserWarning")  # Matplotlib warns if it cannot lay a figure out
@pytest.mark.skipif(not has_tex(), reason="needs pdflatex, pdftotext and IEEEtran")
def test_the_document_compiles_with_no_overfull_box(parts):
    tables, drawn, paragraphs = parts
    body = [*paragraphs, r"See Table~\ref{tab:own_ages}."]
    for name, table in tables.items():
        table.save(f"{name}.tex")
        body.append(rf"\input{{{name}}}")
    for name, figure in drawn.items():
        figure.savefig(f"{name}-figure.pdf")
        kind = "figure" if figure.get_figwidth() <= 3.5 else "figure*"
        content = rf"\centering\includegraphics{{{name}-figure}}\caption{{{name}}}"
        body.append(rf"\begin{{{kind}}}{content}\end{{{kind}}}")
    start = r"\documentclass[journal]{IEEEtran}\usepackage{booktabs,graphicx}\begin{document}"
    Path("paper.tex").write_text("\n\n".join([start, *body, r"\end{document}"]), "utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper.tex"]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-2000:]
    log = Path("paper.log").read_text("latin-1")
    assert re.findall(r"^.*(?:Overfull|too large|Missing character).*", log, re.M) == []
    assert r"\newlabel{tab:own_ages}{{II}" in Path("paper.aux").read_text("utf-8")
    text = subprocess.check_output(["pdftotext", "paper.pdf", "-"], text=True)
    assert NAMES[0].replace("_", " ") in text  # TeX draws an underscore as a rule
    assert all(task in text for task in next(iter(baselines.benchmark())).tasks)
    assert tables["edited"].latex().startswith("\\begin{table}\n")
    assert tables["sweep"].latex().count("Threshold ALOHA") == 8  # none is lost between floats


@pytest.mark.draws
def test_names_stay_inside_their_figure_and_apart(parts):
    for name in ("bars", "one-metric", "curves", "plan", "profiles"):
        figure = parts[1][name]
        figure.draw_without_rendering()
        for labels in (figure.axes[0].get_yticklabels(), figure.legends[0].get_texts()):
            if labels[0].get_text().replace("−", "")[0].isdigit():  # a scale
                continue
            assert len({label.get_text() for label in labels}) == len(labels), name
            boxes = [label.get_window_extent() for label in labels]
            assert all(box.count_overlaps(boxes) == 1 for box in boxes), name
            assert all(box.x0 >= 0 and box.x1 <= figure.bbox.x1 for box in boxes), name
        assert all(axes.bbox.width > 0.5 * figure.dpi for axes in figure.axes), name
