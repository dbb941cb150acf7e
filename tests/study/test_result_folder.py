"""The result folder: whole or not at all, text as text, and read back as written."""

import csv
import errno
from pathlib import Path

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest

import georel
from georel.results import csv_files, workbook
from tests.specimens import PIPES, SOURCE, pipes


@pytest.fixture
def result(network):
    return georel.assess(network, shakemap="grid.xml", median=True)


def listing():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_a_result_reads_back_as_written(result):
    loaded = georel.load(result.save("out"))
    assert loaded.tables.keys() == result.tables.keys()
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(loaded.tables[name], table, check_exact=True, check_like=True)
    assert georel.load(loaded.save("again")).summary["loss"] == result.summary["loss"]


def test_ids_and_columns_arrive_unchanged_and_stay_text(result):
    result.save("out")
    owners = dict(zip(PIPES, pipes()["owner"], strict=True))
    layer = gpd.read_file("out/results.gpkg", layer="links")
    assert dict(zip(layer["feature_id"], layer["owner"], strict=True)) == owners
    header, *rows = openpyxl.load_workbook("out/results.xlsx")["links"].rows
    place = [cell.value for cell in header].index("feature_id")
    assert {(row[place].value, row[place].data_type) for row in rows} == {
        (name, "s") for name in PIPES
    }
    with Path("out/links.csv").open(encoding="utf-8-sig") as file:
        written = {row["feature_id"]: row["owner"] for row in csv.DictReader(file)}
    assert written == {
        "000123": "007",
        "12E3": "Gas & Co",
        "'=1+1": "'@home",
        "spur": "-5",
        "island": "Ümit",
    }


def test_any_text_survives_a_csv_file():
    texts = ["=a", "'=a", "''+b", "'", "-1", "-1+2", "NA", "", 'a"b', "x\ny", "x\ry", "\tz", " 1 "]
    table = csv_files.plain(pd.DataFrame({"=name": texts, "x": 1e-300 / 3}))
    csv_files.write_csv(table, Path("t.csv"))
    pd.testing.assert_frame_equal(
        csv_files.read_csv(Path("t.csv"), csv_files.column_types(table)), table
    )


def test_a_users_column_never_replaces_one_of_ours():
    lines = pipes().assign(Length_M="long", fid=3, big=2**60 + 1)
    georel.run(lines, kind="pipeline", source=SOURCE, pga=0.2).save("out")
    links = georel.load("out").links
    assert links[["user_Length_M", "user_fid", "big"]].iloc[0].tolist() == ["long", 3, 2**60 + 1]
    assert links["length_m"].min() > 1000


def test_a_folder_that_georel_did_not_write_is_never_replaced(result):
    Path("mine").mkdir()
    Path("mine/summary.json").write_text('{"format": 1}')
    before = listing()
    for place in ("mine", ".", "grid.xml", "grid.xml/out"):
        with pytest.raises(georel.InputError, match="--out"):
            result.save(place)
    assert listing() == before


def test_files_added_to_a_result_are_kept_when_it_is_replaced(result):
    result.save("out")
    Path("out/notes").mkdir()
    Path("out/notes/project.qgz").write_text("mine")
    result.save("out")
    assert Path("out/notes/project.qgz").read_text() == "mine"


def test_an_input_inside_the_result_is_not_overwritten(result):
    result.save("out")
    again = georel.run("out/results.gpkg:links", kind="pipeline", source=SOURCE, pga=0.2)
    with pytest.raises(georel.InputError, match="an input of this run"):
        again.save("out")


@pytest.mark.parametrize(
    ("fault", "seen"),
    [
        (OSError(errno.ENOSPC, "No space left"), georel.InputError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_full_disk_or_an_interrupt_leaves_the_earlier_result(result, monkeypatch, fault, seen):
    result.save("out")
    before = listing()

    def fail(*arguments):
        raise fault

    monkeypatch.setattr(workbook, "write_workbook", fail)
    with pytest.raises(seen):
        result.save("out")
    assert listing() == before


def test_a_changed_result_is_not_loaded(result):
    result.save("out")
    lines = Path("out/nodes.csv").read_text().splitlines()
    for changed in (lines[:-1], [lines[0], *reversed(lines[1:])]):
        Path("out/nodes.csv").write_text("\n".join(changed))
        with pytest.raises(georel.InputError, match="has been changed"):
            georel.load("out")
