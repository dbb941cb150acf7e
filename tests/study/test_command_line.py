"""The commands, the study file, and what bad input gets."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import georel
from georel.core.settings.study import RUN, flag, names
from tests.oracles import CASES
from tests.specimens import SOURCE, by_place, pipes, reliabilities, write_grid

NETWORK = ["--kind", "pipeline", "--source", SOURCE]
JOB = ["run", "pipes.gpkg", *NETWORK, "--shakemap", "grid.xml", "--median"]
STUDY = """layer = "pipes.gpkg"
kind = "pipeline"
source = [[-118.5, 34.2]]
shakemap = "grid.xml"
median = true
"""


def answers(folder):
    return by_place(pd.read_csv(Path(folder, "nodes.csv")))


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_run_writes_the_contracts_folder(command):
    ended = command(*JOB)
    assert ended.status == 0
    assert "pipes-results" in ended.out
    assert "ductile" in ended.err
    assert answers("pipes-results") == pytest.approx(reliabilities(60), abs=1e-6)
    starts = {
        "nodes": "node_id,lon,lat,source,supplied,reliability,lower,upper,failure",
        "links": "link_id,from,to,directed,feature_id,length_m,survival",
        "components": "kind,id,class,lon,lat,pga_g,pgv_cm_s,sa10_g,failure",
    }
    files = contents("pipes-results")
    assert all(files[f"{name}.csv"].startswith(start.encode()) for name, start in starts.items())
    assert {"map.html", "results.gpkg", "results.xlsx"} <= set(files)
    summary = json.loads(files["summary.json"])
    assert (summary["format"], summary["nodes"], summary["links"]) == (1, 6, 5)
    assert {Path(item["path"]).name for item in summary["inputs"]} == {"pipes.gpkg", "grid.xml"}
    assert "solve" in summary["seconds"]
    assert any("Hazus" in model["citation"] for model in summary["models"])


def test_the_study_file_in_a_result_repeats_it(command, monkeypatch):
    command("run", "pipes.gpkg", *NETWORK, "--rupture", "northridge", "--seed", 5, "--out", "a")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert command("run", "../a/study.toml", "--out", "b").status == 0
    assert contents("b")["nodes.csv"] == contents("../a")["nodes.csv"]


@pytest.mark.parametrize(
    "saved",
    [
        STUDY.encode(),
        STUDY.replace("\n", "\r\n").encode("utf-8-sig"),
        STUDY.encode("utf-16"),
        ("# Étude\n\n" + STUDY).encode("cp1252"),
        STUDY.replace("kind =", " Kind  =").replace('"pipeline"', '" Pipeline "').encode(),
        STUDY.replace("[[-118.5, 34.2]]", '"-118.5, 34.2"').encode(),
        STUDY.replace("[[-118.5, 34.2]]", "[-118.5, 34.2]").encode(),
        STUDY.replace('"grid.xml"', r"'.\grid.xml'").encode(),
    ],
)
def test_a_study_file_as_people_save_it(saved, monkeypatch, tmp_path):
    Path("study.toml").write_bytes(saved)
    monkeypatch.chdir("..")
    result = georel.run(tmp_path / "study.toml")
    assert by_place(result.nodes) == pytest.approx(reliabilities(60), abs=1e-6)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("tolerance = 0,05", "decimal point"),
        ("tolerance = 5", "key tolerance"),
        ("tolerence = 0.05", "Did you mean tolerance"),
        ("method = “exact”", "straight quotes"),
        (r'customers = "data\new.csv"', "in place of"),
        ("MEDIAN = false", "twice"),
        ("customers = 5", "key customers"),
        ("magnitude = 67", "study.toml: "),
        ("[[scenario]]\npga = 0.2", "only one"),
    ],
)
def test_a_faulty_study_file_is_explained(command, line, message):
    Path("study.toml").write_text(STUDY + line, "utf-8")
    ended = command("run", "study.toml")
    assert ended.status == 2
    assert message in ended.err


def test_flags_win_over_the_study_file(command):
    Path("study.toml").write_text(STUDY.replace('shakemap = "grid.xml"', "pga = 0.1\nsigma = 0.4"))
    write_grid(Path("strong.xml"), pgv=90)
    assert command("run", "study.toml", "--shakemap", "strong.xml", "--out", "out").status == 0
    assert answers("out") == pytest.approx(reliabilities(90), abs=1e-6)


def test_a_study_compares_its_scenarios(command):
    scenario = '[[scenario]]\nname = "{}"\nshakemap = "grid.xml"\npipe_failure = "{}"\n'
    shared = STUDY.replace('shakemap = "grid.xml"\n', "")
    Path("s.toml").write_text(
        shared + scenario.format("breaks", "break") + scenario.format("leaks", "leak")
    )
    assert "leaks" in command("run", "s.toml", "--out", "out").out
    result = georel.load("out")
    both = result.nodes.merge(result.tables["scenario_nodes"])
    five_times_the_rate = reliabilities(60 * 5 ** (1 / 2.25))
    assert by_place(both, "reliability:leaks") == pytest.approx(five_times_the_rate, abs=1e-6)
    assert command("run", "out/study.toml", "--out", "again").status == 0
    assert contents("again")["scenario_nodes.csv"] == contents("out")["scenario_nodes.csv"]


def test_a_shared_key_refines_only_the_scenarios_that_it_suits():
    shared = STUDY.replace('shakemap = "grid.xml"', "vs30 = 400")
    recorded = '[[scenario]]\nshakemap = "grid.xml"\n'
    Path("s.toml").write_text(shared + recorded + '[[scenario]]\nrupture = "northridge"\n')
    settings = georel.run("s.toml").summary["settings"]["scenario"]
    assert [scenario["vs30"] for scenario in settings] == [None, 400]
    Path("s.toml").write_text(shared + recorded)
    with pytest.raises(georel.InputError, match="--vs30 goes with"):
        georel.run("s.toml")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.shp", *NETWORK, "--pga", 0.3], "absent.shp"),
        (["bare.shp", *NETWORK, "--pga", 0.3], "--crs"),
        (["pipes.gpkg", "--kind", "pipeline", "--source", "-118.5,34.5", "--pga", 0.3], "km"),
        (["pipes.gpkg", "--kind", "pipeline", "--source", "34.2,-118.5", "--pga", 0.3], "swapped"),
        (["pipes.gpkg", *NETWORK, "--pga", 35], "0.35"),
        (["pipes.gpkg", *NETWORK], "--pga"),
        (["pipes.gpkg", "--kind", "pipeline", "--pga", 0.3], "--source"),
        (["pipes.gpkg", *NETWORK, "--pga", 0.3, "--method", "magic"], "--method"),
        (["absent.toml"], "absent.toml"),
        (["pipes.gpkg", *NETWORK, "--quake", "6.7,118.5,34.2"], "west and south are negative"),
        (["out", *NETWORK, "--pga", 0.3], "out is a result"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_the_earlier_result(command, words, message):
    pipes().to_file("bare.shp")
    Path("bare.prj").unlink()
    command(*JOB, "--out", "out")
    before = contents("out")
    ended = command("run", *words, "--out", "out")
    assert ended.status == 2
    assert message in ended.err
    assert len(ended.err.splitlines()) == 1
    assert contents("out") == before


def test_check_needs_no_source_and_spares_the_studys_result(command):
    Path("study.toml").write_text(STUDY + 'out = "out"')
    command("run", "study.toml")
    before = contents("out")
    assert command("check", "study.toml").status == 0
    assert contents("out") == before
    assert georel.load("out-check").summary["never_supplied"] == 2
    assert command("check", "pipes.gpkg", "--kind", "pipeline").status == 0
    assert {"nodes.csv", "links.csv", "map.html", "results.gpkg"} <= set(contents("pipes-check"))


def test_the_closing_summary_reads_as_words(command):
    checked = command("check", "pipes.gpkg", *NETWORK).out
    assert re.search(r"Kilometres +([\d.]+) read, \1 used\n", checked)
    assert "snap 0.5 m" in checked
    assert "nodes supplied 66.7%" in checked
    ran = command(*JOB).out
    assert re.search(r"[\d.]+ leaks, [\d.]+ breaks, [\d.]+ of 5 pipes failed \(shaking only\)", ran)
    assert re.search(r"Method +exact\n", ran)


def test_solve_runs_on_tables_and_refuses_a_result(command):
    assert command("solve", CASES / "rare-grid5", "--out", "out", "--quiet").out == ""
    expected = pd.read_csv(CASES / "rare-grid5" / "expected.csv")
    found = pd.read_csv("out/nodes.csv")
    assert found["failure"].to_numpy() == pytest.approx(expected["failure"], rel=1e-9, abs=0)
    assert command("solve", "out", "--out", "again").status == 2


def test_solve_runs_on_cut_sets(command):
    content = {
        "reliability": {"a": 0.7, "b": 0.8, "c": 0.9},
        "minimal_cut_sets": [["a", "b"], ["a", "c"]],
    }
    Path("cuts.json").write_text(json.dumps(content))
    assert "0.9160" in command("solve", "cuts.json").out
    assert georel.load("cuts-results").summary["reliability"] == pytest.approx(0.916, abs=1e-12)


def test_all_methods_stand_side_by_side(command):
    ended = command("solve", CASES / "order_three_bridges", "--method", "all", "--out", "out")
    assert "dprpm cannot take" in ended.out
    tables = georel.load("out").tables
    node = tables["method_nodes"].set_index("node_id").loc["2"]
    for method in ("exact", "order", "sample", "scm", "rare"):
        assert node[f"reliability:{method}"] == pytest.approx(0.916, abs=0.02)
    assert (tables["methods"]["seconds"] > 0).all()


@pytest.mark.parametrize("name", ["gas", "roads"])
def test_the_demos_run(command, name):
    assert command("demo", name).status == 0
    result = georel.load(f"demo-{name}-results")
    assert len(result.links) > 2000
    assert result.nodes["supplied"].all()
    assert result.summary["widest_half_width"] <= 0.01
    assert result.nodes["reliability"].min() < 0.8


def test_models_are_listed_with_their_sources(command):
    assert "Boore" in command("models").out


def test_help_names_every_flag_and_imports_nothing_heavy(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    monkeypatch.setenv("TERM", "dumb")
    words = [sys.executable, "-X", "importtime", "-m", "georel", "run", "--help"]
    ended = subprocess.run(words, capture_output=True, text=True, check=True)
    assert all(flag(name) in ended.stdout for name in names(RUN))
    assert not any(heavy in ended.stderr for heavy in ("numpy", "pandas", "numba"))
