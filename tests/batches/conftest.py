import pytest

from tests.batches import studies


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    path = tmp_path_factory.mktemp("inputs")
    studies.fill(path)
    return path


@pytest.fixture
def _among_inputs(inputs, monkeypatch):
    monkeypatch.chdir(inputs)
