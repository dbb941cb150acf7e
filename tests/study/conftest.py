import sys
import warnings
from typing import NamedTuple

import pytest

import georel
from georel.cli import main
from tests import specimens


class Ended(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_tiny_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    specimens.pipes().to_file("pipes.gpkg")
    specimens.write_grid(tmp_path / "grid.xml", pgv=60)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", georel.GeorelWarning)
        yield


@pytest.fixture
def command(monkeypatch, capsys):
    """Run `georel` with some words."""

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["georel", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Ended(ended.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def network():
    return georel.read_network("pipes.gpkg", kind="pipeline", source=specimens.SOURCE)
