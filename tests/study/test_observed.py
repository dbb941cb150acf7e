"""`--observed`, from the file to the result."""

import json
from itertools import pairwise
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import georel
import hazard
from georel.core.notes import Notes
from georel.core.settings.damage import DamageSettings
from georel.damage import build_damage
from georel.decisions.evidence.weighing import Weighing
from georel.results.loading import read_folder
from georel.solvers.table import METHODS
from georel.views.packing import numbers
from georel.views.scenarios import scenarios
from tests import specimens
from tests.oracles import CASES, all_states
from tests.specimens import by_place

GRID = {"shakemap": "grid.xml", "median": True}


def reports(*rows):
    columns = ["kind", "id", "state", "reliability"][: max(map(len, rows))]
    return pd.DataFrame(rows, columns=columns)


@pytest.fixture
def ids(network):
    """The ids of the places and of the pipes between them."""
    tables = georel.check(network)
    links = dict(zip(tables.links["feature_id"], tables.links["link_id"], strict=True))
    pipes = {ends: links[name] for name, ends in specimens.PIPES.items()}
    return by_place(tables.nodes, "node_id") | pipes


def survival(ends):
    return np.exp(-0.2 * 0.3 * 1e-4 * 60**2.25 * specimens.kilometres(ends))


def test_a_file_of_reports_updates_the_folder(command, ids):
    Path("seen.csv").write_text(f"Kind;ID;State\nPipe;{ids['AC']};DOWN\nsupply;{ids['D']};down\n")
    flags = "--kind", "pipeline", "--source", specimens.SOURCE, "--shakemap", "grid.xml", "--median"
    ended = command("run", "pipes.gpkg", *flags, "--observed", "seen.csv", "--out", "out")
    assert ended.status == 0
    assert "2 taken in" in ended.out
    result = georel.load("out")
    ab, bc, cd = map(survival, ("AB", "BC", "CD"))
    dry = 1 - ab * bc * cd
    expected = {"A": 1, "B": 1 - (1 - ab) / dry, "C": ab * bc * (1 - cd) / dry, "D": 0}
    assert by_place(result.nodes) == pytest.approx(expected | {"E": 0, "F": 0}, abs=1e-4)
    pipes = result.components.set_index("id")
    assert pipes.loc[ids["CD"], "posterior_failure"] == pytest.approx((1 - cd) / dry, abs=1e-4)
    assert pipes.loc[ids["CD"], "failure"] == pytest.approx(1 - cd, abs=1e-4)
    assert result.summary["loss"]["mean"] == pytest.approx(4 - sum(expected.values()), abs=1e-3)
    assert result.summary["loss"]["p05"] == 1
    shown = scenarios(read_folder(Path("out")))[0]["components"]
    assert np.array_equal(shown, numbers(pipes["posterior_failure"]))
    assert any(item["path"].endswith("seen.csv") for item in result.summary["inputs"])
    assert command("run", "out/study.toml", "--out", "again").status == 0
    assert Path("again/nodes.csv").read_text() == Path("out/nodes.csv").read_text()


def test_a_line_that_is_one_pipe_goes_by_its_own_id(network):
    result = georel.assess(network, **GRID, observed=reports(("pipe", "spur", "down")))
    assert by_place(result.nodes) == pytest.approx(specimens.reliabilities(60) | {"D": 0}, abs=1e-6)


def test_a_line_in_several_pipes_does_not():
    middle = np.mean([specimens.PLACES["C"], specimens.PLACES["D"]], axis=0).tolist()
    network = georel.read_network("pipes.gpkg", kind="pipeline", source=middle)
    with pytest.raises(georel.InputError, match="that line of yours is 2 pipes"):
        georel.assess(network, **GRID, observed=reports(("pipe", "spur", "down")))


def test_an_id_that_is_also_that_of_another_line_is_warned_of(ids):
    lines = specimens.pipes()
    lines["id"] = [ids["AB"] if specimens.PIPES[name] == "CD" else name for name in lines["id"]]
    network = georel.read_network(lines, kind="pipeline", source=specimens.SOURCE)
    with pytest.warns(georel.GeorelWarning, match=f"{ids['AB']} is an id in components.csv and"):
        georel.assess(network, **GRID, observed=reports(("pipe", ids["AB"], "down")))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_reports_on_components(method, ids):
    network = georel.read_network(
        "pipes.gpkg", kind="pipeline", source=specimens.SOURCE, direction="drawn"
    )
    seen = reports(("pipe", ids["AC"], "down"), ("pipe", ids["AB"], "up"))
    result = georel.assess(network, **GRID, observed=seen, method=method, target=ids["D"])
    assert result.summary["reliability"] == pytest.approx(survival("BC") * survival("CD"), abs=0.02)
    cuts = result.tables["cuts"]
    assert set(cuts["members"]) == {
        f"pipe {ids['CD']}",
        " + ".join(f"pipe {name}" for name in sorted([ids["AC"], ids["BC"]])),
    }
    assert sorted(1 - cuts["chance"]) == pytest.approx(
        sorted(map(survival, ["BC", "CD"])), abs=1e-4
    )


def test_methods_side_by_side_take_a_report_on_the_system_or_say_why_not(network, ids):
    seen = reports(("system", "", "down", 0.9))
    result = georel.assess(network, **GRID, observed=seen, method="all", target=ids["D"])
    prior = specimens.reliabilities(60)["D"]
    table = result.tables["methods"].set_index("method")
    took = ["exact", "sample", "bayes"]
    expected = 0.1 * prior / (0.1 * prior + 0.9 * (1 - prior))
    assert table.loc[took, "reliability"].tolist() == pytest.approx([expected] * 3, abs=0.01)
    assert table.drop(took)["note"].str.contains("not on supply or on the system").all()


def test_each_scenario_is_updated(network, ids):

    quakes = {"weak": hazard.uniform(0.2), "strong": hazard.uniform(0.8)}
    result = georel.assess(network, quakes, observed=reports(("supply", ids["D"], "up")))
    nodes = result.tables["scenario_nodes"].set_index("node_id")
    assert nodes.loc[ids["C"], ["reliability:weak", "reliability:strong"]].tolist() == [1, 1]
    pipes = result.tables["scenario_components"].set_index("id")
    assert pipes.loc[ids["CD"], "posterior_failure:strong"] == 0


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("pipe", "nowhere", "down")], r"row 1 \(pipe nowhere down\): no pipe of that id"),
        ([("tower", "1", "down")], "column kind: 'tower' is not understood"),
        ([("pipe", "1", "leaking")], "column state: 'leaking' is not understood"),
        ([("pipe", "", "down")], "Only `system` needs none"),
        ([("pipe", "1", "down", "0.2")], "more often wrong than right"),
        ([("pipe", "1", "down", "high")], "not a chance"),
        ([("system", "", "down")], "--target"),
        ([("supply", "nowhere", "up")], "no node or customer"),
        ([("node", "D", "down")], "write the kind supply"),
        ([("supply", "A", "down")], r"this report cannot be true.*row 1"),
        ([("supply", "E", "up")], r"this report cannot be true.*row 1"),
        ([("pipe", "CD", "down"), ("pipe", "CD", "up")], r"cannot all be true.*row 1.*row 2"),
        (
            [("pipe", "AB", "down"), ("pipe", "CD", "down"), ("supply", "D", "up")],
            r"cannot all be true under the model: row 2 \(.*\), row 3 \(.*\)\. Correct",
        ),
    ],
)
@pytest.mark.parametrize("median", [True, False])
def test_reports_that_cannot_be_used(rows, words, median, network, ids):
    seen = reports(*((kind, ids.get(name, name), *rest) for kind, name, *rest in rows))
    with pytest.raises(georel.InputError, match=words):
        georel.assess(network, quake=(7, -118.45, 34.2), median=median, observed=seen)


def test_reports_do_not_go_with_a_sweep_or_a_set_of_events(network, ids):
    seen = reports(("pipe", ids["CD"], "down"))
    with pytest.raises(georel.InputError, match="--sweep"):
        georel.assess(network, sweep=(0.2, 0.4), observed=seen)
    Path("events.csv").write_text("magnitude,lon,lat,annual_rate\n7,-118.45,34.2,0.01\n")
    with pytest.raises(georel.InputError, match="--events many"):
        georel.assess(network, events="events.csv", observed=seen)


def test_cut_sets_with_correlation():
    """Two halves with a latent correlation of 0.5 fail together with chance 1/3."""
    problem = {"failure": {"a": 0.5, "b": 0.5}, "minimal_cut_sets": [["a", "b"]]}
    Path("pair.json").write_text(json.dumps(problem))
    for method in ("auto", "bayes"):
        seen = reports(("component", "a", "down"))
        result = georel.solve("pair.json", correlation=0.5, observed=seen, method=method)
        assert result.summary["failure"] == pytest.approx(2 / 3, abs=1e-10)
        seen = reports(("system", "", "up"))
        result = georel.solve("pair.json", correlation=0.5, observed=seen, method=method)
        assert result.components["posterior_failure"].tolist() == pytest.approx([0.25, 0.25])


def test_a_report_on_a_link_of_a_folder():
    result = georel.solve(CASES / "bayes_power59", observed=reports(("link", "11", "down")))
    target = result.nodes.set_index("node_id").loc["T"]
    assert target["reliability"] == pytest.approx(0.737750217662, abs=1e-10)


def road_with_bridges():
    """Four bridges on one road, with another road beneath, so that collapse counts too."""
    lons = [-118.5, -118.49, -118.48, -118.47, -118.3]
    lines = [shapely.LineString([(a, 34.2), (b, 34.2)]) for a, b in pairwise(lons)]
    lines.append(shapely.LineString([(-118.5, 34.2), (-118.485, 34.19), (-118.485, 34.21)]))
    tags = {"bridge": ["yes"] * 4 + ["no"], "layer": [1] * 4 + [0]}
    bridges = pd.DataFrame(
        {
            "id": list("abcd"),
            "lon": [-118.495, -118.485, -118.475, -118.32],
            "lat": 34.2,
            "class": "HWB5",
        }
    )
    roads = gpd.GeoDataFrame(tags, geometry=lines, crs=4326)
    return georel.read_network(roads, kind="road", source=(-118.5, 34.2), bridges=bridges)


@pytest.mark.parametrize("on_supply", [False, True])
def test_reports_inform_the_shaking(on_supply, monkeypatch):
    """Against prior fields weighted by the likelihood, which serves for so few reports."""

    network, quake = road_with_bridges(), hazard.quake(6.7, -118.45, 34.3)
    damage = build_damage(network, quake, DamageSettings(), Notes())
    assert damage.component_rows.tolist() == [0, 1, 2, 3] * 2
    down, cut_off = all_states(damage.system())
    weight = np.zeros(len(down))
    for index in range(1000):
        fields = damage.chances.batch(1, index).failure
        weight += np.where(down[:, :, None], fields, 1 - fields).prod(axis=1).sum(axis=1)
    failed = down[:, :4] | down[:, 4:]
    rows = [("bridge", "b", "down", 1), ("bridge", "d", "up", 0.8)]
    weight *= failed[:, 1] * np.where(failed[:, 3], 0.2, 0.8)
    if on_supply:
        monkeypatch.setattr(Weighing, "serves", lambda self: False)
        node = network.nodes.geometry.y.argmax()
        rows.append(("supply", network.nodes["node_id"].iloc[node], "down", 1))
        weight *= cut_off[:, node]
    expected = weight @ failed / weight.sum()
    result = georel.assess(network, quake, observed=reports(*rows))
    assert 1 - result.nodes["reliability"].to_numpy() == pytest.approx(
        weight @ cut_off / weight.sum(), abs=0.015
    )
    table = result.components
    assert table["posterior_failure"].tolist() == pytest.approx(expected, abs=0.015)
    assert expected[2] > table["failure"][2] + 0.08
    assert result.summary["evidence"]["effective_sample_size"] > 1000
