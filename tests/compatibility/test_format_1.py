"""What users stored in format 1 opens whole, and still runs."""

import csv
import shutil
from pathlib import Path

import pandas as pd
import pytest

import georel
from tests.specimens import PIPES, by_place, kilometres, reliabilities

pytestmark = pytest.mark.filterwarnings("ignore::georel.GeorelWarning")
KNOWN = reliabilities(60)


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    shutil.copytree(Path(__file__).with_name("format_1"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def test_every_stored_cell_is_loaded():
    result, files = georel.load("results"), list(Path("results").glob("*.csv"))
    assert set(result.tables) == {file.stem for file in files} >= {"importance", "scenarios"}
    for file in files:
        header, *rows = csv.reader(file.read_text("utf-8-sig").splitlines())
        table = result.tables[file.stem]
        for name, stored in zip(header, zip(*rows, strict=True), strict=True):
            for cell, value in zip(stored, table[name], strict=True):
                if isinstance(value, str):
                    assert value == cell.removeprefix("'")
                else:
                    assert value == float(cell) if cell else pd.isna(value)
    metres = result.links.set_index("feature_id").to_crs(32611).length
    assert metres.to_dict() == pytest.approx(
        {name: 1000 * kilometres(ends) for name, ends in PIPES.items()}, rel=1e-3
    )
    assert (result.summary["title"], result.summary["samples"]) == ("Synthetic triangle", 512)


def test_a_stored_result_is_drawn_and_saved_again():
    again = georel.load("results").save("again")
    assert "Synthetic triangle" in (again / "map.html").read_text("utf-8")
    assert "Clinic" in (again / "report.html").read_text("utf-8")
    for name, table in georel.load("results").tables.items():
        pd.testing.assert_frame_equal(georel.load(again).tables[name][table.columns], table)


def test_the_stored_study_runs_and_replaces_its_result(command):
    assert command("run", "study.toml").status == 0
    result = georel.load("results")
    assert by_place(result.nodes) == pytest.approx(KNOWN, abs=1e-4)
    assert result.tables["scenarios"]["scenario"].tolist() == ["Flat", "Weak"]


def test_a_stored_result_is_ranked_again():
    study = Path("results/study.toml")
    study.write_text(study.read_text("utf-8").replace("/example", Path.cwd().as_posix()), "utf-8")
    found = georel.rank("results", samples=2**14).tables["importance"].set_index("feature_id")
    assert found.loc["spur", "birnbaum"] == pytest.approx(40 * KNOWN["C"], abs=0.5)
