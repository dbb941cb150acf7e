"""Who is answered, and how much is taken in."""

import io
import zipfile
from urllib.parse import urlsplit

import pytest

from georel.layers import files as limits
from georel.web import uploads
from tests.web.client import Client

ROUTES = [
    ("GET", ""),
    ("GET", "static/main.js"),
    ("GET", "form"),
    ("PUT", "files/a.csv"),
    ("DELETE", "files/a.csv"),
    ("GET", "studies/a.toml"),
    ("POST", "demos/gas"),
    ("GET", "run"),
    ("POST", "run"),
    ("DELETE", "run"),
    ("GET", "results/1/map.html"),
    ("GET", "results/1/result.zip"),
]


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_every_route_needs_the_token_our_host_and_our_origin(client, method, path):
    url = urlsplit(client.address)
    root = f"http://{url.netloc}"
    assert url.hostname == "127.0.0.1"
    for wrong in ("/", url.path[:-2] + "/", url.path[:-1] + "x/", "/é/"):
        assert Client(root + wrong).ask(method, path).status_code == 403
    for header in (
        {"Host": f"rebound.example:{url.port}"},
        {"Host": "127.0.0.1"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": f"http://127.0.0.1:{url.port + 1}"},
        {"Origin": "null"},
    ):
        assert client.ask(method, path, headers=header).status_code == 403
    assert client.state()["files"] == {}
    assert client.ask(method, path, headers={"Origin": root}).status_code != 403


def test_localhost_is_answered_and_the_token_is_not_passed_on(client):
    reply = client.ask("GET", "", headers={"Host": f"localhost:{urlsplit(client.address).port}"})
    assert reply.ok
    assert reply.headers["Referrer-Policy"] == "same-origin"
    assert reply.headers["Content-Security-Policy"] == "frame-ancestors 'self'"


@pytest.mark.parametrize("path", ["docs", "openapi.json", "static/..%2Froutes.py", "files/a.csv"])
def test_nothing_else_is_served(client, path):
    client.add({"a.csv": "x"})
    assert client.ask("GET", path).status_code in (404, 405)


@pytest.mark.parametrize(
    "name",
    [
        *("../a.csv", "b/a.csv", "b\\a.csv", "C:a.csv", ".a.csv", "~a.csv", "a\0.csv"),
        *("a" * 300 + ".csv", "a.vrt", "a.tif.ovr", "sitecustomize.py", "a"),
    ],
)
def test_a_name_that_is_not_of_a_plain_input_is_refused(client, name):
    assert client.put(name, "x").status_code == 400
    assert client.state()["files"] == {}


def test_a_file_past_the_limit_is_refused_and_spares_the_last(client, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_FILE_BYTES", 100)
    client.add({"a.csv": b"x" * 100})
    before = client.state()["files"]
    assert client.put("a.csv", b"x" * 101).status_code == 413
    of_unstated_length = iter([b"x" * 101])
    assert client.put("a.csv", of_unstated_length).status_code == 413
    assert client.state()["files"] == before


def test_the_files_together_have_limits(client, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 100)
    monkeypatch.setattr(uploads, "MOST_FILES", 2)
    client.add({"a.csv": b"x" * 60})
    assert "no room for b.csv" in client.put("b.csv", b"x" * 41).text
    client.add({"a.csv": b"x" * 90, "b.csv": b"x"})
    assert "no room for c.csv" in client.put("c.csv", b"x").text


def test_a_zip_that_unpacks_past_the_limit_is_refused(client, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNZIPPED_BYTES", 10_000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "x" * 10_001)
    assert "a.zip unpacks to more than" in client.put("a.zip", packed.getvalue()).text


@pytest.mark.parametrize(
    "order",
    [
        [],
        {"command": "flow", "settings": {"layer": "a.shp"}},
        {"command": "run", "settings": {}},
        {"command": "run", "settings": {"layer": ["a.shp"]}},
        {"command": "run", "settings": {"layer": "a.shp", "scenario": "all"}},
        {"command": "run", "settings": {"layer": "a.shp", "scenario": []}},
    ],
)
def test_a_malformed_order_gets_a_message(client, order):
    reply = client.ask("POST", "run", json=order)
    assert reply.status_code == 400
    assert reply.json()["detail"].endswith(".")
