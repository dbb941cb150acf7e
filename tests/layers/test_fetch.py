"""The downloads, against servers that these tests start on the loopback address."""

import base64
import hashlib
import json
import socket
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import geopandas
import pytest
from typer.testing import CliRunner

from georel.cli.fetch import app
from georel.core.errors import InputError
from georel.layers import files
from georel.layers.fetch import Client, fetch_arcgis, fetch_roads, fetch_shakemap

AREA = "-118.5,34.2,-118.4,34.3"
ROADS = {
    "elements": [
        {"type": "node", "id": 1, "lon": -118.5, "lat": 34.2},
        {"type": "node", "id": 2, "lon": -118.4, "lat": 34.2},
        {"type": "way", "id": 3, "nodes": [1, 2], "tags": {"highway": "primary", "layer": "1"}},
    ]
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        posted = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        query = dict(parse_qsl(parts.query or posted))
        self.server.asked.append((self.path, query))
        reply = self.server.answer(parts.path, query)
        if reply is None:
            return
        status, body, headers = reply if isinstance(reply, tuple) else (200, reply, {})
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    do_POST = do_GET

    def log_message(self, *arguments):
        pass


@pytest.fixture
def serve(monkeypatch, tmp_path):
    """Start a server. `answer(path, query)` gives a body, (status, body, headers) or None."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    servers = []

    def start(answer):
        server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        server.answer, server.asked = answer, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture
def client(tmp_path):
    return Client(timeout=20, retries=2, pause=0, cache=tmp_path / "cache")


def in_turn(*replies):
    waiting = list(replies)
    return lambda path, query: waiting.pop(0) if len(waiting) > 1 else waiting[0]


def test_roads_are_retried_cached_and_readable(serve, client, tmp_path, read):
    resolver = socket.getaddrinfo
    server = serve(in_turn((429, b"", {"Retry-After": "0"}), b"<html>busy</html>", ROADS))
    for _ in range(2):
        path = fetch_roads(AREA, tmp_path / "out", url=server.url, client=client)
    assert [path for path, _ in server.asked] == ["/interpreter"] * 3
    assert 'way["highway"]' in server.asked[0][1]["data"]
    assert read(path).lines.frame["level"].tolist() == [1]
    assert socket.getaddrinfo is resolver
    fetch_roads(AREA, path, url=server.url, client=replace(client, refresh=True))
    assert len(server.asked) == 4


def test_a_large_area_is_asked_for_in_tiles(serve, client, tmp_path):
    server = serve(in_turn(ROADS, {"elements": []}, ROADS))
    path = fetch_roads((-119, 34, -118, 34.6), tmp_path, url=server.url, client=client)
    assert len({query["data"] for _, query in server.asked}) > 2
    assert json.loads(path.read_text()) == ROADS


@pytest.mark.parametrize(
    ("reply", "tries", "message"),
    [
        ((504, b"", {}), 3, "3 tries: HTTP 504"),
        (None, 3, "connection failed"),
        ((200, b'{"elements"', {"Content-Length": 99}), 3, "connection failed"),
        (ROADS | {"remark": "runtime error: timed out"}, 3, "timed out"),
        ((400, b"", {}), 1, "HTTP 400"),
        ((302, b"", {"Location": "/interpreter"}), 4, "in a circle"),
        ({"elements": []}, 1, "no roads"),
    ],
)
def test_a_failed_download_leaves_the_old_file(reply, tries, message, serve, client, write):
    server, old = serve(in_turn(reply)), write("out/roads.json", "old")
    with pytest.raises(InputError, match=message):
        fetch_roads(AREA, old, url=server.url, client=client)
    assert len(server.asked) == tries
    assert [file.read_text() for file in old.parent.iterdir()] == ["old"]


def test_a_silent_server_times_out(serve, client):
    release = threading.Event()
    server = serve(lambda path, query: release.wait(20) and None)
    with pytest.raises(InputError, match=r"took over 0\.05 s"):
        replace(client, timeout=0.05, retries=0).ask(server.url, bytes)
    release.set()


def test_a_reply_past_the_limit_is_refused(serve, client, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="past the limit"):
        client.ask(serve(in_turn(ROADS)).url, bytes)


def test_a_redirect_to_another_server_is_not_followed(serve, client):
    other = serve(in_turn(ROADS))
    with pytest.raises(InputError, match="has moved"):
        client.ask(serve(in_turn((302, b"", {"Location": other.url}))).url, bytes)
    assert other.asked == []


@pytest.mark.parametrize("area", ["1,2,3", "34.2,-118.5,34.3,-118.4", "2,1,1,2", "-125,32,-114,42"])
def test_a_bad_area_asks_nothing(area, serve, client, tmp_path):
    server = serve(in_turn(ROADS))
    with pytest.raises(InputError, match="area"):
        fetch_roads(area, tmp_path, url=server.url, client=client)
    assert server.asked == []


def listing(url, body):
    digest = base64.b64encode(hashlib.sha256(body).digest()).decode()
    return {"url": url, "length": len(body), "sha256": digest}


def catalogue(serve, products, event="ci1"):
    """Each file's content is its own path. Its address is on another server of these tests."""
    other = serve(in_turn(b"wrong"))
    for product in products:
        for name, item in product["contents"].items():
            path = urlsplit(item.get("url", f"/{product['id']}/{name}")).path
            item.update(listing(other.url + path, path.encode()))

    def answer(path, query):
        if not path.startswith("/fdsnws/event/"):
            return path.encode()
        found = {"properties": {"products": {"shakemap": products}}}
        return found if query["eventid"] == event else (404, b"Not found", {})

    return serve(answer)


def product(name, weight, *names, status="UPDATE"):
    contents = {f"download/{file}": {} for file in ("rock_grid.xml", "grid.xml", *names)}
    return {"id": name, "preferredWeight": weight, "status": status, "contents": contents}


def test_the_preferred_shakemap_replaces_an_older_one(serve, client, tmp_path):
    old = product("old", 1, "uncertainty.xml")
    grid = fetch_shakemap("ci1", tmp_path / "m", url=catalogue(serve, [old]).url, client=client)
    assert grid.with_name("uncertainty.xml").read_text() == "/old/download/uncertainty.xml"
    server = catalogue(serve, [old, product("new", 2), product("gone", 3, status="DELETE")])
    for _ in range(2):
        fetch_shakemap("ci1", grid.parent, url=server.url, client=client)
    assert grid.read_text() == "/new/download/grid.xml"
    assert sorted(file.name for file in grid.parent.iterdir()) == ["download.json", "grid.xml"]
    assert ["fdsnws" in path for path, _ in server.asked] == [True, False, True]


def test_shakemap_faults_write_nothing(serve, client, tmp_path):
    server = catalogue(serve, [damaged := product("a", 1, "rupture.json")])
    damaged["contents"]["download/rupture.json"]["sha256"] = "other"
    for event, url, message in [
        ("ci1", server.url, "checksum"),
        ("ci2", server.url, "knows no event ci2"),
        ("ci1", catalogue(serve, []).url, "has no ShakeMap"),
        ("ci1", serve(in_turn((409, b"", {}))).url, "deleted"),
        ("ci1", serve(in_turn({"type": "Other"})).url, "cannot be read"),
    ]:
        with pytest.raises(InputError, match=message):
            fetch_shakemap(event, tmp_path / "m", url=url, client=client)
    assert not (tmp_path / "m").exists()


def feature_service(paging="offset", count=5):
    """Five lines, at most two a page, though the layer says that it gives more."""
    features = [
        {"attributes": {"OID": n, "id": f"00{n}"}, "geometry": {"paths": [[[n, 1], [n + 1, 1]]]}}
        for n in range(5)
    ]

    def answer(path, query):
        if not path.endswith("query"):
            return {"geometryType": "esriGeometryPolyline", "objectIdField": "OID"}
        if "returnCountOnly" in query or "returnIdsOnly" in query:
            return {"count": count, "objectIds": list(range(5))}
        if "objectIds" in query:
            return {"features": [features[int(n)] for n in query["objectIds"].split(",")][:2]}
        if paging == "refused":
            return {"error": {"code": 400, "message": "Pagination is not supported."}}
        return {"features": features[int(query["resultOffset"]) * (paging == "offset") :][:2]}

    return answer


@pytest.mark.parametrize("name", ["out", "out.geojson"])
@pytest.mark.parametrize("paging", ["offset", "ignored", "refused"])
def test_every_page_of_a_layer_is_fetched(paging, name, serve, client, tmp_path, read):
    server = serve(feature_service(paging))
    path = fetch_arcgis(f"{server.url}/0", tmp_path / name, token="secret", client=client)
    frame = read(path, kind="pipeline").lines.frame
    assert frame["feature_id"].tolist() == ["000", "001", "002", "003", "004"]
    assert frame.total_bounds.tolist() == [0, 1, 5, 1]
    assert all(query["token"] == "secret" and "secret" not in url for url, query in server.asked)


def test_a_layer_with_features_missing_is_not_saved(serve, client, tmp_path):
    for count, message in ((6, "has 6 features, but gave 5"), (0, "no features")):
        with pytest.raises(InputError, match=message):
            fetch_arcgis(f"{serve(feature_service(count=count)).url}/0", tmp_path, client=client)
    assert not (tmp_path / "layer.gpkg").exists()


def test_the_commands(serve, tmp_path):
    for arguments, saved in [
        (["roads", "--area", AREA, "--url", serve(in_turn(ROADS)).url], "roads.json"),
        (["shakemap", "ci1", "--url", catalogue(serve, [product("a", 1)]).url], "grid.xml"),
        (["arcgis", f"{serve(feature_service()).url}/0", "--area", AREA], "layer.gpkg"),
    ]:
        result = CliRunner().invoke(app, [*arguments, "--out", str(tmp_path)])
        assert saved in result.output
        assert (tmp_path / saved).is_file()


@pytest.mark.parametrize("name", ["a.geojson", "a.shp", "a.gpkg", "a.gdb"])
def test_no_file_or_path_makes_a_reader_open_a_url(name, serve, chain, write, read):
    server = serve(in_turn(chain().to_json().encode()))
    source = f"<SrcDataSource>/vsicurl/{server.url}/a.geojson</SrcDataSource>"
    content = f"<OGRVRTDataSource><OGRVRTLayer name='a'>{source}</OGRVRTLayer></OGRVRTDataSource>"
    if name == "a.geojson":
        link = {"type": "url", "properties": {"url": server.url, "href": server.url}}
        content = json.dumps(chain().to_geo_dict() | {"crs": link})
    write("a.shx", content)
    write("a.dbf", content)
    for layer in (write(name, content), f"{server.url}/{name}", f"/vsicurl/{server.url}/{name}"):
        with pytest.raises(InputError):
            read(layer, kind="road")
    assert server.asked == []


@pytest.fixture
def recorded(real_data):
    return lambda name: json.loads((real_data / "api_replies" / f"{name}.json").read_text())


def test_the_recorded_northridge_event(recorded, serve, client, tmp_path):
    products = recorded("comcat_event_ci3144585")["properties"]["products"]["shakemap"]
    server = catalogue(serve, products[::-1])
    grid = fetch_shakemap("ci1", tmp_path, url=server.url, client=client)
    assert grid.read_text() == "/product/shakemap/ci3144585/atlas/1594159786829/download/grid.xml"


def test_recorded_overpass_replies(recorded, real_data, serve, client, tmp_path, read):
    downtown = (real_data / "roads_la/overpass_downtown_la.json").read_bytes()
    path = fetch_roads(AREA, tmp_path, url=serve(in_turn(downtown)).url, client=client)
    assert read(path).lines.frame["bridge"].sum() == 220
    with pytest.raises(InputError, match="no roads"):
        fetch_roads(AREA, path, url=serve(in_turn(recorded("overpass_empty"))).url, client=client)


@pytest.mark.parametrize(
    ("about", "count", "pages"),
    [
        ("cook_metadata", 502, ["cook_page-full", "cook_page-partial"]),
        ("hostedLayerInfo", 1000, ["features-empty", "page"]),
    ],
)
def test_recorded_arcgis_pages(about, count, pages, recorded, serve, client, tmp_path):
    about, *pages = (recorded(f"arcgis_{name}") for name in (about, *pages))
    server = serve(in_turn(about, {"count": count}, *pages))
    path = fetch_arcgis(f"{server.url}/0", tmp_path, client=client)
    assert len(geopandas.read_file(path)) == count


def test_recorded_arcgis_faults(recorded, serve, client, tmp_path):
    names = ("layerPaging", "countPaging", "features-empty")
    for replies, message in [(("secured",), "499.*--token"), (names, "but gave 0")]:
        server = serve(in_turn(*(recorded(f"arcgis_{name}") for name in replies)))
        with pytest.raises(InputError, match=message):
            fetch_arcgis(f"{server.url}/0", tmp_path, client=client)
