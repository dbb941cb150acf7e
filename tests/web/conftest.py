"""One server for all these tests, and a client that does what the page does."""

import pytest

from tests.web.client import Client

pytest.importorskip("fastapi", reason="the extra `serve` is not installed")


@pytest.fixture(scope="session")
def address():
    from georel.web.server import serving

    with serving() as address:
        yield address


@pytest.fixture
def client(address):
    client = Client(address)
    yield client
    client.clear()
