import re

import numpy as np
import pytest

import hazard
from georel.core.errors import InputError
from georel.core.notes import Notes
from tests.damage.networks import KM, NAN, Made, chain, damage_of, network_of, sampled, zones
from tests.hazard_models import writers
from tests.oracles import brute_force

BREAKS_PER_KM = 0.06e-4 * 50**2.25


def test_given_chances_of_links_nodes_and_bridges():
    bridge, notes = {"at": (0.5, 0), "on": [0], "survival": 0.4}, Notes()
    network = network_of(
        chain(0, 1, 2, 3), "road", [bridge], [NAN, NAN, 0.9, NAN], survival=[0.5, NAN, 0.0]
    )
    damage = damage_of(network, None, notes)
    assert damage.components["kind"].tolist() == ["link", "link", "node", "bridge"]
    assert damage.components["failure"].tolist() == pytest.approx([0.5, 1, 0.1, 0.6])
    assert damage.link_survival == pytest.approx([0.2, 1, 0])
    assert brute_force(damage.system(), damage.chances.failure) == pytest.approx([0, 0.8, 0.82, 1])
    assert damage.causes == "given chances"
    assert "link F1" in notes.warnings[0]


def test_nothing_to_go_on():
    with pytest.raises(InputError, match=r"--pga.*survival"):
        damage_of(network_of(chain(0, 1)), None)
    with pytest.raises(InputError, match="--liquefaction needs an earthquake"):
        damage_of(network_of(chain(0, 1), survival=0.9), None, liquefaction=zones(high=(0, 1)))


@pytest.mark.parametrize("phi", [0, 1e-6])
def test_a_survival_and_an_earthquake_are_independent_causes(phi):
    bridge, notes = {"at": (0.5, 0), "on": [0], "survival": 0.4}, Notes()
    damage = damage_of(network_of(chain(0, 1), "road", [bridge]), Made(sa10=0.45, phi=phi), notes)
    assert damage.components["failure"][0] == pytest.approx(0.8)
    assert sampled(damage.chances, batches=2)[0] == pytest.approx([0.8], abs=1e-5)
    assert damage.components.filter(like="damage_").sum(axis=1)[0] == pytest.approx(1)
    assert any("independent causes" in text for text in notes.warnings)


def patchy(x, y):
    return np.select([x > 3.9, abs(x - 1.5) < 0.1, abs(x - 2.5) < 0.1], [np.nan, -1, np.nan], 1.0)


def test_unknown_shaking_stops_the_run():
    with pytest.raises(InputError, match=r"pipe F1, pipe F2, pipe F3\..*--area.*--off-grid"):
        damage_of(network_of(chain(0, 1, 2, 3, 4)), Made(shape=patchy))


@pytest.mark.parametrize(("choice", "km"), [("nearest", 4), ("unshaken", 3.5)])
def test_the_ways_on_are_stated(choice, km):
    notes = Notes()
    network = network_of(chain(0, 1, 2, 3, 4), material="steel", year=1990)
    damage = damage_of(network, Made(shape=patchy), notes, off_grid=choice)
    assert damage.expected["breaks"] == pytest.approx(km * BREAKS_PER_KM, abs=0.15 * BREAKS_PER_KM)
    assert "At pipe F1, pipe F2, pipe F3, the shaking is unknown" in notes.warnings[0]
    assert notes.findings()["id"].tolist() == ["1", "2", "3"]


def test_there_is_no_nearest_on_a_map_of_elsewhere():
    with pytest.raises(InputError, match="no shaking anywhere"):
        damage_of(network_of(chain(5, 6)), Made(shape=patchy), off_grid="nearest")


def pga_grid(folder, percent_g):
    """A ShakeMap with PGA alone, whose columns of nodes are 1 km apart from x = 0."""
    count = len(percent_g)
    rows = [f"{x * KM} {y * KM} {value}" for y in (1, -1) for x, value in enumerate(percent_g)]
    (folder / "grid.xml").write_text(
        '<shakemap_grid event_id="test"><event magnitude="6.5" lon="0" lat="0" depth="9"/>'
        f'<grid_specification lon_min="0" lon_max="{(count - 1) * KM}" lat_min="{-KM}" '
        f'lat_max="{KM}" nlon="{count}" nlat="2"/>'
        '<grid_field index="1" name="LON" units="dd"/><grid_field index="2" name="LAT" units="dd"/>'
        '<grid_field index="3" name="PGA" units="pctg"/>'
        f"<grid_data>\n{chr(10).join(rows)}\n</grid_data></shakemap_grid>"
    )
    return hazard.read_shakemap(folder / "grid.xml")


def test_a_grid_with_a_negative_cell_an_empty_cell_and_a_pipe_beyond_its_edge(tmp_path):
    grid = pga_grid(tmp_path, [40, 40, 40, -1, 40, 40, 40, "nan", 40, 40, 40])
    network = network_of(chain(0, 1.5, 4.5, 5.5, 8.5, 9.5, 10.5))
    with pytest.raises(InputError, match=r"cells: pipe F1, pipe F3, pipe F5\..*--area"):
        damage_of(network, grid)


def test_a_measure_that_the_file_lacks_is_converted_with_a_warning(tmp_path):
    network, notes = network_of(chain(0, 1), "road", [{"at": (0.5, 0), "on": [0]}]), Notes()
    damage = damage_of(network, pga_grid(tmp_path, [40, 40]), notes, median=True)
    assert damage.components["pga_g"][0] == pytest.approx(0.4)
    assert 0.05 < damage.components["failure"][0] < 0.8
    assert ["SA(1.0)" in text and "PGA" in text for text in notes.warnings] == [True]


@pytest.mark.parametrize(
    ("kind", "earthquake", "setting", "message"),
    [
        ("road", Made(), {"pipe_model": "ala"}, "--pipe-model has no effect.*no pipes"),
        ("road", Made(), {"pipe_failure": "leak"}, "--pipe-failure has no effect.*no pipes"),
        ("pipeline", Made(), {"closed_at": "slight"}, "--closed-at has no effect.*no bridges"),
        ("pipeline", Made(), {"bridge_beta": 0.4}, "--bridge-beta has no effect.*no bridges"),
        ("pipeline", Made(), {"water_depth": 5}, "--water-depth has no effect.*--liquefaction"),
        ("pipeline", Made(), {"clustered_soil": True}, "--clustered-soil has no effect.*scatter"),
        ("pipeline", None, {"pipe_model": "ala"}, "--pipe-model has no effect.*no earthquake"),
    ],
)
def test_a_setting_with_nothing_to_act_on_warns(kind, earthquake, setting, message):
    notes = Notes()
    damage_of(network_of(chain(0, 1), kind, survival=0.9), earthquake, notes, **setting)
    assert re.match(message, notes.warnings[-1])


def test_settings_that_act_do_not_warn():
    network, notes = network_of(chain(0, 1), assets=[{"at": (0, 0), "on": [0]}]), Notes()
    settings = {"pipe_model": "ala", "pipe_failure": "leak", "closed_at": "slight"}
    damage_of(network, Made(phi=0.5), notes, bridge_beta=0.4, clustered_soil=True, **settings)
    assert not any("no effect" in text for text in notes.warnings)


@pytest.mark.parametrize("median", [False, True])
def test_the_model_that_lends_its_sigma_is_cited_only_under_scatter(tmp_path, median):
    grid, notes = hazard.read_shakemap(writers.grid_xml(tmp_path / "grid.xml", PGV=40)), Notes()
    place = np.array([-118.0, 34.0]) / KM
    damage_of(network_of([[place, place + 0.5]]), grid, notes, median=median)
    assert ("bssa14" in [model["name"] for model in notes.models]) is not median
