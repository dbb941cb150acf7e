"""The Python calls, from a layer to answers known in closed form."""

from pathlib import Path

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely
from scipy import integrate, stats

import georel
import hazard
from tests.specimens import PLACES, SOURCE, by_place, kilometres, pipes, reliabilities, write_grid


def test_the_main_job_matches_the_closed_form(network):
    result = georel.assess(network, hazard.read_shakemap("grid.xml"), median=True)
    assert by_place(result.nodes) == pytest.approx(reliabilities(60), abs=1e-6)
    assert (result.summary["method"], result.summary["guarantee"]) == ("exact", "exact")
    assert result.summary["causes"] == "shaking only"


def test_a_network_shows_as_one_line(network):
    assert repr(network) == "<georel network: pipes.gpkg, pipeline, 6 nodes, 5 links>"


def test_a_setting_in_the_wrong_call_is_not_taken_for_a_misspelling(network):
    for call in (georel.assess, georel.rank):
        with pytest.raises(georel.InputError, match=r"customers= .* georel\.read_network"):
            call(network, pga=0.3, customers="who.csv")
    with pytest.raises(georel.InputError, match=r"'magnitude' is not a setting here\. Use: "):
        georel.read_network("pipes.gpkg", magnitude=7)
    with pytest.raises(georel.InputError, match=r"'candidates' is not a setting here\. Use: "):
        georel.assess(network, candidates="works.csv")


def test_nodes_that_never_had_supply_are_no_loss(network):
    result = georel.assess(network, shakemap="grid.xml", median=True)
    assert by_place(result.nodes, "supplied") == dict(
        zip("ABCDEF", [1, 1, 1, 1, 0, 0], strict=True)
    )
    lost = sum(1 - reliabilities(60)[place] for place in "ABCD")
    assert result.summary["loss"]["total"] == 4
    assert result.summary["loss"]["mean"] == pytest.approx(lost, abs=1e-6)
    assert result.summary["never_supplied"] == 2


def test_customers_get_their_reliability_and_the_spread_of_the_loss():
    rows = [("007", *PLACES["D"], 100), ("b", *PLACES["A"], 10), ("dry", *PLACES["F"], 1000)]
    pd.DataFrame(rows, columns=["id", "lon", "lat", "weight"]).to_csv("who.csv", index=False)
    result = georel.run(
        pipes(),
        kind="pipeline",
        source=PLACES["A"],
        customers="who.csv",
        shakemap="grid.xml",
        median=True,
    )
    served, at_d = result.tables["customers"].set_index("id"), reliabilities(60)["D"]
    assert served["reliability"].to_dict() == pytest.approx(
        {"007": at_d, "b": 1, "dry": 0}, abs=1e-6
    )
    loss = result.summary["loss"]
    assert (loss["unit"], loss["total"]) == ("customers", 110)
    assert loss["mean"] == pytest.approx(100 * (1 - at_d), abs=1e-4)
    assert 0.55 < at_d < 0.9
    assert (loss["p05"], loss["p50"], loss["p95"]) == (0, 0, 100)


def test_scenarios_stand_side_by_side(network):
    strong = hazard.read_shakemap(write_grid(Path("strong.xml"), pgv=90))
    quakes = {"weak": hazard.read_shakemap("grid.xml"), "strong": strong}
    result = georel.assess(network, quakes, median=True)
    both = result.nodes.merge(result.tables["scenario_nodes"])
    assert by_place(both) == pytest.approx(reliabilities(60), abs=1e-6)
    assert by_place(both, "reliability:strong") == pytest.approx(reliabilities(90), abs=1e-6)
    assert result.tables["scenarios"]["scenario"].tolist() == ["weak", "strong"]


def test_a_sweep_gives_each_nodes_and_the_networks_fragility(network):
    result = georel.assess(network, sweep=[0.6, 0.2, 0.4])
    curves = result.tables["fragility"].merge(result.nodes[["node_id", "lon", "lat"]])
    per_g = result.components["pgv_cm_s"].iloc[0] / 0.2
    assert per_g == pytest.approx(117.1, rel=1e-3)
    for pga, share in result.tables["scenarios"][["pga_g", "share"]].to_numpy():
        lost = {place: 1 - reliabilities(per_g * pga)[place] for place in "ABCD"}
        found = by_place(curves[curves["pga_g"] == pga], "failure")
        assert {place: found[place] for place in lost} == pytest.approx(lost, abs=1e-6)
        assert share == pytest.approx(sum(lost.values()) / 4, abs=1e-6)


def test_an_event_set_gives_annual_rates_and_a_loss_curve(network):
    write_grid(Path("strong.xml"), pgv=90)
    Path("events.csv").write_text("id,annual_rate,shakemap\na,0.02,grid.xml\nb,0.005,strong.xml\n")
    result = georel.assess(network, events="events.csv", median=True, relative_tolerance=0.03)
    rates = {
        p: 0.02 * (1 - reliabilities(60)[p]) + 0.005 * (1 - reliabilities(90)[p]) for p in "ABCD"
    }
    found = by_place(result.nodes, "annual_rate")
    assert {place: found[place] for place in rates} == pytest.approx(rates, rel=0.06)
    assert np.isnan(found["E"])
    # The curve's rates at 1, 2 and 3 nodes add up to the annual mean loss.
    curve = result.tables["exceedance"]
    assert curve["loss"].tolist() == [1, 2, 3]
    assert curve["annual_rate"].sum() == pytest.approx(sum(rates.values()), rel=0.06)


@pytest.mark.parametrize("method", ["auto", "sample", "exact"])
def test_scatter_in_the_shaking_is_averaged_over(method):
    # Two bridges 20 m apart see the same shaking, so one integral gives the answer.
    road = gpd.GeoDataFrame(geometry=[shapely.LineString([PLACES["A"], PLACES["B"]])], crs=4326)
    Path("bridge.csv").write_text("id,lon,lat,class,spans,skew\nb1,-118.47,34.2,HWB3,1,0\n")
    network = georel.read_network(road, kind="road", source=SOURCE, bridges="bridge.csv")
    result = georel.assess(network, pga=0.7, sigma=0.5, method=method)
    median = result.components["sa10_g"].iloc[0]

    def closed(z):
        return stats.norm.cdf(np.log(median * np.exp(0.5 * z) / 1.2) / 0.6) * stats.norm.pdf(z)

    truth = integrate.quad(closed, -9, 9)[0]
    assert result.components["failure"].iloc[0] == pytest.approx(truth, abs=1e-4)
    assert by_place(result.nodes, "failure")["B"] == pytest.approx(truth, abs=0.02)
    assert result.summary["guarantee"] == "confidence"


def test_a_doubtful_join_shows_in_the_answer():
    lines = pipes()
    short_of_c = (PLACES["C"][0], PLACES["C"][1] - 5 / 110_900)
    short_of_b = (PLACES["B"][0], PLACES["B"][1] + 0.2 / 110_900)
    lines.loc[1, "geometry"] = shapely.LineString([short_of_b, short_of_c])
    result = georel.run(
        lines, kind="pipeline", source=SOURCE, snap=8, shakemap="grid.xml", median=True
    )
    assert by_place(result.nodes)["B"] == pytest.approx(reliabilities(60)["B"], abs=1e-3)
    without_the_loop = np.exp(-0.2 * 0.3 * 1e-4 * 60**2.25 * kilometres("AB"))
    assert by_place(result.nodes, "if_cautious")["B"] == pytest.approx(without_the_loop, abs=0.012)
    assert any("doubtful joins" in warning for warning in result.summary["warnings"])


def test_a_graph_is_solved_with_its_own_chances():
    graph = nx.Graph()
    graph.add_edges_from(
        [(1, 2, {"survival": 0.7}), (1, 3, {"survival": 0.8}), (3, 2, {"survival": 0.9})]
    )
    result = georel.solve(graph, sources=[1], target=2)
    assert result.summary["reliability"] == pytest.approx(0.916, abs=1e-12)
    with pytest.raises(georel.InputError, match="no map"):
        result.map()


def test_warnings_reach_python(network):
    with pytest.warns(georel.GeorelWarning, match="ductile"):
        georel.assess(network, shakemap="grid.xml", median=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"pga": 0.3, "tolerence": 0.1}, "Did you mean tolerance"),
        ({"pga": 0.3, "area": (0, 0, 1, 1)}, "part of the network"),
        ({"pga": 35}, "35"),
        ({"pga": 0.3, "sweep": "0.1,0.2"}, "only one"),
        ({"earthquake": "grid.xml"}, "shakemap="),
        ({"earthquake": hazard.uniform(0.3), "pga": 0.2}, "already made"),
        ({"pga": 0.3, "target": "nowhere"}, "no node has that id"),
        ({"pga": 0.3, "target": (-100.0, 34.0)}, "km from the nearest node"),
        ({"pga": 0.3, "method": "dprpm"}, "from-sources"),
    ],
)
def test_bad_arguments_are_explained(network, arguments, message):
    with pytest.raises(georel.InputError, match=message):
        georel.assess(network, **arguments)


def test_customers_that_are_all_out_of_reach_are_refused_and_some_are_named_so():
    study = {"kind": "pipeline", "source": SOURCE, "customers": "sites.csv", "pga": 0.3}
    Path("sites.csv").write_text("id,lon,lat\nfar,-117,35\n")
    with pytest.raises(georel.InputError, match="No customer is near a line"):
        georel.run("pipes.gpkg", **study)
    Path("sites.csv").write_text("id,lon,lat\nfar,-117,35\ndry,-118.3,34.1\nD,-118.4,34.24\n")
    report = (georel.run("pipes.gpkg", **study).save("out") / "report.html").read_text("utf-8")
    assert "1 site outside the area or far from every line; 1 site never supplied" in report
