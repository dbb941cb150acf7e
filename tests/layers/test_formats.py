import gzip
import json
import shutil
import sqlite3
from contextlib import closing

import geopandas
import networkx
import numpy as np
import pandas as pd
import pytest
import shapely

from georel.core.errors import InputError
from georel.layers import files, read_features

IDS = ["000123", "Peña"]
CORNERS = [[-118.5, 34.2], [-118.49, 34.2], [-118.49, 34.2], [-118.48, 34.2]]
LINKS = pd.DataFrame({"id": IDS, "from": ["a", "b"], "to": ["b", "c"], "size": [6, 12]})
NODES = pd.DataFrame({"id": list("abc"), "lon": [-118.5, -118.49, -118.48], "lat": 34.2})
EPANET = """[JUNCTIONS]
b 0 ;comment
c 0
[RESERVOIRS]
r 10
[TANKS]
t 0 1 0 2 5 0
[PIPES]
p1 r b 3000 12 100 0 Open
p2 b c 3000 6 100 0 CV
p3 c t 3000 6 100 0 Closed
p4 c t 3000 6 100 0 Closed
[PUMPS]
m b t HEAD 1
[VALVES]
v1 b c 6 PRV 5 0
v2 b c 6 TCV 5 0
[STATUS]
m Closed
[CONTROLS]
LINK p4 OPEN AT TIME 1
[OPTIONS]
Units GPM
[COORDINATES]
r -118.5 34.2
b -118.49 34.2
c -118.48 34.2
t -118.47 34.2
[VERTICES]
p1 -118.495 34.201
[END]
"""


def gdal(driver, crs=4326):
    return lambda frame, path: frame.to_crs(crs).to_file(path, driver=driver)


def zipped(inner):
    def save(frame, path):
        (folder := path.parent / "inner").mkdir()
        WRITERS[inner](frame, folder / inner)
        shutil.move(shutil.make_archive(folder, "zip", path.parent, "inner"), path)

    return save


def esri_json(frame, path):
    features = [
        {"attributes": {"id": name, "size": size}, "geometry": {"paths": [list(line.coords)]}}
        for name, size, line in frame.to_crs(3857).itertuples(index=False)
    ]
    reference = {"wkid": 102100, "latestWkid": 3857}
    content = {"geometryType": "esriGeometryPolyline", "spatialReference": reference}
    path.write_text(json.dumps(content | {"features": features}))


def ends(frame, path):
    names = ["Start Lon", "Start Lat", "End Lon", "End Lat"]
    corners = pd.DataFrame(np.reshape(CORNERS, (2, 4)), columns=names)
    corners.join(frame[["id", "size"]]).to_csv(path, sep=";", decimal=",", index=False)


def two_tables(frame, path):
    LINKS.to_csv(path, index=False)
    NODES.to_csv(path.with_name("GasNodes.csv"), index=False)


def two_sheets(frame, path):
    with pd.ExcelWriter(path) as book:
        NODES.to_excel(book, sheet_name="Nodes", index=False)
        LINKS.to_excel(book, sheet_name="Links", index=False)


def graphml(frame, path):
    graph = networkx.from_pandas_edgelist(LINKS, "from", "to", ["id", "size"])
    networkx.set_node_attributes(graph, NODES.set_index("id").to_dict("index"))
    networkx.write_graphml(graph, path)


WRITERS = {
    "a.shp": gdal("ESRI Shapefile", 2229),
    "a.gpkg": gdal("GPKG", 3857),
    "a.gdb": gdal("OpenFileGDB", 32611),
    "a.geojson": gdal("GeoJSON"),
    "projected.geojson": gdal("GeoJSON", 32611),
    "a.geojson.gz": lambda frame, path: path.write_bytes(gzip.compress(frame.to_json().encode())),
    "a.kml": gdal("KML"),
    "a.parquet": lambda frame, path: frame.to_parquet(path),
    "a.json": esri_json,
    "shp.zip": zipped("a.shp"),
    "gdb.zip": zipped("a.gdb"),
    "a.kmz": zipped("a.kml"),
    "wkt.csv": lambda frame, path: frame.to_wkt().to_csv(path, index=False),
    "wkt.xlsx": lambda frame, path: frame.to_wkt().to_excel(path, index=False),
    "ends.csv": ends,
    "GasArcs.csv": two_tables,
    "tables.xlsx": two_sheets,
    "a.graphml": graphml,
}


@pytest.fixture
def saved(chain, tmp_path):
    def save(name):
        WRITERS[name](chain(id=IDS, size=np.int32([6, 12])), tmp_path / name)
        return tmp_path / name

    return save


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_lines(name, saved, read, notes):
    path = saved(name)
    frame = read(path, kind="pipeline").lines.frame
    assert frame["feature_id"].tolist() == IDS
    np.testing.assert_allclose(frame.to_crs(4326).get_coordinates(), CORNERS, atol=1e-7, rtol=0)
    assert notes.files
    assert all(file.is_file() for file in notes.files)
    chosen = read(path, kind="pipeline", where="size > 9").lines
    assert (chosen.frame["feature_id"].tolist(), chosen.left_out) == (IDS[1:], {"not selected": 1})


@pytest.mark.parametrize("name", [n for n in WRITERS if not n.endswith((".gdb", ".csv"))])
def test_a_truncated_or_scrambled_file_is_refused(name, saved, read):
    path = saved(name)
    whole = path.read_bytes()
    cuts = [whole[: int(share * len(whole))] for share in (0, 0.02, 0.5, 0.9)]
    for damaged in (*cuts, whole[::-1]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=path.name.partition(".")[0]):
            read(path, kind="pipeline")


@pytest.mark.parametrize("part", [".shx", ".dbf"])
def test_a_shapefile_needs_its_parts_whole(part, saved, read):
    path = saved("a.shp")
    side = path.with_suffix(part)
    side.write_bytes(side.read_bytes()[:-6])
    with pytest.raises(InputError, match=f"a{part} is .*cut short"):
        read(path, kind="road")
    side.unlink()
    with pytest.raises(InputError, match=f"a{part} is missing"):
        read(path, kind="road")


def test_a_shapefile_with_no_prj_needs_a_crs(saved, read, notes):
    path = saved("a.shp")
    read(path, kind="road")
    assert {file.suffix for file in notes.files} == {".shp", ".shx", ".dbf", ".prj", ".cpg"}
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"no coordinate system .* --crs"):
        read(path, kind="road")
    assert read(path, kind="road", crs="EPSG:2229").lines.frame.crs == "EPSG:2229"


@pytest.mark.parametrize("stated", [None, "UTF-8"])
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_with_a_missing_or_false_encoding(encoding, stated, chain, tmp_path, read):
    chain(id=IDS).to_file(path := tmp_path / "a.shp", encoding=encoding)
    path.with_suffix(".cpg").unlink()
    if stated:
        path.with_suffix(".cpg").write_text(stated)
    assert read(path, kind="road").lines.frame["feature_id"].tolist() == IDS


def test_layers_are_picked_by_shape_or_by_name(chain, tmp_path, read):
    path = tmp_path / "all.gpkg"
    chain(id=IDS).to_file(path, layer="mains")
    chain(id=IDS).set_geometry(chain().boundary).to_file(path, layer="stations")
    layers = read(path, kind="pipeline", sources=path)
    assert (layers.lines.name, len(layers.sources.frame)) == ("all.gpkg:mains", 4)
    chain(id=["x"]).to_file(path, layer="old mains")
    with pytest.raises(InputError, match=r"2 layers of lines.* all.gpkg:mains"):
        read(path, kind="pipeline")
    for name in (f"{path}:old mains", f"{path}|layername=Old Mains"):
        assert read(name, kind="pipeline").lines.frame["feature_id"].tolist() == ["x"]
    with pytest.raises(InputError, match="no layer 'new'"):
        read(f"{path}:new", kind="pipeline")


def test_kml_attributes_come_from_an_arcgis_description(write, read):
    cells = "<tr><td>MATERIAL</td><td>Cast &amp; Iron</td></tr>"
    line = "<coordinates>-118.5, 34.2, 0\n -118.4,34.2</coordinates>"
    mark = f"<description><![CDATA[{cells}]]></description><LineString>{line}</LineString>"
    path = write("a.kml", f"<kml><Folder><Placemark>{mark}</Placemark></Folder></kml>")
    assert read(path, kind="pipeline").lines.frame["material"].tolist() == ["Cast & Iron"]


def test_areas_are_read_for_any_use(write, notes):
    shapes = [shapely.box(0, 0, 1, 1), shapely.Point(0, 0)]
    frame = geopandas.GeoDataFrame({"liq": ["H", "L"]}, geometry=shapes, crs=4326)
    areas = read_features(write("a.geojson", frame.to_json()), notes)
    assert (areas.table.text("liq").tolist(), list(areas.geometry)) == (["H"], shapes[:1])


def test_epanet_links_have_their_units_directions_and_states(write, read):
    lines = read(write("a.inp", EPANET)).lines
    frame = lines.frame.set_index("feature_id")
    assert frame["oneway"].to_dict() == {"p1": 0, "p2": 1, "p4": 0, "m": 1, "v1": 1, "v2": 0}
    assert frame.loc["p1", ["length_m", "diameter_mm"]].tolist() == pytest.approx([914.4, 304.8])
    assert frame.loc["m", ["length_m", "from_id", "to_id"]].tolist() == [0, "b", "t"]
    assert list(frame.geometry["p1"].coords)[1] == (-118.495, 34.201)
    assert lines.nodes.query("source")["node_id"].tolist() == ["r", "t"]
    assert (lines.kind, lines.left_out) == ("pipeline", {"closed": 1})
    metric = read(write("a.inp", EPANET.replace("GPM", "LPS"))).lines.frame
    assert metric.loc[0, ["length_m", "diameter_mm"]].tolist() == [3000, 12]


def test_given_sources_replace_a_files_own(write, read):
    path = write("a.inp", EPANET)
    layers = read(path, sources=f"{path}|subset=type='reservoir'")
    assert layers.sources.frame["id"].tolist() == ["r"]
    assert not layers.lines.nodes["source"].any()


def test_a_damaged_epanet_file_is_refused(write, read):
    for end in range(0, EPANET.index("t -118.47") + 14, 7):
        with pytest.raises(InputError, match=r"a\.inp"):
            read(write("a.inp", EPANET[:end]))
    with pytest.raises(InputError, match="line 9: '3O00' is not a number"):
        read(write("a.inp", EPANET.replace("b 3000", "b 3O00")))


def test_gaslib(write, read):
    nodes = "".join(
        f'<{sort} id="{sort}" geoWGS84Long="7.{n}" geoWGS84Lat="48"/>'
        for n, sort in enumerate(["source", "sink"])
    )
    sizes = '<length unit="km" value="8"/><diameter unit="mm" value="500"/><flowMin value="0"/>'
    pipe = f'<pipe id="p" from="source" to="sink">{sizes}</pipe>'
    content = f"<network><nodes>{nodes}</nodes><connections>{pipe}</connections></network>"
    lines = read(write("a.net", content)).lines
    assert lines.frame.loc[0, ["length_m", "diameter_mm", "oneway"]].tolist() == [8000, 500, 1]
    assert lines.nodes["source"].tolist() == [True, False]


def test_scigrid(write, read):
    param = {"diameter_mm": 600.0, "is_bothDirection": 0.0, "length_km": 9.0, "start_year": None}
    row = f"P1;Main;['N1', 'N2'];[54.0, 54.0];[9.0, 9.1];{param}"
    frame = read(write("a.csv", f"id;name;node_id;lat;long;param\n{row}\n")).lines.frame
    assert frame.loc[0, ["to_id", "oneway", "length_m"]].tolist() == ["N2", 1, 9000]


@pytest.mark.parametrize("root", ["kml", "osm", "graphml", "network"])
def test_xml_entities_are_refused(root, write, read):
    path = write("a.xml", f'<!DOCTYPE {root} [<!ENTITY e "text">]><{root}>&e;</{root}>')
    with pytest.raises(InputError, match="declares XML entities"):
        read(path, kind="road")


def test_limits_on_size_are_kept(saved, read, monkeypatch):
    cases = {
        "MAX_FILE_BYTES": ["a.geojson", "wkt.csv"],
        "MAX_UNZIPPED_BYTES": ["shp.zip", "a.geojson.gz", "wkt.xlsx", "a.parquet"],
        "MAX_ROWS": ["a.gpkg", "a.kml", "ends.csv"],
    }
    for limit, names in cases.items():
        for name in names:
            with monkeypatch.context() as patch:
                patch.setattr(files, limit, 1)
                with pytest.raises(InputError, match="the limit"):
                    read(saved(name), kind="road")


@pytest.mark.parametrize(
    ("name", "message"), [("a.dwg", "not in a format"), ("a.xls", "Save it as .xlsx")]
)
def test_other_formats_get_a_way_on(name, message, write, read):
    with pytest.raises(InputError, match=message):
        read(write(name, "x"), kind="road")
    with pytest.raises(InputError, match="does not exist"):
        read(name, kind="road")


def test_a_geopackages_table_cannot_stand_for_another_file(read, chain, write, tmp_path):
    path, other = tmp_path / "pipes.gpkg", write("other.csv", "a,b\n1,2\n")
    chain().to_file(path, layer="a")
    with closing(sqlite3.connect(path)) as base:
        base.executescript("DROP TABLE a; PRAGMA writable_schema = ON")
        table = f"CREATE VIRTUAL TABLE a USING VirtualText('{other}', UTF-8)"
        base.execute("INSERT INTO sqlite_master VALUES ('table', 'a', 'a', 0, ?)", [table])
        base.commit()
    with pytest.raises(InputError, match="no such module"):
        read(path, kind="pipeline")


def test_a_coordinate_system_may_be_a_bare_number(read, write):
    path = write("pipes.csv", 'wkt\n"LINESTRING (400000 3800000, 401000 3800000)"\n')
    assert read(path, kind="pipeline", crs=32611).lines.frame.crs.to_epsg() == 32611
