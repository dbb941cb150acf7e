import numpy as np
import openpyxl
import pandas as pd
import pytest

from georel.core.errors import InputError
from georel.layers.tables import read_table
from georel.layers.text import read_text
from georel.layers.where import matches

CLEAN = "id,name,lon\n000123,Peña,-118.5\n12E3,B,34.25\n"
SAVED = {
    "clean": CLEAN,
    "semicolons": "id;name;lon\n000123;Peña;-118,5\n12E3;B;34,25\n",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned": CLEAN.replace(",", "   "),
    "quoted commas": 'id,name,lon\n"000123","Peña","-118,5"\n12E3,B,"34,25"\n',
    "case and spaces": " ID , Name , LON \n 000123 , Peña , −118.5 \n12E3,B,34.25",
    "titles": "Sites, 2024\nMade by:,someone,\n\n" + CLEAN,
    "comments": "# id, name and lon\n" + CLEAN.replace("\n12E3", "\n# checked\n12E3"),
    "empty rows and columns": ",,,,\n,id,name,lon,\n,000123,Peña,-118.5,\n,,,,\n,12E3,B,34.25,\n",
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "formula text": CLEAN.replace("000123", '="000123"'),
    "header again": CLEAN.replace("\n12E3", "\nid,name,lon\n12E3"),
    "footnote": CLEAN + "\nSource: the utility\n",
    "totals": CLEAN + "Total,,-84.25\n",
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
}


@pytest.mark.parametrize("expect", [(), ("id", "lon")])
@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_as_people_save_it_reads_as_the_clean_one(content, expect, write, notes):
    table = read_table(write("t.csv", content), notes, expect=expect)
    assert table.text(table.require("id")).tolist() == ["000123", "12E3"]
    assert table.text(table.require("name")).tolist() == ["Peña", "B"]
    assert table.numbers(table.require("lon")).tolist() == [-118.5, 34.25]


def test_the_inventorys_apostrophes_are_not_escaped(write, notes):
    path = write("t.csv", "a,b,c\n1,'PECK'S RUN, N  ',x\n2,'12\" PIPE',y\n")
    assert read_table(path, notes).frame["b"].tolist() == ["PECK'S RUN, N", '12" PIPE']


def test_an_id_may_start_with_a_hash(write, notes):
    assert read_table(write("t.csv", "id,x\n#12,1\n"), notes).frame["id"].tolist() == ["#12"]


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("a,n\nx,1.234\n", [1.234]),
        ('a,n\nx,"1,234"\ny,0.5\n', [1234, 0.5]),
        ('a,n\nx,"1,234,567"\ny,1 234\n', [1234567, 1234]),
        ("a;n\nx;1,234\ny;0,5\n", [1.234, 0.5]),
        ("a;n\n7,25;1.234\n", [1234]),
        ("a;n\n7.25;1.234\n", [1.234]),
        ("a;n\nx;1.234,5\ny;1,5E-3\n", [1234.5, 0.0015]),
    ],
)
def test_marks_in_numbers_follow_the_evidence(content, values, write, notes):
    assert read_table(write("t.csv", content), notes).numbers("n").tolist() == values


@pytest.mark.parametrize("content", ["a;n\nx;1.234\n", "a;n\nx;1,234\n", 'a,n\nx,"1,234"\n'])
def test_an_ambiguous_number_is_refused_unless_the_limits_settle_it(content, write, notes):
    table = read_table(write("t.csv", content), notes)
    with pytest.raises(InputError, match=r"t.csv, row 2, column n: '1.234' could have a decimal"):
        table.numbers("n")
    assert table.numbers("n", high=90).tolist() == [1.234]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,n\n", "no rows"),
        ("id,n\na,1\nb,1,5\n", "row 3 has more cells"),
        ('id,n\n"a,1\nb,2\n', "row 2: a quotation mark"),
        ("id,n,m\na,1,2\nb,1", "middle of row 3"),
        ("Title\n\nid,n\na,1\nb,inf\n", "row 5, column n: 'inf' is not a number"),
        ("id,n\na,\n", "row 2, column n: an empty cell"),
        ("id,n,n\na,1,2\n", "more than one 'n'"),
        ("id,m\na,1\n", "no column 'n'. Its columns are id, m"),
        (b"\x89PNG\0\0\0\1" + b"x" * 50, "not a text file"),
    ],
)
def test_a_bad_table_names_the_place(content, message, write, notes):
    def numbers():
        table = read_table(write("t.csv", content), notes, expect=("id", "n"))
        return table.numbers(table.require("n"))

    with pytest.raises(InputError, match=message):
        numbers()


def test_a_workbook_gives_its_fitting_sheet_as_text(tmp_path, notes):
    book = openpyxl.Workbook()
    book.active.append(["About", "this"])
    book.active.append(["file", "here"])
    sheet = book.create_sheet("Sites")
    for row in (["Title"], [], ["id", "n", "ok"], [123, 1.234, True], ["007", 2, False]):
        sheet.append(row)
    sheet["A4"].number_format = "000000"
    book.save(path := tmp_path / "b.xlsx")
    for table in (read_table(path, notes, expect=["id"]), read_table(f"{path}:sites", notes)):
        assert table.text("id").tolist() == ["000123", "007"]
        assert table.numbers("n").tolist() == [1.234, 2]
        assert table.booleans("ok").tolist() == [True, False]
        assert table.rows.tolist() == [4, 5]
    with pytest.raises(InputError, match="sheets Sheet, Sites"):
        read_table(path, notes)


def test_text_comes_with_plain_line_ends_and_its_file_is_recorded(write, notes):
    path = write("s.toml", 'a = "é"\r\n'.encode("cp1252"))
    assert read_text(path, notes) == 'a = "é"\n'
    assert notes.files == [path]
    assert "Windows-1252" in notes.assumptions[0]


PIPES = pd.DataFrame(
    {"Owner": ["PG&E", "SoCal Gas", "O'Neil", None], "Pipe Size": [12, 30, np.nan, 6]}
)


@pytest.mark.parametrize("as_text", [False, True])
@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("Owner='SoCal Gas'", [1]),
        ('owner == "socal gas"', [1]),
        ("Owner = 'O''Neil'", [2]),
        ("Owner <> 'PG&E'", [1, 2, 3]),
        ('"Pipe Size" >= 12', [0, 1]),
        ("NOT pipe_size >= 12", [3]),
        ("pipe_size = 6 OR pipe_size > 10 AND Owner LIKE '%gas'", [1, 3]),
        ("(pipe_size = 6 OR pipe_size > 10) and not Owner like 'P_&E'", [1, 3]),
        ("pipe_size NOT IN (6, 30)", [0]),
        ("pipe_size BETWEEN 6 AND 12", [0, 3]),
        ("Owner IS NULL or pipe_size is null", [2, 3]),
    ],
)
def test_conditions_mean_the_same_for_typed_and_text_cells(condition, rows, as_text, write, notes):
    table = read_table(write("t.csv", PIPES.to_csv(index=False)) if as_text else PIPES, notes)
    assert np.flatnonzero(matches(table, condition)).tolist() == rows


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("Owner = 'PG&E", "closed quotes"),
        ("Owner = SoCal Gas", "'Gas' where AND"),
        ("Owner", "a comparison"),
        ("Size > 1", "no column 'Size'"),
        ("Owner = 'x'", "No row .* holds 'PG&E'"),
        ("Owner > 3", "'PG&E' is not a number"),
        ("len(Owner) > 1", "no column 'len'"),
        ("(" * 500, "fewer brackets"),
    ],
)
def test_a_bad_condition_is_explained(condition, message, notes):
    with pytest.raises(InputError, match=message):
        matches(read_table(PIPES, notes), condition)


def test_a_lone_id_after_an_empty_row_is_data(write, notes):
    table = read_table(write("n.csv", "node_id,source\na,1\n\nb,\n"), notes, expect=["node_id"])
    assert table.text("node_id").tolist() == ["a", "b"]


def test_text_that_was_guarded_against_formulas_reads_back_as_it_was(write, notes):
    table = read_table(write("a.csv", "id|n\n'-2; 001|1\n'=3|2\n'-quoted'|3\n's|4\n"), notes)
    assert table.text("id").tolist() == ["-2; 001", "=3", "'-quoted'", "'s"]


def test_guarded_text_also_reads_back_from_a_workbook(tmp_path, notes):
    pd.DataFrame({"id": ["'=3"], "n": [1]}).to_excel(tmp_path / "a.xlsx", index=False)
    assert read_table(tmp_path / "a.xlsx", notes).text("id").tolist() == ["=3"]
