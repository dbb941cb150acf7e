"""Uniform shaking, and ShakeMap's products."""

import gzip
import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hazard
from hazard import HazardError
from hazard.base import MEASURES
from hazard.formats import archive
from tests.hazard_models.writers import REFERENCE, coverage, flt, grid_xml, reference, zipped

RAMP = np.arange(10.0, 100, 10).reshape(3, 3)
BSSA14_PGA, BSSA14_SA10 = np.hypot(0.348, 0.495), np.hypot(0.298, 0.625)


def centre(path, measure="PGA", **options):
    return hazard.read_shakemap(path, **options).at(-118, 34, measure)


def sigma(motion):
    return np.hypot(motion.tau, motion.phi)[0]


@pytest.mark.parametrize(
    ("options", "ratios"),
    [({}, (1, 117.1, 2.281, 1.145)), ({"magnitude": 6, "vs30": 760}, (1, 55.12, 1.863, 0.4758))],
)
def test_uniform_pga_is_converted_openly_and_has_no_scatter(options, ratios):
    for measure, ratio in zip(MEASURES, ratios, strict=True):
        motion = hazard.uniform(0.35, **options).at([0, 100], [0, 50], measure)
        assert_allclose(motion.median, [0.35 * ratio] * 2, rtol=1e-3)
        assert sigma(motion) == 0
        assert (f"no {measure}, so it is converted from PGA" in str(motion.warnings)) == (
            ratio != 1
        )


def test_the_steps_of_a_sweep_share_one_warning():
    warnings = [hazard.uniform(pga).at([0], [0], "PGV").warnings for pga in (0, 0.2, 0.6)]
    assert len(warnings[0]) == 1
    assert warnings[0] == warnings[1] == warnings[2]


def test_a_users_sigma_is_split_as_in_bssa14():
    motion = hazard.uniform(0.35, sigma=0.5).at(0, 0, "PGA")
    assert (sigma(motion), motion.tau[0] / motion.phi[0]) == pytest.approx((0.5, 0.348 / 0.495))


@pytest.mark.parametrize(
    ("pga", "options", "words"),
    [
        (35, {}, "percent of g, write 0.35"),
        (-0.1, {}, "in g"),
        (np.nan, {}, "in g"),
        (0.3, {"sigma": 60}, "natural-log"),
    ],
)
def test_impossible_uniform_shaking(pga, options, words):
    with pytest.raises(HazardError, match=words):
        hazard.uniform(pga, **options)


def test_grids_match_the_reference():
    for name, rows in reference("grid_samples").groupby("file"):
        shaking = pickle.loads(pickle.dumps(hazard.read_shakemap(REFERENCE / name)))
        for measure, column in zip(MEASURES, rows.columns[3:], strict=True):
            assert_allclose(shaking.at(rows.lon, rows.lat, measure).median, rows[column], rtol=1e-5)


def test_the_reference_uncertainty_is_found_beside_its_grid():
    shaking = hazard.read_shakemap(REFERENCE / "grid_v4.xml")
    motions = [shaking.at(-118.625, 34.25, measure) for measure in MEASURES]
    assert_allclose([sigma(motion) for motion in motions], [0.4, 0.29, 0.24, 0.43])
    assert "uncertainty_v4.xml, found beside the grid" in str(motions[0].assumptions)
    assert not motions[0].scatter_warnings
    assert [path.name for path in shaking.files] == ["grid_v4.xml", "uncertainty_v4.xml"]


@pytest.mark.parametrize("units", ["pctg", "%g", ""])
def test_percent_of_g_scales_the_median_but_not_the_spread(tmp_path, units):
    motion = centre(grid_xml(tmp_path / "grid.xml", PGA=40, STDPGA=0.5, units=units))
    assert (motion.median[0], sigma(motion)) == pytest.approx((0.4, 0.5))


def test_the_factor_scales_medians_and_is_stated(tmp_path):
    motion = centre(grid_xml(tmp_path / "grid.xml", PGA=40, STDPGA=0.5), factor=0.85)
    assert (motion.median[0], sigma(motion)) == pytest.approx((0.34, 0.5))
    assert "multiplied by 0.85" in motion.assumptions[0]


def test_a_grid_across_the_antimeridian(tmp_path):
    shaking = hazard.read_shakemap(grid_xml(tmp_path / "grid.xml", west=179, PGA=RAMP))
    assert_allclose(shaking.at([-179.5, 180.5, -178.9], 35, "PGA").median, [0.25, 0.25, np.nan])


def test_negative_empty_and_outside_are_unknown_not_zero(tmp_path):
    values = RAMP.copy()
    values[0, 0], values[2, 2] = -1, np.nan
    shaking = hazard.read_shakemap(grid_xml(tmp_path / "grid.xml", PGA=values))
    unknown = [
        (-119, 35),
        (-118.1, 34.1),
        (-117.2, 33.2),
        (-119.01, 34),
        (-118, 35.01),
        (np.nan, 0),
    ]
    assert np.isnan(shaking.at(*np.transpose(unknown), "PGV").median).all()
    assert_allclose(shaking.at([-118, -117, -119], [34, 35, 33], "PGA").median, [0.5, 0.3, 0.7])


def test_zero_shaking_is_kept_with_a_warning(tmp_path):
    motion = centre(grid_xml(tmp_path / "grid.xml", PGA=0))
    assert motion.median[0] == 0
    assert "no shaking at all" in motion.warnings[0]


def test_rows_in_another_order_give_the_same_map(tmp_path):
    path = grid_xml(tmp_path / "grid.xml", PGA=RAMP)
    lines = path.read_text().splitlines()
    path.write_text("\r\n".join(lines[:-11] + lines[-11:-2][::-1] + lines[-2:]), "utf-8-sig")
    assert_allclose(hazard.read_shakemap(path).at(-119, [35, 33], "PGA").median, [0.1, 0.7])


def test_a_missing_measure_comes_from_the_nearest_one_with_a_warning(tmp_path):
    motion = centre(grid_xml(tmp_path / "grid.xml", PGA=40), "SA(1.0)")
    assert motion.median[0] == pytest.approx(0.4 * 1.145, rel=1e-3)
    assert "no SA(1.0), so it is converted from PGA" in motion.warnings[0]
    motion = centre(grid_xml(tmp_path / "grid.xml", PGA=40, PSA10=30), "PGV")
    assert motion.median[0] == pytest.approx(0.3 * 117.1 / 1.145, rel=1e-3)


EVENT_SIGMAS = (
    '<event_specific_uncertainty name="pga" value="0.4"/>'
    '<event_specific_uncertainty name="psa10" value="{}" numsta=""/>'
)


@pytest.mark.parametrize(
    ("columns", "expected", "warned"),
    [
        ({"STDPGA": 0.2, "STDPSA10": 0.7}, 0.7, False),
        ({"STDPGA": 0.2, "extra": EVENT_SIGMAS.format(0.6)}, 0.3, True),
        ({"STDPGA": 0.2, "extra": EVENT_SIGMAS.format(-1)}, 0.2 * BSSA14_SA10 / BSSA14_PGA, True),
        ({"STDPSA10": -1}, BSSA14_SA10, True),
        ({}, BSSA14_SA10, True),
    ],
)
def test_which_sigma_is_used(tmp_path, columns, expected, warned):
    motion = centre(grid_xml(tmp_path / "grid.xml", PGA=40, PSA10=30, **columns), "SA(1.0)")
    assert (sigma(motion), motion.tau[0] / motion.phi[0]) == pytest.approx(
        (expected, 0.298 / 0.625)
    )
    assert (bool(motion.scatter_warnings), motion.warnings) == (warned, ())


def test_the_files_own_parts_split_its_total(tmp_path):
    parts = {"STDPGA": 0.25, "GMPE_INTER_STDPGA": 0.3, "GMPE_INTRA_STDPGA": 0.4}
    uncertainty = grid_xml(tmp_path / "other.xml", **parts)
    motion = centre(grid_xml(tmp_path / "grid.xml", PGA=40), uncertainty=uncertainty)
    assert (motion.tau[0], motion.phi[0]) == pytest.approx((0.15, 0.2))


@pytest.mark.parametrize(
    ("change", "words"),
    [({"event": "other"}, "event other"), ({"version": 2}, "version 2"), ({"west": -120}, "grid")],
)
def test_uncertainty_of_another_map_is_never_used(tmp_path, change, words):
    grid = grid_xml(tmp_path / "grid.xml", PGA=40)
    uncertainty = grid_xml(tmp_path / "uncertainty.xml", STDPGA=0.1, **change)
    assert sigma(centre(grid)) == pytest.approx(BSSA14_PGA)
    assert words in centre(grid).scatter_warnings[0]
    with pytest.raises(HazardError, match=f"does not go with.*{words}"):
        centre(grid, uncertainty=uncertainty)


@pytest.mark.parametrize("form", ["folder", "gz", "zip", "two zips", "folder of zips"])
def test_packed_grids_with_their_uncertainty(tmp_path, form):
    files = (
        grid_xml(tmp_path / "grid.xml", PGA=40),
        grid_xml(tmp_path / "uncertainty.xml", STDPGA=0.3),
    )
    rock, out = grid_xml(tmp_path / "rock_grid.xml", PGA=10), tmp_path / "out"
    out.mkdir()
    if form == "folder":
        path = tmp_path
    elif form == "gz":
        for file in files:
            (out / f"{file.name}.gz").write_bytes(gzip.compress(file.read_bytes()))
        path = out / "grid.xml.gz"
    elif form == "zip":
        path = zipped(out / "download.zip", *files, rock, folder="event/")
    else:
        zips = [zipped(out / f"{file.name}.zip", file) for file in files]
        path = zips[0] if form == "two zips" else out
    assert (centre(path).median[0], sigma(centre(path))) == pytest.approx((0.4, 0.3))


@pytest.mark.parametrize("form", ["folder", "zip", "pgv_mean.flt", "pga_std.hdr"])
def test_raster_products_are_in_natural_logs(tmp_path, form):
    folder, logs = tmp_path / "raster", np.log(RAMP / 100)
    logs[2, 2] = 999
    flt(folder, "pga_mean", logs)
    flt(folder, "pga_std", 0.3)
    flt(folder, "pgv_mean", np.log(55), order=">")
    paths = {"folder": folder, "zip": zipped(tmp_path / "raster.zip", *folder.iterdir())}
    shaking = hazard.read_shakemap(paths.get(form, folder / form))
    motion = shaking.at([-118.5, -119, -117], [35, 33, 33], "PGA")
    assert_allclose([*motion.median, sigma(motion)], [0.15, 0.7, np.nan, 0.3], rtol=1e-6)
    assert_allclose(shaking.at(-118, 34, "PGV").median, 55, rtol=1e-6)


def test_coverage_json_runs_from_south_to_north(tmp_path):
    logs = np.log(RAMP / 100)[::-1]
    rows = coverage(tmp_path / "a.covjson", [*logs.ravel()[:-1], None])
    columns = coverage(tmp_path / "b.covjson", RAMP[::-1].T.ravel(), "PGV", "cm/s", axes=("x", "y"))
    lon, lat = [-119, -118, -117], [35, 33, 35]
    assert_allclose(hazard.read_shakemap(rows).at(lon, lat, "PGA").median, [0.1, 0.8, np.nan])
    for path in (columns, tmp_path):
        assert_allclose(hazard.read_shakemap(path).at(lon, lat, "PGV").median, [10, 80, 30])


def test_what_is_not_a_grid_of_medians_is_refused(tmp_path):
    contours = {
        "type": "FeatureCollection",
        "features": [{"geometry": {"type": "MultiLineString"}}],
    }
    (tmp_path / "cont_pga.json").write_text(json.dumps(contours))
    (tmp_path / "pga.shp").write_bytes(b"shapes")
    (tmp_path / "page.xml").write_text("<!DOCTYPE html><html></html>")
    two = grid_xml(tmp_path / "a_grid.xml", PGA=1), grid_xml(tmp_path / "b_grid.xml", PGA=2)
    cases = [
        (tmp_path / "cont_pga.json", "holds contours"),
        (zipped(tmp_path / "shape.zip", tmp_path / "pga.shp"), "holds contours"),
        (tmp_path / "page.xml", "web page"),
        (tmp_path / "absent.xml", "does not exist"),
        (zipped(tmp_path / "two.zip", *two), "several ShakeMaps"),
        (grid_xml(tmp_path / "uncertainty.xml", STDPGA=0.3), "only uncertainties"),
        (grid_xml(tmp_path / "mmi.xml", MMI=7), "no PGA"),
        (grid_xml(tmp_path / "g.xml", PGA=40, units="g"), "percent of g"),
        (grid_xml(tmp_path / "feet.xml", PGA=40, units="ft"), "not a unit of PGA"),
        (flt(tmp_path / "old", "pga", 40), "ShakeMap 4 raster product"),
        (flt(tmp_path / "linear", "pga_mean", 40), "natural logarithms"),
    ]
    for path, words in cases:
        with pytest.raises(HazardError, match=f"{path.name}.*{words}"):
            hazard.read_shakemap(path)


def test_xml_entities_are_refused(tmp_path):
    path = grid_xml(tmp_path / "grid.xml", PGA=40, event="&name;")
    declared = '<!DOCTYPE shakemap_grid [<!ENTITY name "test">]>\n<shakemap_grid'
    path.write_text(path.read_text().replace("<shakemap_grid", declared))
    with pytest.raises(HazardError, match="entities"):
        hazard.read_shakemap(path)


def test_unpacking_stops_at_the_limit(tmp_path, monkeypatch):
    grid = grid_xml(tmp_path / "grid.xml", PGA=40, extra=" " * 5000)
    (tmp_path / "grid.gz").write_bytes(gzip.compress(grid.read_bytes()))
    monkeypatch.setattr(archive, "MAX_BYTES", 2000)
    for path in (tmp_path / "grid.gz", zipped(tmp_path / "grid.zip", grid)):
        with pytest.raises(HazardError, match="unpacks to more than"):
            hazard.read_shakemap(path)
