"""OpenQuake's exported fields."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import hazard
from hazard import HazardError
from tests.hazard_models.writers import openquake


def test_places_take_the_fields_of_the_nearest_site_within_reach(tmp_path):
    fields = pickle.loads(pickle.dumps(hazard.read_fields(openquake(tmp_path))))
    lon = [-118.01, -118.09, -117.8, np.nan]
    values, rows = fields.fields_at(lon, 34, "SA(1.0)")
    assert_allclose(values[rows[:2]], [[0.2, 0.6], [0.4, 0.8]], rtol=1e-6)
    assert list(rows[2:]) == [-1, -1]
    motion = fields.at(lon, 34, "PGA")
    assert_allclose(motion.median, [0.3, 0.5, np.nan, np.nan], rtol=1e-6)
    assert not np.any([motion.tau, motion.phi])
    assert not motion.warnings


def test_omitted_rows_and_events_are_no_shaking(tmp_path):
    path = openquake(tmp_path, "7,0.5,0.6,007\n")
    fields = hazard.read_fields(path, count=3)
    values, rows = fields.fields_at([-118, -118.1], 34, "PGA")
    assert_allclose(values[rows], [[0.5, 0, 0], [0, 0, 0]])
    assert "5 of 6" in fields.at(-118, 34, "PGA").warnings[0]
    assert "true count" in hazard.read_fields(path).at(-118, 34, "PGA").warnings[0]


def test_a_missing_measure_is_converted_with_a_warning(tmp_path):
    fields = hazard.read_fields(openquake(tmp_path))
    values, rows = fields.fields_at(-118, 34, "PGV")
    assert_allclose(values[rows[0]], np.array([0.2, 0.6]) * 117.1 / 1.145, rtol=1e-3)
    assert "no PGV, so it is converted from SA(1.0)" in fields.at(-118, 34, "PGV").warnings[0]


@pytest.mark.parametrize("cell", ["", "-1"])
def test_an_empty_or_negative_value_makes_its_site_unknown(tmp_path, cell):
    fields = hazard.read_fields(openquake(tmp_path, f"0,{cell},0.2,007\n0,0.3,0.4,1e3\n"))
    assert list(fields.fields_at([-118, -118.1], 34, "PGA")[1]) == [-1, 0]


def test_a_last_line_that_may_be_cut_short_gets_a_warning(tmp_path):
    fields = hazard.read_fields(openquake(tmp_path, "0,0.1,0.2,007\n0,0.3,0.4,1e3"))
    assert "cut short" in fields.at(-118, 34, "PGA").warnings[0]


def test_integer_site_ids_and_a_named_mesh(tmp_path):
    (tmp_path / "f.csv").write_text("event_id,site_id,gmv_PGA\n0,1,0.25\n0,0,0.5\n")
    (tmp_path / "s.csv").write_text("site_id,lon,lat\n0,10,45\n1,10.1,45\n")
    fields = hazard.read_fields(tmp_path / "f.csv", sites=tmp_path / "s.csv")
    assert list(fields.at([10, 10.1], 45, "PGA").median) == [0.5, 0.25]
    with pytest.raises(HazardError, match="needs its sitemesh"):
        hazard.read_fields(tmp_path / "f.csv")


@pytest.mark.parametrize(
    ("rows", "count", "words"),
    [
        ("0,0.1,0.2,7\n", None, "has site 7"),
        ("0,0.1,0.2,007\n0,0.1,0.2,007\n", None, "repeats a site"),
        ("0,0.1,0.2,007\n1,0.1,0.2,007\n", 1, "count cannot be 1"),
        ("0,0.1,0.2,007\n", 10**9, "over the limit"),
        ("0,400,0.2,007\n", None, "must be in g"),
        ("0,0,1,0,2,007\n", None, "not a CSV table"),
        ("0,0.1,0.2,007\n1,0.1", None, "cut short"),
    ],
)
def test_refusals(tmp_path, rows, count, words):
    with pytest.raises(HazardError, match=words):
        hazard.read_fields(openquake(tmp_path, rows), count=count)
