"""Ground-motion models, ruptures and distances."""

import pickle

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pyproj import Geod, Proj

import hazard
from hazard import HazardError, akkar14, bssa14
from hazard.base import MEASURES
from hazard.distance import Sites
from hazard.rupture import area_km2, size_from_magnitude
from tests.hazard_models.writers import RING, fault_text, geotiff, reference, rupture_json

RAKES = {"U": None, "SS": 0, "RS": 90, "NS": -90}
SPHERE = Geod(a=6371e3, b=6371e3)


def warned(shaking, lon=-118.4, lat=34.1):
    return " ".join(shaking.at(lon, lat, "PGA").warnings)


def test_bssa14_matches_the_reference():
    for row in reference("bssa14").itertuples():
        region = None if row.region == "global" else row.region
        z1_km = None if np.isnan(row.z1_km) else row.z1_km
        inputs = row.im, row.mw, RAKES[row.mechanism], row.rjb_km, row.vs30
        result = bssa14.predict(*inputs, region=region, z1_km=z1_km)
        assert_allclose(result, (row.median, row.tau, row.phi), rtol=2e-4)


def test_akkar14_matches_the_reference():
    for row in reference("asb14").itertuples():
        result = akkar14.predict(row.im, row.mw, RAKES[row.mechanism], row.rjb_km, row.vs30)
        assert_allclose(result, (row.median, row.tau, row.phi), rtol=1e-5)


def test_rupture_sizes_match_the_reference():
    table = reference("wells_coppersmith")
    for row in table.to_dict("records"):
        for quantity in table.columns[2:]:
            size = size_from_magnitude(quantity, row["mw"], row["mechanism"])
            assert size == pytest.approx(row[quantity], rel=1e-5)


def test_built_in_ruptures_match_the_reference():
    for row in reference("scenario_sites").itertuples():
        scenario, site = hazard.read_rupture(row.rupture, vs30=row.vs30), Sites.of(row.lon, row.lat)
        assert_allclose(scenario.rupture.rjb_km(site), row.rjb_km, atol=0.05, rtol=0)
        assert_allclose(scenario.rupture.rrup_km(site), row.rrup_km, atol=0.05, rtol=0.003)
        medians = [scenario.at(row.lon, row.lat, measure).median[0] for measure in MEASURES]
        assert_allclose(medians, (row.pga_g, row.pgv_cms, row.sa03_g, row.sa10_g), rtol=1e-3)


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("Northridge 1994", "Northridge"),
        ("ci3144585", "Northridge"),
        ("San Fernando", "San Fernando"),
        ("san_fernando_1971", "San Fernando"),
        ("PuenteHills", "Puente Hills"),
        ("puente_hills_scenario", "Puente Hills"),
    ],
)
def test_built_in_names(written, name):
    assert hazard.read_rupture(written).name == name


@pytest.mark.parametrize("name", ["hayward", "northridge.json", "", "northridge 2030"])
def test_an_unknown_name_lists_the_known_ones(name):
    with pytest.raises(HazardError, match="northridge, san-fernando, puente-hills"):
        hazard.read_rupture(name)


@pytest.mark.parametrize(
    "scenario",
    [
        hazard.read_rupture("puente-hills"),
        hazard.quake(7.5, 179.9, -41, strike=60),
        hazard.quake(7, 20, 70, strike=200, rake=90),
    ],
    ids=["three planes", "vertical across the antimeridian", "dipping"],
)
def test_rjb_agrees_with_shapely(scenario):
    lon0, lat0 = scenario.outlines[0][0]
    flat = Proj(proj="aeqd", lon_0=lon0, lat_0=lat0, R=6371e3, units="km")
    hulls = [shapely.MultiPoint(np.c_[flat(*ring.T)]).convex_hull for ring in scenario.outlines]
    x, y = np.random.default_rng(1).uniform(-80, 80, (2, 400))
    expected = shapely.distance(shapely.points(x, y), shapely.GeometryCollection(hulls))
    rjb = scenario.rupture.rjb_km(Sites.of(*flat(x, y, inverse=True)))
    assert_allclose(rjb, expected, atol=0.02)


def test_a_plane_dips_to_the_right_of_its_strike():
    corners = hazard.quake(7, -118, 34, strike=90, dip=30, rake=90, depth=10).rupture.planes[0]
    along = SPHERE.inv(*corners[0, :2], *corners[1, :2])
    across = SPHERE.inv(*corners[1, :2], *corners[2, :2])
    assert (along[0], across[0] % 360) == pytest.approx((90, 180), abs=0.3)
    assert along[2] / 1000 == pytest.approx(741.3102 / 18.19701, rel=1e-3)
    assert across[2] / 1000 == pytest.approx(18.19701 * np.cos(np.pi / 6), rel=1e-3)
    assert_allclose(corners[:, 2], 10 + 18.19701 / 4 * np.array([-1, -1, 1, 1]), rtol=1e-5)


@given(st.floats(4, 8.2), st.floats(0, 360), st.floats(10, 90), st.floats(0, 30))
def test_a_plane_keeps_its_area_in_the_ground_around_the_hypocentre(magnitude, strike, dip, depth):
    rupture = hazard.quake(magnitude, 10, 45, strike=strike, dip=dip, depth=depth).rupture
    assert area_km2(rupture.planes) == pytest.approx(10 ** (-3.49 + 0.91 * magnitude), rel=1e-3)
    assert 0 <= rupture.planes[..., 2].min() <= depth + 1e-9
    assert depth - 1e-9 <= rupture.planes[..., 2].max() <= max(20, depth) + 1e-9
    assert rupture.rjb_km(Sites.of(10, 45))[0] < 0.01


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"magnitude": 67}, "magnitude of 67"),
        ({"magnitude": np.nan}, "magnitude of nan"),
        ({"lon": 34, "lat": -118}, "swapped"),
        ({"dip": 0}, "dip of 0"),
        ({"depth": 18000}, "depth of 18000"),
        ({"vs30": 0.76}, "Vs30 of 0.76"),
        ({"vs30": "absent.tif"}, "does not exist"),
        ({"model": "other"}, "bssa14, akkar14"),
    ],
)
def test_impossible_earthquakes_are_refused(change, words):
    with pytest.raises(HazardError, match=words):
        hazard.quake(**{"magnitude": 7, "lon": -118, "lat": 34} | change)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"vs30": None}, "No Vs30"),
        ({"strike": None}, "No strike"),
        ({"magnitude": 8.7}, "magnitudes 3 to 8.5"),
        ({"magnitude": 7.3, "rake": 270}, "normal faults"),
        ({"magnitude": 3.5, "model": "akkar14"}, "magnitudes 4 to 8"),
        ({"vs30": 120}, "Vs30 from 150"),
        ({"lon": 118}, "every site is farther"),
        ({"depth": 90}, "shallow"),
    ],
)
def test_warnings(change, words):
    usual = {"magnitude": 7, "lon": -118, "lat": 34, "strike": 0, "vs30": 400}
    assert not warned(hazard.quake(**usual))
    assert words in warned(hazard.quake(**usual | change))


def test_vs30_from_a_raster_with_a_gap(tmp_path):
    path = geotiff(tmp_path / "vs30.tif", [[300, -1, 700]], nodata=-1, dtype="int16")
    scenario = pickle.loads(pickle.dumps(hazard.read_rupture("northridge", vs30=path)))
    lon = np.array([-118.1, -117.5, -116.9])
    motion = scenario.at(lon, 34.5, "PGV")
    for site, vs30 in enumerate([300, 260, 700]):
        alone = hazard.read_rupture("northridge", vs30=vs30).at(lon[site], 34.5, "PGV")
        assert motion.median[site] == pytest.approx(alone.median[0])
    assert "at 1 of 3 sites" in motion.warnings[0]
    assert scenario.files == (path,)
    with pytest.raises(HazardError, match="no Vs30 at any site"):
        scenario.at(10, 10, "PGA")


def test_a_raster_that_is_not_vs30_is_refused(tmp_path):
    scenario = hazard.read_rupture("northridge", vs30=geotiff(tmp_path / "km.tif", [[0.76]]))
    with pytest.raises(HazardError, match=r"holds 0\.76"):
        scenario.at(-118.5, 34.5, "PGA")


def test_sites_changed_in_place_are_not_taken_from_the_cache():
    scenario, lon = hazard.read_rupture("northridge"), np.array([-118.5, np.nan])
    near = scenario.at(lon, 34.2, "PGA").median
    lon += 1
    assert scenario.at(lon, 34.2, "PGA").median[0] < near[0] / 3
    assert np.isnan(near[1])


@pytest.mark.parametrize(
    ("metadata", "rake", "words"),
    [
        ({"rake": 0.0, "mech": "ALL"}, None, "placeholder"),
        ({"rake": 0.0, "mech": "ALL", "id": "ci3144585"}, 102, "placeholder"),
        ({"rake": 0.0, "mech": "RS"}, 90, ""),
        ({"rake": 0.0, "mech": "SS"}, 0, ""),
        ({"rake": 270, "mech": "ALL"}, -90, ""),
        ({}, None, "no rake"),
    ],
)
def test_placeholder_rakes_are_not_strike_slip(tmp_path, metadata, rake, words):
    path = rupture_json(tmp_path / "rupture.json", **metadata)
    scenario = hazard.read_rupture(path, vs30=400)
    assert (scenario.rupture.rake, scenario.magnitude) == (rake, 6.5)
    assert words in warned(scenario) if words else not warned(scenario)
    replaced = hazard.read_rupture(path, vs30=400, rake=10, magnitude=7)
    assert (replaced.rupture.rake, replaced.magnitude, warned(replaced)) == (10, 7, "")


def test_segments_and_long_edges_become_planes(tmp_path):
    top = [[-117, 35, 0], [-116.9, 35, 0], [-116.8, 35.1, 0]]
    bottom = [[lon, lat, 10] for lon, lat, _ in top[::-1]]
    long = [*top, *bottom, top[0]]
    from_json = hazard.read_rupture(rupture_json(tmp_path / "r.json", [[RING, long]])).rupture
    from_text = hazard.read_rupture(fault_text(tmp_path / "r.txt", RING, long)).rupture
    expected = [RING[:4], [*top[:2], *bottom[1:]], [*top[1:], *bottom[:2]]]
    assert_allclose(from_json.planes, expected)
    assert_allclose(from_text.planes, expected)


def test_fault_text_with_latitude_first_and_no_magnitude(tmp_path):
    path = fault_text(tmp_path / "fault.txt", [[lat, lon, depth] for lon, lat, depth in RING])
    scenario = hazard.read_rupture(path)
    assert_allclose(scenario.rupture.planes[0], RING[:4])
    area = 18.45 * np.hypot(11.12, 10)
    assert scenario.magnitude == pytest.approx((np.log10(area) + 3.49) / 0.91, abs=0.01)
    assert "read as latitude, longitude" in warned(scenario)
    assert "estimated from its area" in warned(scenario)


def test_a_point_source_gets_a_plane(tmp_path):
    scenario = hazard.read_rupture(rupture_json(tmp_path / "r.json", [-118, 34, 8], "Point"))
    assert_allclose(scenario.rupture.planes, hazard.quake(6.5, -118, 34, depth=8).rupture.planes)
    assert "only a point" in warned(scenario)


@pytest.mark.parametrize(
    ("ring", "words"),
    [
        (RING[:4], "not closed"),
        ([RING[i] for i in (0, 1, 3, 2, 0)], "out of order"),
        ([point[:2] for point in RING], "no depths"),
        ([[lon, lat, 1000 * depth] for lon, lat, depth in RING], "depth in km"),
        ([RING[0]] * 5, "no area"),
    ],
)
def test_bad_rings_are_refused(tmp_path, ring, words):
    with pytest.raises(HazardError, match=rf"r\.json.*{words}"):
        hazard.read_rupture(rupture_json(tmp_path / "r.json", [[ring]]))


@pytest.mark.parametrize("rates", [[0.1], [0.1, -0.1], [0, 0], [0.1, np.nan]])
def test_an_event_set_needs_a_usable_rate_for_each_event(rates):
    events = [hazard.read_rupture("northridge"), hazard.uniform(0.2)]
    assert hazard.EventSet("two", events, [0.1, 0]).rates.sum() == 0.1
    with pytest.raises(HazardError, match="annual rate"):
        hazard.EventSet("two", events, rates)
