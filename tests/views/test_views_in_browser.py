"""The heatmaps, the ranking, reports, comparisons, the days of recovery and several networks."""

from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import shapely

import georel
from georel.views.scales import RISK
from tests.views import studies
from tests.views.studies import HOSTILE, LAT, LON, middle

BESIDE = 0.0004
"""Degrees from a line: clear of it, and within the heatmap's reach."""


def shade(hex_colour):
    """A faint pixel keeps its colour only roughly."""
    return pytest.approx(tuple(bytes.fromhex(hex_colour[1:])), abs=5)


def test_the_heatmap_has_the_lines_colours_near_them_and_none_elsewhere(open_map):
    reader = open_map(studies.run())
    for link, level in {"L1": 1, "L2": 3, "L3": 6}.items():
        assert reader.wash(middle(link)[0], LAT + BESIDE) == shade(RISK[level])
    assert reader.wash(middle("L3")[0], LAT + 0.008) is None
    assert reader.wash(middle("L4")[0], LAT + BESIDE) is None, "never supplied is no loss"
    reader.look_at(*middle("L3"), 21)
    assert reader.wash(middle("L3")[0], LAT + 1e-5) == shade(RISK[6])
    reader.page.click("#surface >> text=Off")
    assert reader.wash(middle("L3")[0], LAT + 1e-5) is None


def test_the_heatmap_is_a_mean_by_length_and_not_a_density(open_map):
    """L3 is laid on L2 in 50 pieces: the mean failure is (0.25 + 0.875) / 2, not nearly 0.875."""
    tables = studies.run()
    lons = np.linspace(LON["N2"], LON["N3"], 51)
    pieces = [shapely.LineString([(lons[i], LAT), (lons[i + 1], LAT)]) for i in range(50)]
    split = tables.links.iloc[[2] * 50].assign(geometry=pieces)
    reader = open_map(replace(tables, links=pd.concat([tables.links, split])))
    assert reader.wash(middle("L2")[0], LAT + BESIDE) == shade(RISK[5])


def test_customers_at_risk_add_up_to_those_expected_to_be_cut_off(open_map):
    tables = studies.run()
    lon, lat = np.meshgrid(np.arange(-118.47, -118.43, 0.0005), np.arange(34.19, 34.22, 0.0005))
    homes = pd.DataFrame({"id": range(lon.size), "lon": lon.ravel(), "lat": lat.ravel()})
    tables.extra["customers"] = homes.assign(weight=3.5, node_id="N3")
    reader = open_map(tables)
    reader.page.click("#surface >> text=At risk")
    per_km2 = 3.5 * 0.25 / (0.0005 * 111.2) ** 2 / np.cos(np.radians(LAT))
    assert 200 < per_km2 < 500
    colour = reader.wash(-118.4513, 34.2113)
    assert reader.text("#heat-ramp") == "5 10 20 50 100 200"
    assert colour == pytest.approx(reader.legend_colours("#heat-ramp")[6], abs=5)


def test_shaking_lies_beneath_the_network_with_a_scale_of_its_own(open_map):
    reader = open_map(studies.run())
    reader.page.click("#surface >> text=Shaking")
    colours = [reader.wash(lon, LAT + 0.0011) for lon in (-118.49, -118.475, -118.45)]
    scale = reader.legend_colours("#heat-ramp")
    assert colours == [pytest.approx(scale[level], abs=5) for level in (0, 4, 6)]
    assert reader.text("#heat-ramp") == "0.05 0.1 0.2 0.3 0.45 0.6"
    assert reader.colours(*middle("L3")) == {reader.legend_colours()[6]}


def test_a_ranking_opens_on_its_gains_and_sorts_by_any_column(open_map):
    reader = open_map(studies.ranked())
    assert reader.text("#ramp") == "2 5 10 20 50 100"
    assert reader.colours(*middle("L3")) == {reader.legend_colours()[6]}
    assert reader.listed() == ["Link L3 125 0.833", "Bridge B1 8.2 0.247", "Link L1 0.1 0.0042"]
    reader.page.select_option("#measure", "Loss if it fails")
    assert reader.listed() == ["Link L3 150 125", "Link L1 34 0.1", "Bridge B1 33 8.2"]
    reader.page.press("#worst-heads >> text=At stake", "Enter")
    assert reader.listed() == ["Bridge B1 33 8.2", "Link L1 34 0.1", "Link L3 150 125"]
    reader.page.keyboard.press("Tab")
    reader.page.keyboard.press("Enter")
    assert reader.listed() == ["Link L3 150 125", "Bridge B1 33 8.2", "Link L1 34 0.1"]
    reader.page.click("#worst-heads >> text=Name")
    assert reader.listed()[0] == "Bridge B1 33 8.2"
    reader.page.hover("#worst-rows >> text=Bridge B1")
    ring, at = reader.page.locator("#ring").bounding_box(), reader.point(-118.475, LAT)
    left = reader.page.locator(".folium-map").bounding_box()["x"]
    assert ring["x"] + ring["width"] / 2 == pytest.approx(left + at["x"], abs=1)
    assert "Gain if made safe 8.2 (7.38 to 9.02) Loss if it fails 33" in reader.find("B1")


def test_each_scenario_has_its_own_ranking(open_map):
    tables = studies.ranked(studies.two_scenarios())
    tables.extra["scenario_importance"] = pd.DataFrame(
        {"kind": ["bridge", "pipe"], "id": ["B1", "L3"], "gain:Mild": [3.8, 0.9]}
    )
    reader = open_map(tables)
    reader.page.select_option("#scenario", "Mild")
    assert reader.listed() == ["Bridge B1 3.8 0.02", "Link L3 0.9 0.041", "Link L1 0 0"]


def test_a_long_list_holds_the_worst_and_shows_more(open_map):
    from scripts.bench_map import street_grid

    tables = street_grid(2000)
    reader = open_map(tables)
    reader.page.click("#worst-more")
    worst = tables.nodes.query("not source").nlargest(130, "failure")["node_id"]
    assert [row.split()[1] for row in reader.listed()] == worst.tolist()


def test_reports_show_before_and_after(open_map):
    tables = studies.run()
    tables.components["posterior_failure"] = [0.9, 0.0, 0.0042]
    tables.components["posterior_lower"] = [0.88, 0.0, 0.0042]
    tables.components["posterior_upper"] = [0.92, 0.0, 0.0042]
    reader = open_map(tables)
    for measure, level in {"failure": 0, "prior": 6, "update": 0}.items():
        reader.page.select_option("#measure", measure)
        assert reader.colours(*middle("L3")) == {reader.legend_colours()[level]}
    assert reader.listed() == ["Bridge B1 +0.65 0.9", "Link L1 0 0.0042", "Link L3 −0.83 0"]
    card = reader.click(-118.475, LAT)
    assert "0.9 chance of failing, given the reports" in card
    assert "0.88 to 0.92 Before the reports 0.247" in card
    reader.page.select_option("#measure", "reliability")
    reader.click(LON["N4"], LAT)
    assert reader.cuts() == ["1 Any of 2 components Bridge B1 0.9"]


def test_the_difference_of_two_scenarios_is_coloured_only_where_it_is_clear(open_map):
    tables = studies.two_scenarios(HOSTILE)
    # At N3, 0.75 against 0.80 with limits that reach down to 0.74.
    tables.extra["scenario_nodes"].iloc[3, 1:] = [0.8, 0.74, 0.86]
    reader = open_map(tables)
    reader.page.select_option("#other", HOSTILE)
    assert f"From {HOSTILE} to Severe" in reader.text("#measure-note")
    assert "175 customers cut off, on average" in reader.text("#figures")
    assert "against 12 " in reader.text("#figures")
    assert reader.colours(*middle("L3")) == {reader.legend_colours()[6]}
    assert reader.colours(*middle("L2")) == {reader.legend_colours()[3]}
    card = reader.click(LON["N3"], LAT)
    assert f"In {HOSTILE} 0.800 Change −0.05 (−0.11 to +0.01)" in card
    reader.page.keyboard.press("Escape")
    reader.page.select_option("#scenario", HOSTILE)
    assert reader.page.input_value("#other") == "Severe"
    assert reader.colours(*middle("L3")) == {reader.legend_colours()[0]}


@pytest.mark.filterwarnings("ignore::georel.GeorelWarning")
def test_a_real_ranking_with_days_shows_what_its_tables_hold(open_map):
    study = files("georel.data") / "roads" / "study.toml"
    result = georel.rank(study, days=[0.5, 90], samples=512)
    reader = open_map(result.map().get_root().render(), size=(390, 780))
    gains = [float(row.split()[-2]) for row in reader.listed()]
    assert gains == pytest.approx(result.tables["importance"]["gain"][:30].tolist(), rel=6e-3)
    days = result.tables["recovery_nodes"].set_index("node_id")
    node = (days["reliability:90"] - days["reliability:0"]).idxmax()
    reader.page.select_option("#measure", "Reliability")
    assert "LIKELIEST CUTS ON DAY 0" in reader.find(node)
    for day, cut_off in result.tables["recovery"][["day", "cut_off"]].to_numpy()[1:]:
        reader.page.press("#day", "ArrowRight")
        value = days.loc[node, f"reliability:{day:g}"]
        assert f"{value:.3f} reliability on day {day:g}" in reader.text("#details")
        assert reader.text("#figures").startswith(f"{cut_off:.3g} customers cut off")
        assert reader.text("#day-name") == f"Day {day:g}"
    assert reader.page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_slider_recolours_the_map(open_map):
    tables = studies.run()
    tables.extra["recovery"] = pd.DataFrame(
        {"day": [0.0, 7.0], "guarantee": "exact", "cut_off": [175, 10], "cut_off_share": 0.05}
    )
    week = [1, 1, 0.9995, 0.95, 0, 0]
    tables.extra["recovery_nodes"] = pd.DataFrame(
        {"node_id": list(LON)}
        | {f"{column}:0": tables.nodes[column] for column in ("reliability", "lower", "upper")}
        | {f"{column}:7": week for column in ("reliability", "lower", "upper")}
    )
    reader = open_map(tables)
    reader.page.click("#day-bars >> text=7")
    assert reader.text("#days p").replace(" ", "") == "Day710customerscutoff"
    assert reader.colours(*middle("L3")) == {reader.legend_colours()[2]}
    assert reader.colours(-118.475, LAT).isdisjoint(reader.legend_colours()), (
        "its repair is unknown"
    )
    assert reader.listed() == ["Main clinic 0.950 10"]


@pytest.mark.filterwarnings("ignore::georel.GeorelWarning")
def test_each_network_and_the_dependencies_have_a_switch(open_map):
    nodes = [
        {"id": "plant", "network": HOSTILE, "supply": 5, "demand": 0, "lon": -118.5},
        {"id": "works", "network": HOSTILE, "supply": 0, "demand": 1, "lon": -118.48},
        {"id": "pump", "network": "water", "supply": 3, "demand": 0, "lon": -118.46},
        {"id": "town", "network": "water", "supply": 0, "demand": 3, "lon": -118.44},
    ]
    model = {
        "nodes": [node | {"lat": LAT} for node in nodes],
        "links": [
            {"id": "line", "from": "plant", "to": "works", "survival": 0.9},
            {"id": "main", "from": "pump", "to": "town", "survival": 0.8},
        ],
        "needs": [{"node": "pump", "network": HOSTILE, "amount": 1, "from": "works"}],
    }
    reader = open_map(georel.assess_flow(model).map().get_root().render())
    assert "0.720 reliability" in reader.click(-118.44, LAT)
    assert "CUTS" not in reader.text("#details")
    reader.page.keyboard.press("Escape")

    def drawn():
        return [bool(reader.colours(lon, LAT, 8)) for lon in (-118.49, -118.47, -118.45)]

    assert drawn() == [True, True, True]
    reader.page.get_by_label("Dependencies").uncheck()
    assert drawn() == [True, False, True]
    reader.page.get_by_label("Dependencies").check()
    reader.page.get_by_label(HOSTILE).uncheck()
    assert drawn() == [False, False, True]
    reader.page.select_option("#measure", "Sensitivity")
    assert reader.listed()[:2] == ["Link main 0.9 0.2", "Link line 0.8 0.1"]
