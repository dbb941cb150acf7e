"""Published ShakeMaps, ruptures and bridge tables."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hazard
from hazard import HazardError, bridges
from hazard.base import MEASURES
from hazard.distance import Sites


@pytest.fixture(scope="module")
def maps(real_data):
    return real_data / "shakemap"


@pytest.mark.parametrize(
    ("name", "peak_g", "lon", "lat"),
    [
        ("northridge_1994/v35_grid.xml", 0.7685, -118.5, 34.3),
        ("northridge_1994/v4_raster", 0.868, -118.5, 34.3),
        ("northridge_1994/Northridge_PGA.covjson", 0.868, -118.5, 34.3),
        ("san_fernando_1971/SanFernando_PGA.covjson", 1.02, -118.4, 34.35),
        ("loma_prieta_1989/grid.xml", 0.8502, -121.9, 37.05),
        ("loma_prieta_1989/small", 1.141, -121.9, 37.05),
        ("new_madrid_scenario/v4_grid.xml.gz", None, -90.4, 35.5),
    ],
)
def test_every_grid_is_read(maps, name, peak_g, lon, lat):
    shaking = hazard.read_shakemap(maps / name)
    if peak_g:
        assert np.nanmax(shaking.medians["PGA"].values) == pytest.approx(peak_g, abs=0.005)
    for measure in MEASURES:
        near = shaking.at(lon, lat, measure)
        assert 0.2 < near.median[0] / (100 if measure == "PGV" else 1) < 3
        assert 0 < near.tau[0] < near.phi[0] < 1


def test_northridge_pga_at_bridges_agrees_with_a_third_party(real_data, maps):
    table = pd.read_csv(real_data / "bridges" / "bridges_with_pga_AFFECTED_ONLY.csv")
    shaking = hazard.read_shakemap(maps / "northridge_1994" / "v4_raster")
    # They took the nearest node, and the nodes lie on whole minutes of arc.
    nodes = np.round(table[["longitude", "latitude"]].to_numpy().T * 60) / 60
    assert np.isclose(shaking.at(*nodes, "PGA").median, table.pga, rtol=1e-5).mean() > 0.999
    ratio = shaking.at(table.longitude, table.latitude, "PGA").median / table.pga
    assert ratio.median() == pytest.approx(1, abs=0.005)
    assert ratio.between(0.9, 1.1).mean() > 0.95


def test_coverage_json_equals_the_raster_product(maps):
    lon, lat = np.random.default_rng(0).uniform([-122, 31], [-115, 37], (2000, 2)).T
    first, second = (
        hazard.read_shakemap(maps / "northridge_1994" / name).at(lon, lat, "PGA").median
        for name in ("v4_raster", "Northridge_PGA.covjson")
    )
    assert_allclose(first, second, rtol=0.006)


def test_loma_prietas_own_uncertainty_is_used(maps):
    motion = hazard.read_shakemap(maps / "loma_prieta_1989/small/grid.xml").at(-122.5, 37.2, "PGV")
    assert_allclose(np.hypot(motion.tau, motion.phi), 0.4611)
    assert_allclose(motion.tau / motion.phi, 0.24 / 0.51)


@pytest.mark.parametrize("name", ["other/shape.zip", "napa_2014/cont_pga.json", "napa_2014"])
def test_contours_are_refused(maps, name):
    with pytest.raises(HazardError, match="holds contours"):
        hazard.read_shakemap(maps / name)


@pytest.mark.parametrize(
    ("file", "options", "name"),
    [
        ("northridge_1994/rupture.json", {}, "northridge"),
        ("northridge_1994/northridge_fault.txt", {"magnitude": 6.7, "rake": 90}, "northridge"),
        ("san_fernando_1971/rupture.json", {}, "san-fernando"),
    ],
)
def test_rupture_files_give_the_built_in_shaking(real_data, maps, file, options, name):
    vs30 = real_data / "supporting" / "vs30_la.tif"
    lon, lat = np.random.default_rng(0).uniform([-119, 33.6], [-117.6, 34.7], (500, 2)).T
    read = hazard.read_rupture(maps / file, vs30=vs30, **options).at(lon, lat, "SA(0.3)")
    built_in = hazard.read_rupture(name, vs30=vs30).at(lon, lat, "SA(0.3)")
    assert_allclose(read.median, built_in.median, rtol=1e-9)


@pytest.mark.parametrize(
    ("event", "magnitude", "lon", "lat"),
    [("napa_2014", 6.0, -122.323, 38.265), ("loma_prieta_1989", 6.9, -121.87, 37.06)],
)
def test_other_ruptures_leave_the_mechanism_open(maps, event, magnitude, lon, lat):
    rupture = hazard.read_rupture(maps / event / "rupture.json").rupture
    assert (rupture.magnitude, rupture.rake) == (magnitude, None)
    assert rupture.rjb_km(Sites.of(lon, lat))[0] < 0.01


def test_oregons_bridges_get_the_classes_that_a_third_party_gave_them(real_data):
    folder = real_data / "bridges" / "oregon"
    items = pd.read_csv(next(folder.glob("Selected*.csv")))
    items.columns = [name.split()[0] for name in items]
    theirs = pd.read_csv(folder / "fragility-summary.csv")
    classes, _ = bridges.classify(
        state=41,
        year=items["27"],
        material_code=theirs["NBI Class"] // 100,
        design_code=theirs["NBI Class"] % 100,
        spans=items["45"],
        max_span_m=items["48"] * 0.3048,
        length_m=items["49"] * 0.3048,
    )
    assert list(classes) == list(theirs["HWB Class"])
