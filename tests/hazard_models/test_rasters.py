"""GeoTIFFs of shaking."""

import pickle

import numpy as np
import pytest
import rasterio
from numpy.testing import assert_allclose
from pyproj import Transformer

import hazard
from hazard import HazardError
from hazard.formats import raster
from tests.hazard_models.writers import geotiff


@pytest.mark.parametrize(
    ("measure", "unit", "written", "expected"),
    [
        ("pga", "g", 0.4, 0.4),
        ("PGA", "%g", 40, 0.4),
        ("Sa(1.0 s)", "m/s²", 0.4 * 9.80665, 0.4),
        ("PSA03", "gal", 0.4 * 980.665, 0.4),
        ("PGA", "ln(g)", np.log(0.4), 0.4),
        ("PGV", "m/s", 0.4, 40),
        ("PGV", "in/s", 10, 25.4),
    ],
)
def test_units(tmp_path, measure, unit, written, expected):
    shaking = hazard.read_raster(geotiff(tmp_path / "a.tif", [[written]]), measure, unit, sigma=0.5)
    motion = pickle.loads(pickle.dumps(shaking)).at(-118.9, 34.1, measure)
    assert_allclose([motion.median, np.hypot(motion.tau, motion.phi)], [[expected], [0.5]], 1e-6)
    assert not motion.warnings


@pytest.mark.parametrize(
    ("crs", "corner", "cell"),
    [
        ("EPSG:4326", (179.9, -40), 0.01),
        ("EPSG:4326", (241, 35), 0.01),
        ("EPSG:32611", (380e3, 3790e3), 500),
        ("EPSG:2229", (6.4e6, 1.9e6), 1000),
    ],
)
def test_a_plane_is_reproduced_in_any_system_across_tiles(tmp_path, monkeypatch, crs, corner, cell):
    monkeypatch.setattr(raster, "_TILE", 8)
    row, column = np.mgrid[:20, :30] + 0.5
    path = geotiff(tmp_path / "a.tif", row + 2 * column, crs=crs, corner=corner, cell=cell)
    row, column = np.random.default_rng(0).uniform(0.5, [19.5, 29.5], (200, 2)).T
    to_degrees = Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    lon, lat = to_degrees.transform(corner[0] + cell * column, corner[1] - cell * row)
    motion = hazard.read_raster(path, "PGV", "cm/s").at((lon + 180) % 360 - 180, lat, "PGV")
    assert_allclose(motion.median, row + 2 * column, atol=1e-3)


def test_cells_with_no_data_are_unknown_and_spare_their_neighbours(tmp_path):
    path = geotiff(tmp_path / "a.tif", [[0.4, 9999, -1, np.nan]], nodata=9999)
    motion = hazard.read_raster(path, "PGA", "g").at(np.arange(-119.1, -114, 1), 34.5, "PGA")
    assert_allclose(motion.median, [np.nan, 0.4, np.nan, np.nan, np.nan, np.nan], rtol=1e-6)


def test_scaled_integers(tmp_path):
    path = geotiff(tmp_path / "a.tif", [[400]], dtype="int16")
    with rasterio.open(path, "r+") as dataset:
        dataset.scales = (0.001,)
    assert_allclose(hazard.read_raster(path, "PGA", "g").at(-118.5, 34.5, "PGA").median, 0.4)


def test_g_stated_as_percent_gets_a_warning(tmp_path):
    shaking = hazard.read_raster(geotiff(tmp_path / "a.tif", [[0.8]]), "PGA", "%g")
    assert "Check that its unit" in shaking.at(-118.5, 34.5, "PGA").warnings[0]


@pytest.mark.parametrize(
    ("values", "profile", "measure", "unit", "words"),
    [
        ([[40]], {}, "PGA", "g", "percent of g"),
        ([np.linspace(-3, 0.1, 20)], {}, "PGA", "g", r"ln\(g\)"),
        ([[0.4]], {}, "PGA", "cm/s", "not a unit of PGA"),
        ([[0.4]], {}, "SA(10)", "g", "not a measure"),
        ([[0.4]], {"crs": None}, "PGA", "g", "no coordinate system"),
        ([[0.4]], {"nodata": 0.4}, "PGA", "g", "no shaking"),
        ([[[0.4]], [[0.5]]], {}, "PGA", "g", "2 bands"),
    ],
)
def test_refusals(tmp_path, values, profile, measure, unit, words):
    with pytest.raises(HazardError, match=words):
        hazard.read_raster(geotiff(tmp_path / "a.tif", values, **profile), measure, unit)


def test_a_raster_that_points_at_other_files_is_refused(tmp_path):
    import rasterio.shutil

    rasterio.shutil.copy(geotiff(tmp_path / "a.tif", [[0.4]]), tmp_path / "b.tif", driver="VRT")
    with pytest.raises(HazardError, match="not a raster"):
        hazard.read_raster(tmp_path / "b.tif", "PGA", "g")
