import warnings

import pytest

import georel


@pytest.fixture(autouse=True)
def _quietly_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", georel.GeorelWarning)
        yield
