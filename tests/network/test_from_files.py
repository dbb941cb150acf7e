"""Traps that take the readers and the network together."""

import geopandas as gpd
import pytest

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers import read_layers
from georel.network import build_network
from tests.network.sketch import shape

ROW = [f"LINESTRING (8.0{i} 48, 8.0{i + 1} 48)" for i in range(4)]


def network_of(folder, shapes, given, **columns):
    path = folder / "lines.geojson"
    gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries.from_wkt(shapes), crs=4326).to_file(path)
    settings, notes = NetworkSettings(**given), Notes()
    return build_network(read_layers(path, settings, notes), settings, notes)


def test_3d_empty_and_two_part_rows_load_and_join_as_they_should(tmp_path):
    parts = "MULTILINESTRING ((8.1 48, 8.11 48), (8.12 48, 8.13 48))"
    shapes = ["LINESTRING Z (8 48 120, 8.01 48 150)", ROW[1], None, parts]
    network = network_of(tmp_path, shapes, {"kind": "pipeline"})
    assert shape(network) == (7, 4, 3, 0)
    assert sum(network.tally["rows_left_out"].values()) == 1


def test_direction_codes_reach_the_links_and_an_unknown_one_stops(tmp_path):
    links = network_of(tmp_path, ROW[:3], {"kind": "road"}, oneway=list("BFT")).links
    arcs = links[["tail", "head", "directed"]].to_numpy(int).tolist()
    assert arcs == [[0, 1, 0], [1, 2, 1], [3, 2, 1]]
    with pytest.raises(InputError, match=r"row 4.*'X'"):
        network_of(tmp_path, ROW, {"kind": "road"}, oneway=list("BFTX"))


def test_every_part_of_a_split_pipe_joins_back_on_its_text_id(tmp_path):
    given = {"kind": "pipeline", "source": ["8.004,48"]}
    network = network_of(tmp_path, ROW[:2], given, id=["000123", "12E3"], owner=["city", "state"])
    assert network.links["feature_id"].tolist() == ["000123", "000123", "12E3"]
    owners = network.layers.lines.attributes["owner"].iloc[network.links["row"]]
    assert owners.tolist() == ["city", "city", "state"]


def crossing(low, high):
    return [
        f"LINESTRING (8 48 {low}, 8.01 48 {low}, 8.02 48 {low})",
        f"LINESTRING (8.01 47.99 {high}, 8.01 48 {high}, 8.01 48.01 {high})",
    ]


@pytest.mark.parametrize(
    ("shapes", "given", "columns", "pieces"),
    [
        (crossing(100, 108), {}, {}, 2),
        (crossing(100, 108), {"column": "level=none"}, {}, 1),
        (crossing(100, 100.5), {}, {}, 1),
        (crossing(0, 120), {}, {}, 1),
        (crossing("", 8), {}, {}, 1),
        ([crossing(0, 8)[0], "LINESTRING (8.01 48 8, 8.01 48.01 8)"], {}, {}, 1),
        (crossing("", ""), {}, {"level": [0, 1]}, 2),
    ],
)
def test_heights_and_levels_keep_an_overpass_apart(shapes, given, columns, pieces, tmp_path):
    network = network_of(tmp_path, shapes, {"kind": "pipeline"} | given, **columns)
    assert shape(network)[2] == pieces
    warned = any("not a height" in warning for warning in network.notes.warnings)
    assert warned == (pieces == 2 and not columns)
