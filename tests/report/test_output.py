"""Tables and figures for a paper."""

import dataclasses
import io
import shutil
from pathlib import Path

import pytest

import baselines
from eh_aoi_env import Estimate, InputError, NetworkConfig, evaluate, report
from eh_aoi_env.report.sheet import fitted
from eh_aoi_env.study import playing

NAME = r"a_b & 50% \x"
QUICK = "--slots 300 --runs 3"


@pytest.fixture(scope="module")
def results():
    result = evaluate(baselines.make("aloha", NetworkConfig(5), p=0.2), n_slots=2000, n_runs=4)
    return [dataclasses.replace(result, policy=name) for name in (NAME, "<b>|$x^{2$ #~[1]")]


@pytest.mark.parametrize(
    ("mean", "margin", "text"),
    [
        (26.3412, 0.47, "26.3 ± 0.5"),
        (26.3412, 0.0234, "26.341 ± 0.023"),
        (3530.4, 412, "3500 ± 400"),
        (-0.004, 0.5, "0.0 ± 0.5"),
    ],
)
def test_digits_fit_the_interval(mean, margin, text):
    assert fitted(Estimate(mean, mean - margin, mean + margin, ())) == text


def test_names_stay_text_in_every_form(results):
    table = report.table(results)
    assert NAME in table
    assert r"a\_b \& 50\% \textbackslash{}x" in table.latex()
    rows = [row for row in table.markdown().splitlines() if row.startswith("|")]
    assert len({row.replace(r"\|", "").count("|") for row in rows}) == 1
    assert "<b>" not in table._repr_html_()
    assert "&lt;b&gt;" in report.Results(results)._repr_html_()


def test_a_table_replaces_no_file_unasked(results):
    report.table(results).save("table.md")
    with pytest.raises(InputError, match="exists"):
        report.table(results[:1]).save("table.md")
    with pytest.raises(InputError, match=r"\.tex"):
        report.table(results).save("table.docx")


@pytest.mark.draws
def test_a_figure_fits_a_column_and_carries_its_fonts(results):
    figure, content = report.figure(results), io.BytesIO()
    figure.savefig(content, format="pdf")
    assert 3.4 < figure.get_figwidth() <= 252 / 72.27
    assert b"/FontFile2" in content.getvalue()
    assert b"/Type3" not in content.getvalue()


@pytest.mark.parametrize(
    "line",
    [
        "evaluate greedy --devices 4 --details",
        "compare greedy max-age --against greedy --rename greedy=G --columns difference",
        "sweep greedy aloha --grid p=0.1,0.2 --grid n_devices=3,4",
        "train --devices 4 --steps 1 --param validation_slots=100",
    ],
)
def test_report_makes_the_same_files_without_simulating(cli, short_tuning, monkeypatch, line):
    first = cli(f"{line} {QUICK} --out first")
    monkeypatch.delattr(playing.RunBatch, "metrics")
    again = cli("report first --out again")
    assert again.out.strip() in first.out
    assert {"table.md", "table.tex"} <= {path.name for path in Path("again").iterdir()}
    for path in Path("again").iterdir():
        assert path.read_bytes() == Path("first", path.name).read_bytes(), path.name


@pytest.mark.draws
def test_report_keeps_an_edited_table_and_opens_the_first_format(cli):
    Path("old").mkdir()
    shutil.copy(Path(__file__).parents[1] / "stored/v1/results.json", "old")
    Path("old/table.tex").write_text("edited")
    assert "table.tex differ" in cli("report old --format svg").err
    assert Path("old/table.tex").read_text() == "edited"
    assert b"<svg" in Path("old/comparison.svg").read_bytes()
    assert cli("report old --force").code == 0
    assert "toprule" in Path("old/table.tex").read_text()
