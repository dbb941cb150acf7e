"""Small files and calls that the tests of the readers share."""

import geopandas
import pytest
import shapely

from georel.core.notes import Notes
from georel.core.settings.layers import LayerSettings
from georel.layers import read_layers


@pytest.fixture
def notes():
    return Notes()


@pytest.fixture
def write(tmp_path):
    """Save text or bytes under a name."""

    def save(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(notes):
    """Read a layer, with settings as keywords."""
    return lambda layer, **settings: read_layers(layer, LayerSettings(**settings), notes)


@pytest.fixture
def chain():
    """Lines end to end, each 0.01° eastward from -118.5, 34.2, with the given columns."""

    def make(**columns):
        count = max(map(len, columns.values()), default=2)
        corners = [(round(-118.5 + 0.01 * i, 2), 34.2) for i in range(count + 1)]
        lines = [shapely.LineString(corners[i : i + 2]) for i in range(count)]
        return geopandas.GeoDataFrame(columns, geometry=lines, crs=4326)

    return make
