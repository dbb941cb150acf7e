"""Workbooks, models in memory, bridges, scenarios and event sets."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from scipy.stats import norm

import georel
from georel.flow.oracle import Oracle
from georel.flow.switching import UNKNOWN
from tests.flow.models import case, link, node

TABLES = {
    "Nodes": {
        "id": ["plant", "pump", "town"],
        "network": ["power", "water", "water"],
        "supply": [5, 3, 0],
        "demand": [0, 0, 3],
    },
    "Links": {
        "from": ["pump"],
        "to": ["town"],
        "capacities": ["0;2;3"],
        "probabilities": ["0.05;0.15;0.8"],
    },
}
NEEDS = {"node": ["pump"], "network": "power", "amount": 1, "from": "plant", "survival": 0.9}


@pytest.mark.parametrize("model", ["model.xlsx", "."])
@pytest.mark.parametrize(("name", "is_read"), [("Dependencies", True), ("Dependency list", False)])
def test_needs_are_read_or_named_in_a_warning(model, name, is_read):
    with pd.ExcelWriter("model.xlsx") as book:
        for sheet, columns in (TABLES | {name: NEEDS}).items():
            pd.DataFrame(columns).to_excel(book, sheet_name=sheet, index=False)
            pd.DataFrame(columns).to_csv(f"{sheet}.csv", index=False)
    summary = georel.assess_flow(model, threshold="water=2").summary
    assert summary["reliability"] == pytest.approx(0.95 * (0.9 if is_read else 1))
    assert any(name in text for text in summary["warnings"]) != is_read


def test_needs_written_inside_a_node_are_not_ignored():
    content = case("mutual_loop")
    content["nodes"][0]["needs"] = content.pop("needs")[:1]
    with pytest.raises(georel.InputError, match="column 'needs'"):
        georel.assess_flow(content, threshold=1)


def test_the_result_of_a_model_in_memory_can_be_saved():
    georel.assess_flow(case("objective_trap"), threshold=1).save("out")
    assert georel.load("out").summary["reliability"] == pytest.approx(0.81)
    assert not Path("out/study.toml").exists()


def roads(more="", survival=""):
    """A bridge carries 10 and a detour 4, so a threshold of 9 needs half of the bridge."""
    ends = (-118.5, 34.2), (-118.48, 34.2)
    lines = [shapely.LineString(ends), shapely.LineString([ends[0], (-118.49, 34.21), ends[1]])]
    gpd.GeoDataFrame({"capacity": [10, 4]}, geometry=lines, crs=4326).to_file("roads.gpkg")
    Path("in.csv").write_text("id,lon,lat,supply\nin,-118.5,34.2,20\n")
    Path("out.csv").write_text("id,lon,lat,demand\nout,-118.48,34.2,14\n")
    Path("bridges.csv").write_text(f"id,lon,lat,class,survival\nB,-118.495,34.2,span,{survival}\n")
    Path("curves.csv").write_text(
        "class,state,measure,median,beta\nspan,moderate,PGA,0.3,0.5\nspan,extensive,PGA,0.5,0.5\n"
    )
    Path("study.toml").write_text(
        'title = "Two roads"\nlayer = "roads.gpkg"\nkind = "road"\nsources = "in.csv"\n'
        'customers = "out.csv"\nbridges = "bridges.csv"\ncurves = "curves.csv"\nthreshold = 9\n'
        + more
    )
    return "study.toml"


def test_a_bridge_in_several_scenarios_and_again_from_the_result():
    scenarios = '[[scenario]]\nname = "a"\npga = 0.5\n'
    scenarios += '[[scenario]]\nname = "b"\npga = 0.5\nclosed_at = "moderate"\n'
    georel.assess_flow(roads(scenarios)).save("first")
    again = georel.assess_flow("first/study.toml")
    expected = [0.5, norm.sf(1.0216512475)]  # ln(0.5 / 0.3) / 0.5
    assert again.tables["scenarios"]["reliability"].tolist() == pytest.approx(expected)
    assert again.summary["title"] == "Two roads"


def test_a_bridges_own_survival_counts_once():
    result = georel.assess_flow(roads(survival=0.9), pga=0.5)
    assert result.summary["reliability"] == pytest.approx(0.9 * 0.5)
    assert result.components["failure"].tolist() == pytest.approx([0.1, 0.5])
    assert any("independent causes" in text for text in result.summary["warnings"])


def test_an_event_set_gives_its_rate():
    Path("events.csv").write_text(
        "id,magnitude,lon,lat,depth_km,rate\na,7,-118.5,34.25,8,0.01\nb,5,-118,34.25,8,0.03\n"
    )
    result = georel.assess_flow(roads(), events="events.csv", samples=1024)
    assert result.summary["annual_rate"] == pytest.approx(0.04)
    closed = result.components["failure"].item()
    assert closed > 0.05
    assert result.summary["failure"] == pytest.approx(closed, rel=0.1)


def test_rank_sends_a_flow_study_to_flow():
    Path("study.toml").write_text('model = "model.json"\n')
    with pytest.raises(georel.InputError, match="a study for `flow`"):
        georel.rank("study.toml")


def pumped(need):
    nodes = [node("P", "power", 2e6), node("C", "power", 0, 1e6)]
    nodes += [node("W", "water", 1), node("T", "water", 0, 1)]
    links = [link("P", "C", [1e6], [1]), link("P", "W", [0, need]), link("W", "T")]
    needs = [{"node": "W", "network": "power", "amount": need}]
    return {"nodes": nodes, "links": links, "needs": needs}


@pytest.mark.parametrize("way", ["max-flow", "HiGHS"])
def test_the_least_need_still_counts(way, monkeypatch):
    if way == "HiGHS":
        monkeypatch.setattr(Oracle, "try_quickly", lambda *_: UNKNOWN)
    result = georel.assess_flow(pumped(0.011), tolerance=0)
    assert result.summary["reliability"] == pytest.approx(0.81)


@pytest.mark.parametrize(("need", "threshold"), [(1e-5, 1), (1, 1e-11)])
def test_an_amount_lost_in_rounding_is_refused(need, threshold):
    with pytest.raises(georel.InputError, match="too small"):
        georel.assess_flow(pumped(need), threshold=threshold)


def test_a_node_does_not_relay_another_networks_goods_in_silence():
    content = pumped(1)
    content["links"][0] = link("C", "W")
    summary = georel.assess_flow(content, threshold=1).summary
    assert summary["reliability"] == 0
    assert any("nothing passes on through W" in text for text in summary["warnings"])
