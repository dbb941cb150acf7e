"""Nothing outside the server's folder is read. The files elsewhere are good ones, made here."""

import gzip
import io
import json
import sqlite3
import threading
import zipfile
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import geopandas as gpd
import numpy as np
import pytest
import rasterio
from pyarrow import parquet

from georel.core.settings.study import RANK, names
from georel.web.offered import OFFERED
from tests.web import valley
from tests.web.valley import STUDY

NOT_ADDED = "is not one of the files that were added"
SHAKEN = {key: value for key, value in STUDY.items() if key != "pga"}
RASTER = {"measure": "PGA", "unit": "g", "magnitude": "7"}


@pytest.fixture(autouse=True)
def _with_the_valley(client):
    client.add(valley.files())


@pytest.fixture
def elsewhere(tmp_path):
    for name, text in valley.files().items():
        (tmp_path / name).write_text(text)
    write_raster(tmp_path / "pga.tif", "GTiff")
    return tmp_path


@pytest.fixture
def mock_site():
    """The address of a server, which must not be asked for anything."""
    asked = []

    class Site(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Site) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
    assert asked == []


def write_raster(path, driver):
    placed = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, -119, 0, -0.1, 35)}
    with rasterio.open(path, "w", driver, 10, 10, 1, dtype="float32", **placed) as raster:
        raster.write(np.full((1, 10, 10), 0.5, "float32"))
    return path.read_bytes()


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def test_no_setting_may_name_a_path(client, elsewhere):
    fields = client.ask("GET", "form").json()["fields"]
    assert set(fields) == set(OFFERED)
    named = [name for name, field in fields.items() if "FILE" in field["form"]]
    assert {"layer", "bridges", "shakemap", "vs30", "curves", "observed", "candidates"} < set(named)
    for name in named:
        settings = SHAKEN | {name: str(elsewhere / "bridges.csv")}
        assert NOT_ADDED in client.refusal("rank", **settings), name


def test_no_spelling_of_a_path_or_an_address_is_followed(client, elsewhere, mock_site):
    climb = "../" * 20 + str(elsewhere / "roads.geojson")
    for layer in (climb, "..", "~", "x/" + climb, "C:roads.shp", f"/vsicurl/{mock_site}/a.gpkg"):
        assert NOT_ADDED in client.refusal(**STUDY | {"layer": layer})
    scenario = [{"name": "a", "raster": str(elsewhere / "pga.tif"), **RASTER}]
    assert NOT_ADDED in client.refusal(**SHAKEN, scenario=scenario)


@pytest.mark.parametrize("name", ["out", "scheduler"])
def test_folders_and_addresses_are_not_offered(client, tmp_path, mock_site, name):
    assert name in names(RANK)
    value = mock_site.replace("http", "tcp") if name == "scheduler" else str(tmp_path / "new")
    for settings in (STUDY | {name: value}, SHAKEN | {"scenario": [{"pga": "0.3", name: value}]}):
        assert (
            client.refusal(**settings) == f"--{name} is not a setting that `georel serve` offers."
        )
    client.add({"a.toml": f'layer = "roads.geojson"\n{name.upper()} = {json.dumps(value)}'})
    opened = client.ask("GET", "studies/a.toml").json()
    assert opened == {"settings": {"layer": "roads.geojson"}, "unused": [name]}
    assert list(tmp_path.iterdir()) == []


def test_a_study_file_is_opened_only_if_added_and_its_paths_lose_their_folders(client, elsewhere):
    study = elsewhere / "study.toml"
    study.write_text(
        f'layer = "{elsewhere.as_posix()}/roads.geojson"\nbridges = "../b/bridges.csv"'
    )
    assert NOT_ADDED in client.ask("GET", f"studies/{study}").text
    client.add({"study.toml": study.read_text()})
    settings = client.ask("GET", "studies/study.toml").json()["settings"]
    assert settings == {"layer": "roads.geojson", "bridges": "bridges.csv"}
    assert "not in a format that georel reads" in client.refusal("check", layer="study.toml")


@pytest.mark.parametrize("column", ["shakemap", "rupture"])
def test_a_table_of_events_may_not_name_a_path(client, elsewhere, column):
    client.add({"events.csv": f"id,annual_rate,{column}\nA,0.01,{elsewhere / 'pga.tif'}\n"})
    assert NOT_ADDED in client.refusal(**SHAKEN, events="events.csv")


def test_a_virtual_raster_is_not_read_under_any_name(client, elsewhere, mock_site):
    client.add({"pga.tif": (elsewhere / "pga.tif").read_bytes()})
    assert client.refusal(**SHAKEN, **RASTER, raster="pga.tif") is None
    for source in (elsewhere / "pga.tif", f"/vsicurl/{mock_site}/pga.tif"):
        virtual = f"""<VRTDataset rasterXSize="10" rasterYSize="10"><SRS>EPSG:4326</SRS>
            <GeoTransform>-119,0.1,0,35,0,-0.1</GeoTransform>
            <VRTRasterBand dataType="Float32" band="1"><SimpleSource>
            <SourceFilename>{source}</SourceFilename></SimpleSource></VRTRasterBand></VRTDataset>"""
        client.add({"pga.tif": virtual})
        assert "is not a raster" in client.refusal(**SHAKEN, **RASTER, raster="pga.tif")


def test_a_raster_format_that_can_spill_into_other_files_is_not_read(client, elsewhere):
    client.add({"pga.tif": write_raster(elsewhere / "pga.img", "HFA")})
    assert "is not a raster" in client.refusal(**SHAKEN, **RASTER, raster="pga.tif")


def test_a_virtual_layer_is_not_read_under_any_name(client, elsewhere, mock_site):
    for source in (elsewhere / "roads.geojson", f"{mock_site}/roads.geojson"):
        virtual = f"""<OGRVRTDataSource><OGRVRTLayer name="roads">
            <SrcDataSource>{source}</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"""
        disguises = {
            "a.gpkg": virtual,
            "a.xml": virtual,
            "a.zip": zipped({"a.vrt": virtual}),
            "b.zip": zipped({"a.gdb/a.gdbtable": virtual, "a.gdb/a.vrt": virtual}),
        }
        client.add(disguises)
        for name in disguises:
            assert "a." in client.refusal("check", layer=name, kind="road")


def test_a_geopackage_cannot_take_its_rows_from_elsewhere(client, elsewhere):
    path = elsewhere / "a.gpkg"
    gpd.read_file(elsewhere / "roads.geojson").to_file(path, layer="a")
    with closing(sqlite3.connect(path)) as base:
        base.executescript("DROP TABLE a; PRAGMA writable_schema = ON")
        table = f"CREATE VIRTUAL TABLE a USING VirtualText('{elsewhere}/bridges.csv', UTF-8)"
        base.execute("INSERT INTO sqlite_master VALUES ('table', 'a', 'a', 0, ?)", [table])
        base.commit()
    client.add({"a.gpkg": path.read_bytes()})
    assert "no such module" in client.refusal("check", layer="a.gpkg", kind="road")


def test_a_zip_unpacks_nowhere_else(client, tmp_path):
    roads = valley.files()["roads.geojson"]
    for member in ("../" * 20 + str(tmp_path / "a.geojson"), str(tmp_path / "a.geojson")):
        client.add({"a.zip": zipped({member: roads})})
        assert client.refusal("check", layer="a.zip", kind="road") is None
    assert list(tmp_path.iterdir()) == []


def test_xml_entities_are_not_followed(client, mock_site):
    client.add({"a.kml": f'<!DOCTYPE kml [<!ENTITY a SYSTEM "{mock_site}/a">]><kml>&a;</kml>'})
    assert "declares XML entities" in client.refusal("check", layer="a.kml", kind="road")


def test_a_coordinate_system_may_not_name_a_file(client, elsewhere, mock_site):
    refused, grid = "may not name a file", elsewhere / "pga.tif"
    shifted = f"+proj=longlat +ellps=GRS80 +nadgrids={grid}"
    for crs in (shifted, f"+init={grid}:1", f"+proj=longlat +ellps=GRS80 +nadgrids={mock_site}/a"):
        assert refused in client.refusal(**STUDY, crs=crs)
    layer = json.loads(valley.files()["roads.geojson"])
    layer["crs"] = {"type": "name", "properties": {"name": shifted}}
    client.add({"a.geojson": json.dumps(layer)})
    assert refused in client.refusal("check", layer="a.geojson", kind="road")
    gpd.read_file(elsewhere / "roads.geojson").to_file(elsewhere / "a.shp")
    client.add({path.name: path.read_bytes() for path in elsewhere.glob("a.*")})
    wkt = (elsewhere / "a.prj").read_text()[:-1] + f',EXTENSION["PROJ4","{shifted}"]]'
    client.add({"a.prj": wkt.replace("WGS_1984", "Own")})
    assert refused in client.refusal("check", layer="a.shp", kind="road")
    client.add({"a.asc": write_raster(elsewhere / "a.asc", "AAIGrid")})
    assert refused in client.refusal(**SHAKEN, **RASTER, raster="a.asc")
    beside = f"<PAMDataset><SRS>{shifted}</SRS></PAMDataset>"
    assert "can point to other files" in client.put("a.asc.aux.xml", beside).text


def test_geoparquet_is_taken_unless_its_coordinate_system_names_a_file(client, elsewhere):
    path = elsewhere / "a.parquet"
    gpd.read_file(elsewhere / "roads.geojson").to_parquet(path)
    client.add({"a.parquet": path.read_bytes()})
    table = parquet.read_table(path)
    about = json.loads(table.schema.metadata[b"geo"])
    about["columns"]["geometry"]["crs"] = f"+init={elsewhere / 'systems'}:1"
    parquet.write_table(table.replace_schema_metadata({"geo": json.dumps(about)}), path)
    assert "may not name a file" in client.put("a.parquet", path.read_bytes()).text
    assert "Unpack it" in client.put("a.zip", zipped({"a.parquet": path.read_bytes()})).text
    assert "Unpack it" in client.put("a.parquet.gz", gzip.compress(path.read_bytes())).text
