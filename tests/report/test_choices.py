"""A user's own columns, names, captions and axes, and the paragraph of methods."""

import io
import json
import pickle
import re
from pathlib import Path

import matplotlib
import pytest
from matplotlib.figure import Figure

import baselines
import eh_aoi_env
from eh_aoi_env import InputError, NetworkConfig, load_results, report, save_results

STORED = Path(__file__).parents[1] / "stored"
BOARD = Path(baselines.__file__).parent / "leaderboard/told.json"
TUNED = {"objective": "avp", "n_slots": 5000, "warmup": 0}


@pytest.fixture
def results(made_up):
    return [made_up("a", 5, tuned_for=TUNED), made_up("b", 7), made_up("x", 4, scope="central")]


def titles(table):
    return next(line for line in table.markdown().splitlines() if "|" in line)


def test_columns_names_caption_and_label(results):
    chosen = report.select(results, ["a", "x"], names={"a": "Ours & co"})
    table = report.table(chosen).edited(
        ["fairness", "true_aoi"], names={"true_aoi": "Age"}, caption="At 5%", label="tab:a_b"
    )
    assert titles(table) == "| policy | scope | fairness | Age |"
    assert r"\caption{At 5\%.}\label{tab:a_b}" in table.latex()
    assert r"Ours \& co &" in table.latex()
    assert "Here Age is the mean age" in table
    assert not re.search(r"\bb\b|aaoi", table)
    assert pickle.loads(pickle.dumps(table)).latex() == table.latex()
    assert titles(report.table(results[:2]).edited("avp")) == "| policy | avp |"
    assert results[0].policy == "a"


def test_a_renamed_policy_keeps_its_key_in_a_grid():
    swept = baselines.sweep(
        ["aloha", "greedy"], {"aloha.p": [0.1, 0.2]}, NetworkConfig(3), n_slots=200, n_runs=2
    )
    assert "| 0.2 | S" in report.select(swept, names={"aloha": "S"}).table().markdown()
    assert titles(report.select(swept, "greedy").table()).startswith("| policy |")


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (lambda own: report.table(own).edited(["aaoi", "avp"]), "add true_aoi"),
        (lambda own: report.figure(own, metrics=["aaoi"]), "add true_aoi and avp"),
        (lambda own: report.table(own).edited(["tru_aoi"]), "Did you mean 'true_aoi'"),
        (lambda own: report.table(own).edited([]), "at least one column"),
        (lambda own: report.table(own).edited(label="a}b"), "not 'a}b'"),
        (lambda own: report.table(own).latex("Ages"), r"edited\(caption="),
        (lambda own: report.select(own, ["c"]), "Allowed: a, b, x"),
        (lambda own: report.select(own, names={"a": "b"}), "both be named 'b'"),
        (lambda own: report.select(own, names=["a"]), "names must map"),
        (lambda own: report.figure(own, ax=Figure().subplots(2)), "3 panel.*not 2"),
        (lambda own: report.figure(own, ax=Figure()), "must be Matplotlib axes"),
        (lambda own: report.methods([]), "no results"),
    ],
)
def test_bad_choices(results, wrong, message):
    with pytest.raises(InputError, match=message):
        wrong(results)


@pytest.mark.draws
def test_drawing_into_own_axes_leaves_the_rest_alone(results, made_up):
    sweep = [made_up("_$x^{$", n, config=NetworkConfig(n, tx_energy=0)) for n in (4, 5)]
    before, figure = dict(matplotlib.rcParams), Figure(figsize=(8, 3))
    bars, curves, profiles, spare = figure.subplots(1, 4)
    assert report.figure(report.select(results, names={"a": "$x^{$"}), ax=bars) is figure
    report.figure(sweep, ax=curves)
    baselines.benchmark().figure(ax=profiles)
    figure.savefig(io.BytesIO(), format="svg")  # fails if a name is read as mathematics
    assert [bar.get_width() for bar in bars.patches] == pytest.approx([5, 7, 4])
    assert curves.get_lines()[0].get_ydata() == pytest.approx([4, 5])
    assert curves.get_legend().get_texts()[0].get_text().strip() == "_$x^{$"
    assert (figure.get_size_inches().tolist(), figure.legends, figure.texts) == ([8, 3], [], [])
    assert not spare.has_data()
    assert dict(matplotlib.rcParams) == before


def test_methods_state_what_is_recorded(results, made_up):
    save_results(results, "results.json")
    text = report.methods(load_results("results.json"))
    for part in (
        f"D = 5 energy-harvesting devices with eh-aoi-env {eh_aoi_env.__version__}.",
        "4 independent runs of 2,000 slots, from full batteries and with no warm-up (seed 0)",
        "The policy a was tuned or trained for the lowest avp in runs of 5,000 slots.",
        "No tuning is recorded for b and x.",
        "Under x, a central scheduler",
    ):
        assert part in text
    assert r"95\% interval" in report.methods(results, latex=True)
    assert "has no interval" in report.methods(made_up("a", 5, n_runs=1))
    lossy = [made_up("a", 9, config=NetworkConfig(n, ack_loss=n / 10)) for n in (3, 2)]
    assert re.search(r"D = 2 or 3 .* ack_loss = 0.2 or 0.3", report.methods(lossy))


def test_methods_do_not_guess_for_an_earlier_release():
    save_results(load_results(STORED / "v1/results.json"), "again.json")
    text = report.methods(load_results("again.json"))
    assert "the version is not recorded" in text
    assert "tuned or trained" not in text


def test_the_commands_take_the_same_choices(cli):
    flags = (
        "--columns true_aoi --rename greedy=G --rename true_aoi=Age --label tab:x --caption Ages"
    )
    first = cli(f"compare max-age greedy --slots 300 --runs 2 --out c {flags}")
    assert first.out.splitlines()[2].split() == ["policy", "scope", "Age"]
    assert r"\caption{Ages.}\label{tab:x}" in Path("c/table.tex").read_text()
    stored = json.loads(Path("c/results.json").read_text())["results"]
    assert [result["policy"] for result in stored] == ["max-age", "greedy"]
    again = cli("report c --out p --policy greedy --columns true_aoi,params").out
    assert "max-age" not in again
    assert again.splitlines()[2].split() == ["policy", "Age", "params"]
    assert "No tuning is recorded for max-age and G." in cli("report c --methods text").out
    assert "Did you mean 'greedy'" in cli("report c --rename gredy=G").err


def test_report_chooses_from_a_benchmark(cli):
    run = cli("report --out b --policy sticky --rename sticky=Ours --columns score", BOARD)
    assert run.out.splitlines()[-1].split() == [
        "Ours",
        f"{baselines.benchmark()['sticky'].aggregate.mean:.3f}",
    ]
    assert "Ours" in Path("b/tasks.tex").read_text()
    assert "suite 1" in cli("report --methods latex", BOARD).out
