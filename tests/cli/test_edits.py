"""Repeating a command keeps what the user has changed in its folder, and renews the rest."""

import shutil
from pathlib import Path

import pytest

from eh_aoi_cli.edits import WRITTEN_FILE, write_keeping_edits

STORED = Path(__file__).parents[1] / "stored"
SHORT = "--slots 20 --runs 2 --out out"


@pytest.mark.usefixtures("short_suite", "short_tuning")
@pytest.mark.parametrize(
    "line",
    [f"sweep greedy --grid n_devices=3 {SHORT}", f"train --resume {SHORT}"],
    ids=["sweep", "train"],
)
def test_an_edited_file_stays_and_a_deleted_one_comes_back(line, cli):
    if "train" in line:
        shutil.copytree(STORED / "v1/run", "out")
    assert cli(line).code == 0
    edited = [Path("out", name) for name in ("table.tex", "results.csv", "results.json")]
    for file in edited:
        file.write_text("mine")
    Path("out/table.md").unlink()
    again = cli(line)
    assert (again.code, [file.read_text() for file in edited]) == (0, ["mine"] * 3)
    assert all(file.name in again.err for file in edited)
    assert Path("out/table.md").exists()
    assert cli(f"{line} --force").code == 0
    assert edited[0].read_text() != "mine"


def test_a_file_as_we_wrote_it_is_renewed_and_an_edited_one_is_said_to_be_old(capsys):
    folder = Path(shutil.copytree(STORED / "v3/written", "out"))
    write_keeping_edits(folder, {"table.md": "second"}, force=False)
    assert ((folder / "table.md").read_text(), capsys.readouterr().err) == ("second", "")
    (folder / "table.md").write_text("mine")
    write_keeping_edits(folder, {"table.md": "third"}, force=False)
    assert (folder / "table.md").read_text() == "mine"
    assert "old figures" in capsys.readouterr().err


@pytest.mark.parametrize("record", ["", "[]", '{"format": "eh-aoi/written", "version": 1}'])
def test_without_a_record_a_file_that_differs_stays(record):
    Path(WRITTEN_FILE).write_text(record)
    Path("table.md").write_text("whose?")
    write_keeping_edits(Path(), {"table.md": "new"}, force=False)
    assert Path("table.md").read_text() == "whose?"
