"""Flow studies as users run them: inputs, earthquakes, outputs and messages."""

import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.stats import norm

import georel
from georel.cli import main
from scripts import make_lifelines
from scripts.flow_peers import two_grids
from tests.flow.models import CASES, case, link, node

CURVES = pd.DataFrame(
    {"class": "plant", "state": ["moderate", "extensive"], "measure": "PGA", "median": [0.3, 0.5]}
).assign(beta=0.5)


def command(monkeypatch, *words):
    monkeypatch.setattr(sys, "argv", ["georel", *map(str, words)])
    with pytest.raises(SystemExit) as ended:
        main()
    return ended.value.code


def test_the_command_writes_a_result_that_repeats(monkeypatch, capsys):
    model = CASES / "rails_objective_trap/model.json"
    flags = [
        "--threshold",
        "power=1",
        "--threshold",
        "water=1",
        "--method",
        "issp",
        "--tolerance",
        "0",
        "--out",
        "a",
    ]
    assert command(monkeypatch, "flow", model, *flags) == 0
    assert "reliability 0.8100" in capsys.readouterr().out
    assert command(monkeypatch, "flow", "a/study.toml", "--threshold", "water=0", "--out", "b") == 0
    first, second = georel.load("a"), georel.load("b")
    assert [first.summary[key] for key in ("reliability", "lower", "upper")] == pytest.approx(
        [0.81] * 3
    )
    assert second.summary["reliability"] == pytest.approx(0.9)
    # P2 gets its unit when the pump is stopped for the thresholds' sake, or is cut off anyway.
    served = first.nodes.set_index("node_id")["reliability"]
    assert served["P2"] == pytest.approx(0.81 + 0.9 * 0.1 * 0.1)
    curve = first.tables["thresholds"].query("network == 'water'").set_index("threshold")
    assert curve.loc[[0, 1, 2], "reliability"].tolist() == pytest.approx([0.9, 0.81, 0])
    for name in ("thresholds.svg", "bounds.svg"):
        assert ElementTree.parse(Path("a", name)).findall("{*}polyline")


def test_customers_behind_one_bottleneck_share_alike():
    nodes = [node("S", "w", supply=9), *(node(name, "w", demand=2) for name in "ABC")]
    trunk = link("S", "A", [1, 2, 4], [0.1, 0.2, 0.7])
    links = [trunk, link("A", "B", [9], [1]), link("S", "C", [0, 2], [0.4, 0.6])]
    result = georel.assess_flow({"nodes": nodes, "links": links}, threshold="50%")
    assert result.nodes["reliability"][1:].tolist() == pytest.approx([0.9, 0.9, 0.6])
    assert result.nodes["in_full"][1:].tolist() == pytest.approx([0.7, 0.7, 0.6])
    assert result.summary["reliability"] == pytest.approx(0.7 + 0.3 * 0.6)


def test_tables_with_shared_ids_and_alternative_suppliers():
    Path("nodes.csv").write_text(
        "id;network;supply;demand\n1;Power;2,5;\n2;Power;;1\n3;power;;\n1;Water;inf;\n2;Water;;1\n"
    )
    Path("links.csv").write_text(
        "id,network,from,to,capacity,survival\n1,power,1,2,5,0.9\n2,power,1,3,5,0.8\n1,water,1,2,,0.7\n"
    )
    Path("dependencies.csv").write_text(
        "node,network,amount,from\nWater:1,power,1,2\nWater:1,power,1,3\n"
    )
    threshold = {"water": 1}
    both, alone = (
        georel.assess_flow(".", threshold=threshold, independent=x) for x in (False, True)
    )
    assert both.summary["reliability"] == pytest.approx(0.7 * (1 - 0.1 * 0.2))
    assert alone.summary["reliability"] == pytest.approx(0.7)
    assert any("Power, so it is taken as 0" in text for text in both.summary["warnings"])


def plants():
    """A power plant and a pump that needs it, at one place and with one fragility."""
    place = {"lon": -118.0, "lat": 34.0}
    nodes = [node(name, name, supply=4, **place, **{"class": "plant"}) for name in "PW"]
    nodes += [node(name + "2", name, demand=2, lon=-118.0, lat=34.01) for name in "PW"]
    links = [link(name, name + "2", [9], [1]) for name in "PW"]
    needs = [{"node": "W", "network": "P", "amount": 1, "from": "P2"}]
    return {"nodes": nodes, "links": links, "needs": needs}


def test_damage_states_give_the_levels_in_each_scenario():
    pgas = np.array([0.2, 0.4])
    result = georel.assess_flow(plants(), threshold=2, curves=CURVES, sweep=tuple(pgas))
    # At moderate damage the plant's 2 units are short of 2 + 1; the pump's 2 are enough.
    expected = norm.sf(np.log(pgas / 0.3) / 0.5) * norm.sf(np.log(pgas / 0.5) / 0.5)
    assert result.tables["scenarios"]["reliability"].tolist() == pytest.approx(expected, abs=1e-9)
    assert result.tables["importance"].query("component == 'P'")["capacity"].tolist()[:2] == [0, 2]


@pytest.mark.parametrize("steps", [0, None])
def test_networks_share_each_field(steps):
    result = georel.assess_flow(
        plants(), threshold=2, curves=CURVES, pga=0.3, sigma=0.6, steps=steps, tolerance=0.015
    )
    z, weight = np.polynomial.hermite_e.hermegauss(60)
    plant, pump = (norm.sf((np.log(0.3 / median) + 0.6 * z) / 0.5) for median in (0.3, 0.5))
    weight /= weight.sum()
    assert weight @ (plant * pump) - (weight @ plant) * (weight @ pump) > 0.05
    assert result.summary["reliability"] == pytest.approx(weight @ (plant * pump), abs=0.02)
    sensitivity = result.components.set_index("id")["sensitivity"]
    assert sensitivity["P"] == pytest.approx(weight @ pump, abs=0.03)


def test_a_study_of_layers():
    for name, lat in (("power", 34.0), ("water", 34.002)):
        lines = [shapely.LineString([(-118 + x, lat), (-117.99 + x, lat)]) for x in (0, 0.01)]
        columns = {"id": ["a", "b"], "capacity": [10, 3], "survival": [0.9, 0.8]}
        gpd.GeoDataFrame(columns, geometry=lines, crs=4326).to_file(f"{name}.gpkg")
        Path(f"{name}_in.csv").write_text(f"id,lon,lat,supply\n{name}_in,-118,{lat},8\n")
        rows = f"near,-117.99,{lat},4\nfar,-117.98,{lat},4\n"
        Path(f"{name}_out.csv").write_text("id,lon,lat,demand\n" + rows)
    Path("plants.csv").write_text("id,lon,lat,class\npump,-118,34.002,plant\n")
    Path("needs.csv").write_text("node,network,amount,from\npump,power,1,far\n")
    tables = [
        f'[[network]]\nlayer = "{n}.gpkg"\nkind = "{kind}"\nsources = "{n}_in.csv"\n'
        f'customers = "{n}_out.csv"\n'
        for n, kind in (("power", "power"), ("water", "pipeline"))
    ]
    top = 'dependencies = "needs.csv"\nthreshold = { power = 4, water = 5 }\n'
    Path("study.toml").write_text(top + "".join(tables) + 'facilities = "plants.csv"\n')
    given = georel.assess_flow("study.toml")
    assert given.summary["reliability"] == pytest.approx(0.72**2)
    given.save("out")
    assert georel.assess_flow("out/study.toml").summary["reliability"] == pytest.approx(0.72**2)

    shaken = georel.assess_flow("study.toml", pga=0.3, curves=CURVES, pipe_failure="leak")
    pipes = shaken.components.query("kind == 'pipe'")
    unharmed = np.exp(-(pipes["leaks"] + pipes["breaks"]).sum())
    assert pipes["network"].tolist() == ["water"] * 2
    assert shaken.summary["reliability"] == pytest.approx(0.72**2 * 0.5 * unharmed, abs=0.01)

    Path("one.toml").write_text(tables[1].removeprefix("[[network]]\n"))
    assert georel.assess_flow("one.toml", threshold=4).summary["reliability"] == pytest.approx(0.9)


def test_threads_do_not_change_the_answer():
    one, two = (
        georel.assess_flow(two_grids(4, 0.4), threshold=2, samples=200, steps=3, threads=threads)
        for threads in (1, 2)
    )
    for name in ("nodes", "importance", "thresholds"):
        pd.testing.assert_frame_equal(one.tables[name], two.tables[name])
    assert one.summary["reliability"] == two.summary["reliability"]


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        ("needs", {"network": "gas"}, "'gas' is not a network.*power, water"),
        ("needs", {"node": "X"}, "'X' is not the id of a node"),
        ("needs", {"network": "water"}, "own network"),
        ("needs", {"amount": -1}, "is below 0"),
        ("links", {"probabilities": [0.1, 0.8]}, r"\(P1-P2\).*sum to 0.9. They must sum to 1"),
        ("links", {"probabilities": [1]}, "2 capacities and 1 probabilities"),
        ("links", {"probabilities": [-0.1, 1.1]}, "not numbers of 0 or more"),
        ("links", {"capacities": [2, 0]}, "lowest to highest"),
        ("links", {"to": "X"}, "'X' is not the id of a node"),
        ("links", {"network": "water", "directed": 1}, "not in the link's network"),
        ("nodes", {"id": "P2"}, "Ids must differ"),
        ("nodes", {"demand": "lots"}, "is not a number"),
    ],
)
def test_a_faulty_model_gets_a_message(part, change, message):
    content = case("mutual_loop")
    content[part][0] |= change
    Path("model.json").write_text(json.dumps(content))
    with pytest.raises(georel.InputError, match=f"model.json, {part}, row .*{message}"):
        georel.assess_flow("model.json", threshold=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"threshold": "power=1.5"}, "above that network's total demand of 1. Give"),
        ({"threshold": "gas=1"}, "no network 'gas'. It has power, water"),
        ({"threshold": "power=-1"}, "not an amount"),
        ({"threshold": ["power=1", "Power=0"]}, "twice"),
        ({"capacity_left": "moderate=0.1"}, "not rise with the damage"),
        ({"pga": 0.3}, "needs `lon` and `lat`"),
    ],
)
def test_faulty_settings_get_a_message(settings, message):
    with pytest.raises(georel.InputError, match=message):
        georel.assess_flow(case("mutual_loop"), **settings)


@pytest.mark.parametrize(
    "text", ["[]", "{", '{"nodes": 3, "links": [1]}', '{"nodes": [{}], "links": [{}]}']
)
def test_other_json_gets_a_message(text):
    Path("model.json").write_text(text)
    with pytest.raises(georel.InputError, match=r"model\.json"):
        georel.assess_flow("model.json")


def test_a_misnamed_chance_is_not_ignored():
    content = plants()
    content["nodes"][0]["p_fail"] = 0.1
    with pytest.raises(georel.InputError, match="is 'p_fail' a chance"):
        georel.assess_flow(content)


def test_a_model_in_which_nothing_fails():
    content = {
        "nodes": [node("A", "w", 1), node("B", "w", 0, 2)],
        "links": [link("A", "B", [5], [1])],
    }
    assert [georel.assess_flow(content, threshold=x).summary["reliability"] for x in (1, 2)] == [
        1,
        0,
    ]


def test_the_demo(monkeypatch, tmp_path):
    make_lifelines.main(tmp_path / "again")
    for path in (tmp_path / "again").iterdir():
        assert path.read_text() == (make_lifelines.FOLDER / path.name).read_text()
    assert command(monkeypatch, "demo", "lifelines", "--samples", "256", "--quiet") == 0
    result = georel.load("demo-lifelines-results")
    assert 0.2 < result.summary["reliability"] < 0.8
    assert result.summary["title"].startswith("Synthetic")
    assert result.links["dependency"].sum() == 10
    assert Path("demo-lifelines-results/map.html").exists()


def test_shelby_county_is_worse_with_its_dependencies(real_data):
    coupled, alone = (
        georel.assess_flow(
            real_data / "shelby_county",
            only=["power", "water", "gas"],
            shakemap=real_data / "shakemap/new_madrid_scenario/v4_grid.xml.gz",
            threshold="40%",
            samples=256,
            independent=independent,
        ).summary
        for independent in (False, True)
    )
    assert (coupled["nodes"], coupled["needs"], alone["needs"]) == (16 + 75 + 49, 21, 0)
    assert 0.1 < coupled["reliability"] < alone["reliability"] < 0.8
