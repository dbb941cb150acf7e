import geopandas
import numpy as np
import pytest
import shapely

from georel.core.errors import InputError
from georel.core.settings.layers import LayerSettings

NAN = np.nan


def test_odd_geometry_is_flattened_parted_or_reported(read, notes):
    shapes = [
        "LINESTRING Z (0 0 5, 100 0 6)",
        "LINESTRING EMPTY",
        None,
        "MULTILINESTRING ((100 0, 200 0), (300 0, 400 0))",
        "POINT (0 0)",
        "GEOMETRYCOLLECTION (POINT (0 0), LINESTRING (0 0, 0 100))",
        "LINESTRING (5 5, 5 5)",
    ]
    layer = geopandas.GeoDataFrame({"id": list("abcdefg")}, geometry=shapely.from_wkt(shapes))
    lines = read(layer.set_crs(3857), kind="pipeline").lines
    assert lines.frame["feature_id"].tolist() == list("addf")
    assert lines.attributes["id"][lines.frame["row"]].tolist() == list("addf")
    assert lines.frame.length.tolist() == [100] * 4
    assert not lines.frame.has_z.any()
    assert lines.left_out == {"no geometry": 2, "not a line": 1, "no length": 1}
    assert sorted(notes.findings()["id"]) == list("bceg")
    assert "b in row 2, c in row 3" in notes.warnings[0]


def test_a_system_that_the_coordinates_contradict_is_refused(chain, read):
    in_metres = chain().to_crs(32611).set_crs(4326, allow_override=True)
    in_degrees = chain().set_crs(32611, allow_override=True)
    swapped = chain().set_geometry(chain().transform(lambda xy: xy[:, ::-1]))
    faults = [(in_metres, "should be in degrees"), (in_degrees, "look like degrees")]
    for layer, message in [*faults, (swapped, "swapped")]:
        with pytest.raises(InputError, match=message):
            read(layer, kind="road")
    assert read(in_metres, kind="road", crs="EPSG:32611").lines.frame.crs == "EPSG:32611"
    assert read(in_degrees, kind="road", crs="4326").lines.frame.crs == "EPSG:4326"
    with pytest.raises(InputError, match="--crs, 'UTM', is not a known"):
        read(chain(), kind="road", crs="UTM")


def test_a_drawing_in_a_table_is_not_taken_for_degrees(write, read):
    with pytest.raises(InputError, match="--crs"):
        read(write("a.csv", "x1,y1,x2,y2\n0,0,10,0\n10,0,10,10\n"), kind="road")


def test_the_kind_is_asked_for(chain, read):
    with pytest.raises(InputError, match="--kind"):
        read(chain(highway=["primary"]))


@pytest.mark.parametrize(
    ("column", "codes", "directions"),
    [
        ("oneway", ["B", "F", "T"], [0, 1, -1]),
        ("ONE_WAY", ["FT", "tf", None, " "], [1, -1, 0, 0]),
        ("oneway", ["yes", "no", "-1", "1", "0", "alternating"], [1, 0, -1, 1, 0, 0]),
        ("oneway", ["Y", "N"], [1, 0]),
        ("oneway", ["FT", "N", "TF"], [1, -1]),
        ("oneway", [1.0, 0.0, -1.0, NAN], [1, 0, -1, 0]),
        ("directed", [True, False], [1, 0]),
        ("DIR_TRAVEL", ["F", "T"], [1, -1]),
        ("TrafDir", ["W", "A", "T"], [1, -1, 0]),
        ("direction", ["forward", "Two-Way", "backward"], [1, 0, -1]),
        ("direction", ["N", "S", "E"], [0, 0, 0]),
        ("direction", ["B", "F", "T"], [0, 1, -1]),
        ("flow", ["F", "T"], [1, -1]),
        ("flow", [12.5, 1, 0], [0, 0, 0]),
        ("Dir", [0, 1, -1], [0, 1, -1]),
    ],
)
def test_one_way_codings(column, codes, directions, chain, read):
    assert read(chain(**{column: codes}), kind="road").lines.frame["oneway"].tolist() == directions


def test_an_unknown_or_ambiguous_code_stops_the_run(chain, read):
    with pytest.raises(InputError, match="row 4, column oneway: 'X'"):
        read(chain(oneway=list("BFTX")), kind="road")
    with pytest.raises(InputError, match="forward and backward, or false and true"):
        read(chain(oneway=list("FT")), kind="road")
    assert not read(chain(oneway=["X"]), kind="road", column="oneway=none").lines.has_oneway
    chosen = read(chain(oneway=list("BFT")), kind="road", where="oneway <> 'B'")
    assert chosen.lines.frame["oneway"].tolist() == [1, -1]


def test_a_direction_column_is_never_passed_over_in_silence(chain, read, notes):
    with pytest.raises(InputError, match="row 4, column direction: 'X'"):
        read(chain(direction=list("BFTX")), kind="pipeline")
    assert not read(chain(direction=[0, 1]), kind="pipeline").lines.has_oneway
    assert "--column oneway=direction" in notes.warnings[-1]


def test_names_that_a_shapefile_cuts_short_are_still_known(chain, read, tmp_path):
    columns = {"diameter_m": [300, 32], "pipe_mater": ["steel", "CI"], "install_ye": [1950, 1990]}
    chain(**columns).to_file(tmp_path / "a.shp")
    frame = read(tmp_path / "a.shp", kind="pipeline").lines.frame
    described = frame[["diameter_mm", "material", "year"]].to_numpy().tolist()
    assert described == [[300, "steel", 1950], [32, "CI", 1990]]


def test_a_small_plan_near_its_origin_is_read_once_its_system_is_confirmed(read):
    layer = geopandas.GeoSeries([shapely.LineString([(5.5, 3.2), (5.9, 3.3)])], crs=3857)
    assert read(layer, kind="road", crs="EPSG:3857").lines.frame.crs == "EPSG:3857"


def test_geofabriks_f_is_forward_in_one_column_and_false_in_others(chain, read):
    layer = chain(fclass=["primary", "service", "steps"], oneway=list("FTF"), bridge=list("FTF"))
    frame = read(layer, kind="road").lines.frame
    assert frame[["oneway", "bridge"]].to_numpy().tolist() == [[1, False], [-1, True]]


def test_columns_that_only_share_a_name_with_osms_are_not_used(chain, read):
    lines = read(chain(highway=["I-5", "path", "US 101"], Layer=["ROADS"] * 3), kind="road").lines
    assert lines.frame["level"].tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    ("column", "cells", "unit", "millimetres"),
    [
        ("Diameter", [12, -99, 30, 0], None, [304.8, NAN, 762, NAN]),
        ("Diameter", [168, 762], None, [168, 762]),
        ("DIAM", [0.1, 0.3], None, [100, 300]),
        ("diameter_m", [0.1, 1.2], None, [100, 1200]),
        ("Diameter (in)", ["0,5", "unknown"], None, [12.7, NAN]),
        ("diameter", ['12"', "DN100", "150 mm", "4-6"], None, [304.8, 100, 150, NAN]),
        ("diameter", [32, 63], None, [NAN, NAN]),
        ("diameter", [32, 63], "mm", [32, 63]),
    ],
)
def test_diameters_come_in_millimetres(column, cells, unit, millimetres, chain, read):
    frame = read(chain(**{column: cells}), kind="pipeline", diameter_unit=unit).lines.frame
    np.testing.assert_allclose(frame["diameter_mm"], millimetres)


def test_a_named_diameter_of_doubtful_unit_is_refused(chain, read):
    for sizes, unit in (([32, 63], None), ([300, 600], "m")):
        with pytest.raises(InputError, match="--diameter-unit"):
            read(chain(D=sizes), kind="pipeline", column="diameter=d", diameter_unit=unit)


def test_years_come_from_numbers_and_dates(chain, read):
    layer = chain(INSTALLDAT=["1958", "1994-01-17", "17/01/1971", "19650301", "0", "9999"])
    years = read(layer, kind="pipeline").lines.frame["year"]
    np.testing.assert_array_equal(years, [1958, 1994, 1971, 1965, NAN, NAN])


def test_roles_are_stated_named_or_refused(chain, read, notes):
    layer = chain(Material=["CI", "PE"], No=["7", "7"], p=[0.5, 0.25])
    frame = read(layer, kind="pipeline", column=["id=no", "survival=P"]).lines.frame
    assert frame[["feature_id", "survival"]].to_numpy().tolist() == [["7", 0.5], ["7", 0.25]]
    assert "material=Material" in notes.assumptions[-1]
    assert "used by more than one row (7)" in notes.warnings[0]
    for role, message in [
        ("id=x", "no such column"),
        ("bridge=p", "is for roads"),
        ("weight=p", "--customers, which is not given"),
        ("survival=No", "not a chance"),
    ]:
        with pytest.raises(InputError, match=message):
            read(layer, kind="pipeline", column=role)
    for role, message in [("colour=x", "not a role"), ("from=a", "go together"), ("id", "ROLE=")]:
        with pytest.raises(ValueError, match=message):
            LayerSettings(column=role)


def test_declared_ends_are_used_and_can_be_switched_off(chain, read):
    layer = chain(StartNode=[1.0, 3.0, 3.0], EndNode=[2.0, 2.0, 4.0])
    frame = read(layer, kind="road").lines.frame
    assert frame[["from_id", "to_id"]].to_numpy().tolist() == [["1", "2"], ["3", "2"], ["3", "4"]]
    assert frame.geometry[1].coords[0] == frame.geometry[2].coords[0]
    assert set(read(layer, kind="road", column="from=none").lines.frame["from_id"]) == {""}


def test_declared_ends_win_over_the_drawing(chain, read):
    layer = chain(**{"from": ["a", "", "b"], "to": ["b", "", "c"]}).iloc[[0, 2]]
    assert read(layer, kind="pipeline").lines.frame["from_id"].tolist() == ["a", "b"]


@pytest.mark.parametrize(
    "columns",
    [
        {"From": ["Elm St", "Oak Ave", "Elm St"], "To": ["Oak Ave", "Main St", "End"]},
        {"From": [0, 1.5, 0], "To": [1.5, 2.5, 1.5]},
        {"FNODE_": [0, 0, 0], "TNODE_": [0, 0, 0]},
        {"From": [0] * 12, "To": list(range(1, 13))},
    ],
)
def test_columns_that_only_look_like_ends_are_not_used(columns, chain, read, notes):
    assert set(read(chain(**columns), kind="road").lines.frame["from_id"]) == {""}
    assert "do not fit the drawing" in notes.warnings[0]


def test_a_table_of_links_takes_named_nodes_and_a_declared_length(write, read):
    links = write("mains.csv", "A,B,Length (km)\n1,2,1.5\n")
    nodes = write("n.csv", "node_id,x,y,source\n1,360000,3785000,1\n2,361000,3785000,\n")
    lines = read(links, kind="pipeline", nodes=nodes, crs="32611", column=["from=A", "to=B"]).lines
    assert (lines.frame.length[0], lines.frame["length_m"][0]) == (1000, 1500)
    assert lines.nodes["source"].tolist() == [True, False]
    with pytest.raises(InputError, match="--nodes"):
        read(links, kind="pipeline", column=["from=A", "to=B"])
