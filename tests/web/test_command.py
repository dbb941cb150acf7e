"""`georel serve` at the terminal."""

import os
import subprocess
import sys
from urllib.parse import urlsplit

from tests.web import valley
from tests.web.client import Client


def test_it_prints_its_address_and_leaves_nothing_behind(tmp_path, address):
    places = dict.fromkeys(["TMPDIR", "HOME", "XDG_CACHE_HOME", "GEOREL_CACHE"], str(tmp_path))
    words = [sys.executable, "-c", "from georel.cli import main; main()", "serve", "--quiet"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(words, cwd=tmp_path, env=os.environ | places, **pipes) as server:
        try:
            client = Client(server.stdout.readline().strip())
            assert urlsplit(client.address).path != urlsplit(address).path
            client.add(valley.files())
            assert client.refusal("check", **valley.STUDY) is None
            assert any(tmp_path.rglob("roads.geojson"))
        finally:
            server.terminate()
        assert server.communicate() == ("", "")
    assert server.returncode == 0
    assert list(tmp_path.iterdir()) == []


def test_a_port_in_use_is_told(command, address, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)
    ended = command("serve", "--port", urlsplit(address).port)
    assert ended.status == 2
    assert "is in use" in ended.err


def test_without_the_extra_it_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "fastapi", None)
    ended = command("serve")
    assert ended.status == 2
    assert "georel[serve]" in ended.err
