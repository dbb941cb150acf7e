"""Runs, marks, cancelling, and downloads that repeat."""

import json
import signal
import tomllib
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

import georel
from georel.core.settings.network import NetworkSettings
from georel.study.stages import Watcher
from georel.web.desk import Desk
from georel.web.form import Order
from georel.web.keeping import KeptNetwork
from georel.web.messages import Job
from tests.web import valley
from tests.web.valley import STUDY, at_the_east_end

ENDLESS = {"method": "sample", "samples": "1e12", "sigma": "0.5"}


def assert_repeats(command, folder, how="run"):
    ended = command(how, folder / "study.toml", "--out", folder.parent / "again", "--quiet")
    assert ended.status == 0, ended.err
    tables = sorted(path.name for path in folder.glob("*.csv"))
    assert tables == sorted(path.name for path in (folder.parent / "again").glob("*.csv"))
    for name in tables:
        assert (folder / name).read_bytes() == (folder.parent / "again" / name).read_bytes(), name


def test_a_demo_gives_the_commands_numbers_and_its_download_stands_alone(client, command, tmp_path):
    client.add({"demo-gas-pipes.csv": "not an input"})
    assert client.refusal(**client.ask("POST", "demos/gas").json()["settings"]) is None
    folder = client.download(tmp_path / "result")
    assert command("demo", "gas", "--out", tmp_path / "demo", "--quiet").status == 0
    assert (folder / "nodes.csv").read_bytes() == (tmp_path / "demo/nodes.csv").read_bytes()
    assert len(list((folder / "inputs").iterdir())) == 3
    assert len(georel.load(folder).nodes) == len(pd.read_csv(folder / "nodes.csv"))
    assert not any(b"georel-serve-" in path.read_bytes() for path in folder.glob("*.*"))


def test_marks_join_the_file_of_reports_and_overrule_it(client, tmp_path):
    client.add(valley.files())
    client.add({"seen.csv": "kind,id,state,reliability\nbridge,B1,down,1\nsupply,N2,up,0.9\n"})
    assert client.refusal(**STUDY, observed="seen.csv", marks=[valley.mark("up")]) is None
    folder = client.download(tmp_path / "result")
    assert at_the_east_end(folder)["reliability"] == 1
    assert json.loads((folder / "summary.json").read_text())["evidence"]["reports"] == 2


@pytest.mark.parametrize("how", ["check", "rank"])
def test_a_study_file_comes_back_as_it_went_in(client, command, tmp_path, how):
    study = """
        layer = "gis/roads.geojson"
        kind = "road"
        bridges = 'C:\\gis\\bridges.csv'
        source = [-118.5, 34.2]
        column = { name = "name" }
        median = true
        [[scenario]]
        name = "near"
        quake = [6.7, -118.5, 34.25]
        [[scenario]]
        name = "even"
        pga = 0.3
    """
    client.add(valley.files() | {"study.toml": study})
    assert client.refusal(how, **client.ask("GET", "studies/study.toml").json()["settings"]) is None
    folder = client.download(tmp_path / "result")
    written = tomllib.loads((folder / "study.toml").read_text())
    assert (written["bridges"], written["source"]) == ("inputs/bridges.csv", [[-118.5, 34.2]])
    if how == "rank":
        assert written["scenario"][0] == {
            "name": "near",
            "quake": [6.7, -118.5, 34.25],
            "median": True,
        }
    assert (folder / "importance.csv").exists() == (how == "rank")
    assert_repeats(command, folder, how)


def test_a_file_added_again_is_read_again_and_bars_the_old_download(client, tmp_path):
    client.add(valley.files())
    assert client.refusal(**STUDY) is None
    client.add({"roads.geojson": valley.files(east=-118.4)["roads.geojson"]})
    assert "would not repeat it: roads.geojson" in client.result("result.zip").text
    old = client.state()["result"]["number"]
    assert client.refusal(**STUDY) is None
    assert at_the_east_end(client.download(tmp_path))["lon"] == pytest.approx(-118.4)
    assert "not the latest" in client.ask("GET", f"results/{old}/result.zip").text


def test_the_network_is_kept_for_a_new_earthquake_alone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in valley.files().items():
        Path(name).write_text(text)
    kept, files = KeptNetwork(), {"roads.geojson": 1, "bridges.csv": 2}

    def network(more_files, **more):
        order = Order(command="run", settings=STUDY | more)
        build = kept.builder(Job(order, files | more_files))
        return build(Path("roads.geojson"), order.given().group(NetworkSettings), Watcher())

    first = network({})
    assert network({"grid.xml": 3}, shakemap="grid.xml") is first
    second = network({"grid.xml": 3, "roads.prj": 4})
    assert second is not first
    assert network({"grid.xml": 3, "roads.prj": 4}, snap="5") is not second


def test_work_that_will_not_stop_is_ended_and_a_dead_worker_is_replaced(tmp_path):
    with closing(Desk(tmp_path)) as desk:
        desk.start(Order(command="check", settings=STUDY))
        first = desk.worker._process
        first.send_signal(signal.SIGSTOP)
        desk.worker.cancel()
        assert first.poll() is not None
        assert (desk.state()["step"], desk.state()["error"]) == (None, None)
        desk.start(Order(command="check", settings=STUDY))
        desk.worker.close()
        assert "ended abruptly" in desk.state()["error"]
        desk.start(Order(command="check", settings=STUDY))
        assert desk.worker._process.poll() is None


def test_cancelling_keeps_the_last_result_and_a_new_order_replaces_the_one_in_hand(client):
    client.add(valley.files())
    assert client.refusal(**STUDY) is None
    last = client.state()["result"]
    client.start(**STUDY, **ENDLESS)
    client.wait(lambda state: state["step"]["stage"] == "Solving" and state["step"]["share"])
    state = client.ask("DELETE", "run").json()
    assert (state["step"], state["error"], state["result"]) == (None, None, last)
    client.start(**STUDY, **ENDLESS)
    assert client.refusal(**STUDY, title="Later") is None
    assert client.state()["result"]["title"] == "Later"


def test_bad_input_is_told_in_the_commands_words_without_the_servers_folder(client):
    client.add(valley.files() | {"grid.xml": "<shakemap_grid"})
    message = client.refusal(layer="roads.geojson", kind="road", shakemap="grid.xml")
    assert message.startswith("grid.xml ")
    assert client.refusal(**STUDY, tolerance="3").startswith(
        "--tolerance: it should be less than 1"
    )
