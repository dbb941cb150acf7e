import warnings

import pytest

import georel
from tests import specimens


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_tiny_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    specimens.pipes().to_file("pipes.gpkg")
    specimens.write_grid(tmp_path / "grid.xml", pgv=60)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", georel.GeorelWarning)
        yield


@pytest.fixture
def network():
    return georel.read_network("pipes.gpkg", kind="pipeline", source=specimens.SOURCE)
