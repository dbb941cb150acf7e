"""The result folder: whole or not at all, text as text, and read back as written."""

import csv
import math
from contextlib import closing
from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.escape import unescape

import georel
from georel.cli.closing import closing_lines
from georel.results import column_text, csv_files, workbook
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
    assert Path("again/map.png").read_bytes() == Path("out/map.png").read_bytes()
    first, again = (Path(name, "report.html").read_text("utf-8") for name in ("out", "again"))
    assert again.partition("<h3>Seconds")[0] == first.partition("<h3>Seconds")[0]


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


def test_a_csv_file_keeps_every_digit_and_quotes_only_what_needs_it(monkeypatch):
    monkeypatch.setattr(column_text, "_CELLS_AT_ONCE", 30)
    numbers = np.random.default_rng(1).integers(0, 2**63, 500).view(float).tolist()
    numbers += [1.0, -2.0, 1e22, 5e-324, math.inf, math.nan]
    table = csv_files.plain(pd.DataFrame({"id": "a b", "n": -(2**62), "x": numbers}))
    csv_files.write_csv(table, Path("t.csv"))
    header, *lines = Path("t.csv").read_text().splitlines()
    assert header == "id,n,x"
    assert lines[-6:-4] == [f"a b,{-(2**62)},1.0", f"a b,{-(2**62)},-2.0"]
    np.testing.assert_array_equal([float(line.split(",")[2] or "nan") for line in lines], numbers)


def test_the_workbook_holds_any_text_and_number_and_no_formula(monkeypatch):
    monkeypatch.setattr(column_text, "_CELLS_AT_ONCE", 12)
    texts = ["=1+1", "{=A1}", "</t></is>&amp;", " a\r\nb ", "http://a.example", "東京", "007", ""]
    numbers = [0.1, 1e-300, -2.5, 1 / 3, 1e22, 0, math.nan, math.inf]
    whole = [0, 1, -5, 10**15 - 1, 10**15, 2**60 + 1, -(2**63), 7]
    table = csv_files.plain(pd.DataFrame({"=name": texts, "x": numbers, "n": whole}))
    odd = csv_files.plain(pd.DataFrame({"a": ["bell\x07", "_x0041_"], "b": 1}))
    workbook.write_workbook({"t": table, "none": table[:0], "odd": odd}, Path("t.xlsx"))
    with closing(openpyxl.load_workbook("t.xlsx", read_only=True)) as book:
        assert list(zip(*book["t"].values, strict=True)) == [
            ("=name", *texts[:-1], None),
            ("x", *numbers[:-2], None, "inf"),
            ("n", *whole[:4], *map(str, whole[4:7]), 7),
        ]
        assert {row[0].data_type for row in book["t"].iter_rows(max_row=8)} == {"s"}
        assert {row[0].number_format for row in book["t"].iter_rows(max_row=8)} == {"@"}
        assert list(book["none"].values) == [("=name", "x", "n")]
        assert [unescape(row[0]) for row in book["odd"].values] == ["a", "bell\x07", "_x0041_"]


def test_what_the_workbook_cannot_hold_is_told(result, monkeypatch):
    long = pd.DataFrame({"id": ["x" * 32_768], "n": 1})
    assert "'id' of links" in workbook.cautions({"links": long, "empty": long[:0]})[0]
    monkeypatch.setattr(workbook, "MOST_CELLS", 10)
    folder = result.save("out")
    assert not (folder / "results.xlsx").exists()
    for name in ("summary.json", "report.html"):
        assert "results.xlsx was not written" in (folder / name).read_text("utf-8")
    assert "too large for results.xlsx" in "".join(closing_lines(result, folder))


def test_each_worlds_loss_is_given_and_follows_the_true_distribution():
    """In a chain of two links, 2 nodes are lost with the first, or else 1 with the second."""
    chain = nx.Graph([("a", "b", {"failure": 0.2}), ("b", "c", {"failure": 0.5})])
    worlds = georel.solve(chain, "a").tables["loss_samples"]
    assert worlds["weight"].eq(1).all()
    assert len(worlds) >= 10_000
    shares = worlds["loss"].value_counts(normalize=True).to_dict()
    assert shares == pytest.approx({0: 0.4, 1: 0.4, 2: 0.2}, abs=0.015)


def test_the_worlds_losses_average_to_the_summarys(network):
    result = georel.assess(network, quake="7,-118.45,34.2", vs30=300, method="sample", samples=4096)
    worlds = result.tables["loss_samples"]
    assert len(worlds) == result.summary["samples"]
    mean = np.average(worlds["loss"], weights=worlds["weight"])
    assert mean == pytest.approx(result.summary["loss"]["mean"], rel=0.01)


def test_a_changed_result_is_not_loaded(result):
    result.save("out")
    lines = Path("out/nodes.csv").read_text().splitlines()
    for changed in (lines[:-1], [lines[0], *reversed(lines[1:])]):
        Path("out/nodes.csv").write_text("\n".join(changed))
        with pytest.raises(georel.InputError, match="has been changed"):
            georel.load("out")
