import bz2
import json

import networkx
import osmium
import pytest
import shapely

from georel.core.errors import InputError

NODES = {n: (round(-118.5 + 0.001 * n, 3), 34.2) for n in range(1, 7)}
WAYS = {
    10: ([1, 2], {"highway": "residential", "name": "Elm"}),
    11: ([2, 3], {"highway": "motorway", "bridge": "viaduct", "layer": "2", "ref": "I 5"}),
    12: ([3, 4], {"highway": "motorway", "oneway": "no", "bridge": "no"}),
    13: ([4, 5], {"highway": "primary", "oneway": "-1", "tunnel": "yes"}),
    14: ([5, 6], {"highway": "tertiary", "junction": "roundabout"}),
    15: ([1, 2, 99, 4, 5], {"highway": "service", "oneway": "reversible"}),
    16: ([1, 3], {"highway": "footway", "oneway": "odd"}),
    17: ([1, 4], {"highway": "residential", "access": "private"}),
    18: ([1, 5], {"highway": "road", "access": "no", "motor_vehicle": "yes"}),
    19: ([1, 6], {"man_made": "pipeline", "diameter": "300"}),
}
XML = "<osm version='0.6'>{}{}</osm>".format(
    "".join(
        f"<way id='{number}'>"
        + "".join(f"<nd ref='{node}'/>" for node in nodes)
        + "".join(f"<tag k='{tag}' v='{value}'/>" for tag, value in tags.items())
        + "</way>"
        for number, (nodes, tags) in WAYS.items()
    ),
    "".join(f"<node id='{n}' lon='{lon}' lat='{lat}'/>" for n, (lon, lat) in NODES.items()),
)
ELEMENTS = [{"type": "node", "id": n, "lon": x, "lat": y} for n, (x, y) in NODES.items()]
ELEMENTS += [
    {"type": "way", "id": n, "nodes": way, "tags": tags} for n, (way, tags) in WAYS.items()
]


@pytest.fixture(params=["a.osm", "a.osm.bz2", "a.json", "a.osm.pbf"])
def extract(request, write):
    if request.param == "a.json":
        return write("a.json", json.dumps({"elements": ELEMENTS}))
    if request.param == "a.osm.bz2":
        return write("a.osm.bz2", bz2.compress(XML.encode()))
    path = write("a.osm", XML)
    if request.param == "a.osm.pbf":
        with osmium.SimpleWriter(str(path.with_name(request.param))) as writer:
            for element in osmium.FileProcessor(str(path)):
                writer.add(element)
    return path.with_name(request.param)


def test_drivable_ways_keep_their_rules_and_gaps(extract, read, notes):
    lines = read(extract).lines
    frame = lines.frame
    assert frame["feature_id"].tolist() == ["10", "11", "12", "13", "14", "15", "15", "18"]
    assert frame["oneway"].tolist() == [0, 1, 0, -1, 1, 0, 0, 0]
    assert frame["level"].tolist() == [0, 2, 0, -1, 0, 0, 0, 0]
    assert frame.query("bridge")[["route", "road_class"]].to_numpy().tolist() == [["I 5", "major"]]
    parts = [list(line.coords) for line in frame.geometry[5:7]]
    assert parts == [[NODES[1], NODES[2]], [NODES[4], NODES[5]]]
    assert (lines.kind, lines.noded, lines.left_out) == ("road", True, {"not drivable": 2})
    assert "not in the file" in notes.warnings[0]


def test_pipelines_are_read_when_asked_for(extract, read):
    assert read(extract, kind="pipeline").lines.frame["diameter_mm"].tolist() == [300]


def test_a_truncated_extract_is_refused(extract, read):
    extract.write_bytes(extract.read_bytes()[:-20])
    with pytest.raises(InputError, match="cut short"):
        read(extract)


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ({"elements": []}, "no roads"),
        ({"elements": ELEMENTS, "remark": "runtime error: Query timed out"}, "incomplete"),
    ],
)
def test_an_empty_or_timed_out_reply_is_refused(reply, message, write, read):
    with pytest.raises(InputError, match=message):
        read(write("a.json", json.dumps(reply)))


def test_hospitals_are_nodes_ways_and_relations(chain, write, read):
    tags = {"amenity": "hospital"}
    sites = [
        {"type": "node", "id": 7, "lon": -118.4, "lat": 34.2, "tags": tags},
        {"type": "node", "id": 8, "lon": -118.4, "lat": 34.2, "tags": {"barrier": "gate"}},
        {"type": "way", "id": 7, "nodes": [1, 3, 1], "tags": tags},
        {"type": "relation", "id": 7, "members": [{"type": "way", "ref": 13}], "tags": tags},
    ]
    path = write("h.json", json.dumps({"elements": ELEMENTS[:-1] + sites}))
    frame = read(chain(), kind="road", customers=path).customers.frame
    assert frame["id"].tolist() == ["node/7", "way/7", "relation/7"]
    assert frame.geometry.x.tolist() == pytest.approx([-118.4, -118.498, -118.4955], abs=1e-9)


@pytest.mark.parametrize("as_file", [False, True])
def test_osmnx_pairs_are_one_two_way_line(as_file, tmp_path, read):
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((n, {"x": x, "y": y}) for n, (x, y) in NODES.items())
    bend = shapely.LineString([NODES[2], (-118.4975, 34.201), NODES[3]])
    street = {"osmid": [1, 2], "highway": ["residential", "tertiary"], "oneway": False}
    graph.add_edges_from([(1, 2), (2, 1), (2, 3)], **street)
    graph.add_edge(2, 3, **street, geometry=bend)
    graph.add_edge(3, 2, **street, geometry=bend.reverse())
    graph.add_edges_from([(3, 4), (4, 3)], osmid=3, highway="primary", oneway=True)
    if as_file:
        for *_, data in graph.edges(data=True):
            data.update({name: str(value) for name, value in data.items()})
        networkx.write_graphml(graph, graph := tmp_path / "a.graphml")
    lines = read(graph).lines
    found = dict(zip(lines.frame["feature_id"], lines.frame["oneway"], strict=True))
    assert found == {"1-2-0": 0, "2-3-0": 1, "2-3-1": 0, "3-4-0": 1, "4-3-0": 1}
    assert lines.kind == "road"


def test_tags_that_gdal_packed_into_one_column(chain, read):
    layer = chain(highway=["primary"] * 2, other_tags=['"bridge"=>"yes","oneway"=>"-1"', None])
    frame = read(layer, kind="road").lines.frame
    assert frame[["oneway", "bridge"]].to_numpy().tolist() == [[-1, True], [0, False]]
