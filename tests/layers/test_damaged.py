"""A damaged file is read or refused by name, and one that is cut short never gains a value."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from georel.core.errors import InputError
from georel.core.notes import Notes
from tests.layers.samples import SAMPLES, read, write_all

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
JUNK = st.sampled_from(
    [
        *",;\"'\n\t\0 -.#[]%²é0",
        "",
        "nan",
        "inf",
        "1e999",
        "1e300",
        "-1",
        "9" * 25,
        "true",
        "[]",
        "{}",
    ]
)
TABLES = [name for name in SAMPLES if name.endswith((".csv", ".tsv", ".txt"))]


@pytest.fixture(autouse=True)
def _among_the_samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_all()


@st.composite
def damaged(draw, text):
    """The text with a word, a stretch or a line replaced."""
    pattern = draw(st.sampled_from([r"[\w.+-]+", r"(?s).", r"(?s).{5}", r".*\n?"]))
    start, end = draw(st.sampled_from([part.span() for part in re.finditer(pattern, text)]))
    return text[:start] + draw(JUNK | st.just(2 * text[start:end])) + text[end:]


def reading(name, text):
    """The table and its warnings; no table if the file is refused, by name or by setting."""
    Path(name).write_bytes(text.encode() if isinstance(text, str) else text)
    notes = Notes()
    try:
        return read(name, notes), notes.warnings
    except InputError as error:
        message = str(error)
    assert name in message or re.match(r"a \w+ of \S+ cannot be used", message)
    return None, [message]


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_is_read_or_refused_by_name(name):
    @settings(max_examples=15)
    @given(damaged(SAMPLES[name]))
    def check(text):
        table, _ = reading(name, text)
        assert table is None or not np.isinf(table.select_dtypes("number").to_numpy(float)).any()

    assert len(read(name, Notes()))
    check()


@pytest.mark.parametrize("name", sorted(set(SAMPLES) - set(TABLES) - {"study.toml"}))
def test_a_file_with_an_end_is_not_taken_without_it(name):
    whole = SAMPLES[name].rstrip("]\n") if name == "lines.inp" else SAMPLES[name]
    for size in range(len(whole)):
        table, said = reading(name, whole[:size])
        assert table is None or any("cut short" in warning for warning in said), whole[:size]


def test_a_damaged_workbook_is_refused_or_read_as_it_was():
    pd.read_csv("observed.csv").to_excel("observed.xlsx", index=False)
    whole, truth = Path("observed.xlsx").read_bytes(), read("observed.csv", Notes())
    assert read("observed.xlsx", Notes()).equals(truth)

    @settings(max_examples=40)
    @given(st.integers(0, len(whole) - 1), st.binary(max_size=2), st.booleans())
    def check(place, junk, cut):
        rest = b"" if cut else junk + whole[place + 1 :]
        table, _ = reading("observed.xlsx", whole[:place] + rest)
        assert table is None or table.equals(truth)

    check()


@pytest.mark.parametrize("name", TABLES)
def test_a_table_cut_before_its_last_cell_is_refused(name):
    whole = SAMPLES[name].rstrip("\n")
    last = next(mark for mark in "\t;," if mark in whole)
    start, end = whole.rindex("\n") + 2, whole.rindex(last)
    for size in np.unique(np.linspace(start, end, 8, dtype=int)):
        assert reading(name, whole[:size])[0] is None, whole[:size]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("lines.inp", "[PUMPS]", "[PMPS]", r"line 9: \[PMPS\] is not a section. Is it \[PUMPS\]"),
        ("lines.inp", "b a 930", "b a nan", "line 7: 'nan' is not a number"),
        ("lines.inp", "b a 930", "b a -930", "line 7: '-930' is below 0"),
        ("lines.inp", "0 Closed", "0 Closd", "line 8: 'Closd' is not one of"),
        ("lines.inp", "PRV", "PRW", "line 12: 'PRW' is not one of"),
        ("lines.inp", "v Closed", "w Closed", "line 14: no pipe, pump or valve has the id 'w'"),
        ("lines.inp", "Units LPS", "Unts LPS", "states no UNITS"),
        ("lines.csv", "a,1,2,-118.5", "a,1,2,1e300", "lines.csv"),
        ("study.toml", "vs30 = 300", "pga = true", "key pga: its value is of the wrong kind"),
        ("study.toml", "[[-118.5, 34.2]]", "[-118.5, []]", "key source: its value is of the wrong"),
        ("study.toml", "kind = ", "kind\u00a0= ", "no-break space"),
        ("candidates.csv", "2400,1.8,\nB,900", "$2400,1.8,\nB,€900", "row 3.*another currency"),
    ],
)
def test_damage_that_could_pass_for_data_is_named(name, old, new, words):
    assert re.search(words, " ".join(reading(name, SAMPLES[name].replace(old, new))[1]))


@pytest.mark.parametrize("name", ["links.csv", "events.csv", "study.toml"])
def test_a_markdown_fence_is_ignored(name):
    whole = read(name, Notes())
    assert reading(name, f"```text\n{SAMPLES[name]}```\n")[0].equals(whole)


def test_costs_may_carry_their_currency():
    text = 'id,cost,rate_factor\nA,"$2,400,000",0\nB,$ 900.50,0\n'
    assert reading("candidates.csv", text)[0]["cost"].tolist() == [2_400_000, 900.5]


def test_ids_that_look_alike_match():
    Path("nodes.csv").write_text("node_id,source,survival\nS,1,1\nT\u00f6 1,0,0.5\n", "utf-8")
    table, _ = reading("links.csv", "from,to,failure\nS,To\u0308\u00a01,0.25\n")
    assert table[["id", "failure"]].to_numpy().tolist() == [["1", 0.25], ["T\u00f6 1", 0.5]]
