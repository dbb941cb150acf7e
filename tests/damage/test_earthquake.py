"""From the settings of a study to its earthquake."""

import re

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import hazard
from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.shaking import SOURCES, ShakingSettings
from georel.damage.earthquake import load_earthquake
from tests.hazard_models import writers as w


def load(folder, notes=None, **values):
    settings = ShakingSettings.model_validate(values, context={"folder": folder})
    return load_earthquake(settings, notes or Notes())


def motion(shaking):
    result = shaking.at([-118.0, -118.1], [34.0, 34.0], "PGV")
    return [result.median, result.tau, result.phi]


def test_no_source_is_no_earthquake(tmp_path):
    assert load(tmp_path) is None


def test_every_setting_reaches_its_reader(tmp_path):
    grid = w.grid_xml(tmp_path / "grid.xml", PGA=40)
    sigmas = w.grid_xml(tmp_path / "sigmas.xml", STDPGA=0.2)
    soil = w.geotiff(tmp_path / "soil.tif", [[500, 600]], corner=(-119, 34.5))
    fault, fields = w.fault_text(tmp_path / "fault", w.RING), w.openquake(tmp_path)
    plane = {"strike": 30, "dip": 50, "rake": 90, "depth": 7}
    cases = [
        (
            {"pga": "0.3", "sigma": "0.5", "magnitude": "6", "vs30": "500"},
            hazard.uniform(0.3, sigma=0.5, magnitude=6, vs30=500),
        ),
        (
            {"shakemap": "grid.xml", "uncertainty": "sigmas.xml", "shakemap_factor": 0.85},
            hazard.read_shakemap(grid, uncertainty=sigmas, factor=0.85),
        ),
        (
            {"quake": "6.5, -118.2, 34.1", "vs30": "soil.tif", "ground_motion": "akkar14"} | plane,
            hazard.quake(6.5, -118.2, 34.1, vs30=soil, model="akkar14", **plane),
        ),
        ({"rupture": "San Fernando"}, hazard.read_rupture("san-fernando")),
        (
            {"rupture": "fault", "magnitude": 7, "rake": -90},
            hazard.read_rupture(fault, magnitude=7, rake=-90),
        ),
        (
            {"raster": "soil.tif", "measure": "pga", "unit": "gal", "sigma": 0.4},
            hazard.read_raster(soil, "PGA", "gal", sigma=0.4),
        ),
        (
            {"gmf": fields.name, "gmf_sites": "sitemesh_5.csv", "gmf_count": "3"},
            hazard.read_fields(fields, count=3),
        ),
    ]
    assert {name for values, _ in cases for name in values} == {*ShakingSettings.model_fields} - {
        "events"
    }
    for values, expected in cases:
        notes = Notes()
        assert_allclose(motion(load(tmp_path, notes, **values)), motion(expected))
        assert notes.files == list(expected.files)


def test_a_folder_does_not_hide_a_built_in_rupture(tmp_path):
    (tmp_path / "northridge").mkdir()
    assert load(tmp_path, rupture="northridge").magnitude == 6.7


@pytest.mark.parametrize(
    "name", [name for name in ShakingSettings.model_fields if name not in SOURCES]
)
def test_no_setting_is_ignored_for_want_of_a_source(name):
    with pytest.raises(ValueError, match=f"--{name.replace('_', '-')} goes with"):
        ShakingSettings(**{name: "1"})


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"pga": 0.3, "rupture": "northridge"}, "--pga and --rupture each name"),
        ({"shakemap": "grid.xml", "vs30": 400}, "not with --shakemap"),
        ({"rupture": "northridge", "sigma": 0.5}, "not with --rupture"),
        ({"pga": 0.3, "vs30": "soil.tif"}, "must be one number"),
        ({"pga": True}, "must be a number"),
        ({"raster": "a.tif"}, "needs --measure and --unit"),
        ({"shakemap": "a.TIF"}, "as --raster"),
        ({"shakemap": 5}, "name of a file"),
        ({"quake": "6.7,34.2,-118.5"}, "swapped"),
        ({"quake": "-118.5,34.2"}, "a magnitude, a longitude and a latitude"),
        ({"quake": [6.7, [1], 2]}, "a magnitude, a longitude and a latitude"),
    ],
)
def test_settings_that_cannot_be_used(values, words):
    with pytest.raises(ValueError, match=words):
        ShakingSettings(**values)


def test_hazard_errors_become_input_errors(tmp_path):
    with pytest.raises(InputError, match=r"percent of g, write 0\.35"):
        load(tmp_path, pga=35)


def test_an_event_table_mixes_kinds_and_finds_files_beside_itself(tmp_path):
    folder = tmp_path / "events"
    folder.mkdir()
    grid, fault = w.grid_xml(folder / "grid.xml", PGA=40), w.rupture_json(folder / "r.json")
    (folder / "events.csv").write_text(
        "Event ID;Annual rate;Mw;Longitude;Latitude;Strike;Rupture;ShakeMap\n"
        "007;0,01;6,5;-118,2;34,1;30;;\n"
        "b;2,5E-3;;;;;northridge;\n"
        "c;0,001;7,1;;;;r.json;\n"
        "d;0;;;;;;grid.xml\n"
    )
    notes = Notes()
    events = load(tmp_path, notes, events="events/events.csv", vs30=400, shakemap_factor=0.85)
    expected = [
        hazard.quake(6.5, -118.2, 34.1, strike=30, vs30=400),
        hazard.read_rupture("northridge", vs30=400),
        hazard.read_rupture(fault, magnitude=7.1, vs30=400),
        hazard.read_shakemap(grid, factor=0.85),
    ]
    assert [event.name for event in events.events] == ["007", "b", "c", "d"]
    assert_allclose(events.rates, [0.01, 0.0025, 0.001, 0])
    assert_allclose([motion(e) for e in events.events], [motion(e) for e in expected])
    assert set(notes.files) == {folder / "events.csv", fault, grid}
    assert not notes.warnings


def test_columns_that_are_not_read_are_reported(tmp_path):
    text = "rate,mw,lon,lat,vs30,mechanism,empty,notes\n0.01,6,-118,34,760,reverse,,a guess\n"
    (tmp_path / "events.csv").write_text(text)
    load(tmp_path, notes := Notes(), events="events.csv")
    assert "no use is made of the column vs30, mechanism. " in notes.warnings[0]


def test_cells_that_a_rupture_overrules_are_reported(tmp_path):
    notes = Notes()
    load(tmp_path, notes, events=pd.DataFrame({"rate": [0.1], "rupture": "northridge", "dip": 10}))
    assert "make no use of dip" in notes.warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("id,mag,lon,lat\na,7,-118,34", {}, "no column 'annual_rate'"),
        ("rate,mag,lon,lat\n-0.1,7,-118,34", {}, "row 2, column rate"),
        ("rate,mag,lon,lat\n475,7,-118,34", {}, "return period"),
        ("rate,mag,lon,lat\n0,7,-118,34", {}, "every rate is 0"),
        ("rate,mag,lon,lat\n0.1,7,34,-118", {}, "row 2, column lat"),
        ("rate,mag,lon,lat\n0.1,7,-118,34\n0.1,,-118,34", {}, "row 3: it has no magnitude"),
        ("id,rate,rupture\na,0.1,northridge\na,0.1,northridge", {}, "Ids must differ"),
        ("rate,rupture\n0.1,absent.json", {}, "row 2: "),
        ("rate,rupture,shakemap\n0.1,northridge,grid.xml", {}, "both"),
        ("rate,shakemap\n0.1,grid.xml", {"vs30": 400}, "leave out --vs30"),
        ("rate,rupture\n0.1,northridge", {"shakemap_factor": 0.85}, "leave out --shakemap-factor"),
    ],
)
def test_event_tables_that_cannot_be_used(tmp_path, text, options, words):
    (tmp_path / "events.csv").write_text(text + "\n")
    with pytest.raises(InputError, match=re.escape(words)):
        load(tmp_path, events="events.csv", **options)
