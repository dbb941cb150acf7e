"""Where lines join, and where they must not."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from pyproj import Geod

from georel.core.errors import InputError
from tests.network.sketch import (
    METRES,
    build,
    degrees,
    found,
    lines,
    metres,
    node_at,
    points,
    reliability,
    shape,
)

MAIN = [(0, 0), (1000, 0)]
CROSS = [(0, 0), (50, 0), (100, 0)], [(50, -50), (50, 0), (50, 50)]


def ragged_comb():
    """A main with twelve branches that miss it by 0.2 m, which makes a layer ragged."""
    return [[(0, 0), (3000, 0)], *([(x, -0.2), (x, -200)] for x in range(100, 1300, 100))]


def test_ends_a_millimetre_apart_join_and_a_repeat_adds_no_redundancy():
    network = build(lines(MAIN, [(1000.001, 0), (2000, 0)], MAIN, survival=0.9), [(0, 0)])
    assert shape(network) == (3, 2, 1, 0)
    assert reliability(network) == pytest.approx([1, 0.9, 0.81])
    assert found(network, "duplicate")["id"].tolist() == ["c"]
    assert network.tally["kilometres"]["duplicates"] == 1


def test_streets_that_share_an_inner_vertex_join():
    assert shape(build(lines(*CROSS))) == (5, 4, 1, 0)


def test_short_and_long_branches_are_joined_and_a_wide_miss_is_listed():
    branches = [(200, 0.3), (200, 300)], [(500, -0.3), (500, 300)], [(800, 5), (800, 300)]
    network = build(lines(MAIN, *branches), snap=0.5)
    assert shape(network)[2] == 2
    assert found(network, "join")["id"].tolist() == ["b", "c"]
    assert found(network, "join")["distance_m"].tolist() == pytest.approx([0.3, 0.3], abs=1e-3)
    (miss,) = found(network, "near miss").itertuples()
    assert (miss.id, miss.distance_m) == ("d", pytest.approx(5, abs=1e-3))
    assert (miss.lon, miss.lat) == pytest.approx(degrees(800, 5), abs=1e-8)


@pytest.mark.parametrize(
    "drawn",
    [
        lines([(0, 0), (100, 0)], [(50, -50), (50, 50)]),
        lines([(0, 0), (100, 0)], CROSS[1]),
        lines(*CROSS, level=[0, 1]),
        lines(*CROSS, bridge=[False, True], noded=True),
        lines(*CROSS, tunnel=[False, True]),
        lines(*(pair for c in CROSS for pair in (c[:2], c[1:])), level=[0, 0, 1, 1]),
    ],
)
def test_lines_that_cross_or_pass_on_different_levels_stay_apart(drawn):
    network = build(drawn, [(0, 0)])
    assert shape(network)[2] == 2
    assert not network.nodes["supplied"][node_at(network, 50, 50)]


def test_a_ramp_joins_the_deck_that_it_ends_on():
    assert shape(build(lines(CROSS[0], CROSS[1][:2], level=[1, 0])))[2] == 1


def test_two_branches_that_end_at_one_point_of_a_main_join_it():
    network = build(lines(MAIN, [(500, 0), (500, 100)], [(500, 0), (500, -100)]))
    assert shape(network) == (5, 4, 1, 0)


def test_a_branch_touches_a_long_segment_that_is_straight_in_degrees():
    drawn = lines([(-118, 34), (-117, 34)], [(-117.5, 34), (-117.5, 34.2)], crs=4326)
    assert shape(build(drawn)) == (4, 3, 1, 0)


def test_the_parts_of_a_feature_are_not_bridged_and_share_its_survival():
    drawn = lines(MAIN, [(2000, 0), (5000, 0)], row=0, feature_id="000123", survival=0.5)
    network = build(drawn)
    assert shape(network) == (4, 2, 2, 0)
    assert network.links["survival"].tolist() == pytest.approx([0.5**0.25, 0.5**0.75])
    assert set(network.links["feature_id"]) == {"000123"}


def test_pipes_end_to_end_keep_their_ids_lengths_and_materials():
    materials = ["steel", "cast iron", "steel"]
    drawn = lines(MAIN, [(1000, 0), (1200, 0)], [(1200, 0), (1700, 0)], material=materials)
    links = build(drawn).links
    assert links["feature_id"].tolist() == ["a", "b", "c"]
    assert links["material"].tolist() == materials
    assert links["length_m"].tolist() == pytest.approx([1000, 200, 500])


def test_a_hairpin_keeps_its_length_and_its_curve():
    hairpin = [(0, 0), (0, 1450), (100, 1450), (100, 0)]
    links = build(lines(hairpin)).links
    assert links["length_m"].tolist() == pytest.approx([3000])
    assert metres(links) == pytest.approx(np.array(hairpin), abs=1e-6)


def test_separate_systems_are_all_kept_and_one_with_no_source_is_never_supplied():
    network = build(lines(*([(0, y), (1000, y)] for y in (0, 500, 900))), [(0, 0), (0, 500)])
    assert network.links["feature_id"].tolist().count("c") == 1
    assert metres(network.nodes[~network.nodes["supplied"]])[:, 1] == pytest.approx([900, 900])
    assert len(found(network, "island")) == 1


@pytest.mark.parametrize("crs", [4326, 2229, 3857, 32611])
def test_lengths_are_true_in_any_crs(crs):
    pipe = gpd.GeoSeries([shapely.LineString(MAIN)], crs=METRES).to_crs(crs)[0]
    assert build(lines(pipe, crs=crs)).links["length_m"][0] == pytest.approx(1000, rel=1e-7)


def test_a_continent_wide_line_has_its_geodesic_length_however_it_is_split():
    ends = [(-123, 48), (-72, 25)]
    network = build(lines(ends, crs=4326), points((-97.5, 36.5), crs=4326))
    assert len(network.links) == 2
    assert network.links["length_m"].sum() == pytest.approx(
        Geod(ellps="WGS84").inv(*ends[0], *ends[1])[2]
    )


@pytest.mark.parametrize("crs", [4326, 3857, 3832])
def test_lines_cross_the_antimeridian_the_short_way(crs):
    shapes = [[(179.9, 0), (-179.9, 0)], [(-179.95, 0), (-179.95, 0.1)]]
    shapes = gpd.GeoSeries(map(shapely.LineString, shapes), crs=4326).to_crs(crs)
    network = build(lines(*shapes, crs=crs), area="179.95,-1,-179,1")
    assert shape(network) == (4, 3, 1, 0)
    assert network.tally["kilometres"]["outside_area"] == pytest.approx(5.566, abs=1e-3)
    assert network.links.bounds.eval("maxx - minx").max() == pytest.approx(0.1)


@pytest.mark.parametrize(
    "copies",
    [
        [MAIN[::-1]],
        [[(0, 0), (300, 0)], [(1000, 0), (700, 0), (300, 0)]],
        [[(200, 0), (450, 0), (800, 0)]],
        [[(200, 100), (200, 0), (800, 0), (800, -100)]],
        [[(600, 0), (1500, 0)]],
        [[(0, 0.2), (1000, 0.2)]],
    ],
)
def test_a_copy_adds_no_loop_however_it_is_drawn(copies):
    assert shape(build(lines(MAIN, *copies)))[2:] == (1, 0)


def test_a_partial_copy_shares_its_survival_by_its_whole_length():
    network = build(lines(MAIN, [(600, 0), (1600, 0)], survival=0.8), [(0, 0)])
    assert reliability(network)[node_at(network, 1600, 0)] == pytest.approx(0.8**1.6)


def test_the_weaker_of_two_copies_is_kept():
    assert build(lines(MAIN, MAIN, survival=[0.9, 0.6])).links["survival"].tolist() == [0.6]


@pytest.mark.parametrize(("second", "directed"), [(MAIN, True), (MAIN[::-1], False)])
def test_one_way_copies_open_the_ways_that_either_does(second, directed):
    assert build(lines(MAIN, second, oneway=1)).links["directed"].tolist() == [directed]


def test_a_ring_and_a_line_that_touches_itself_keep_their_loops():
    ring = [(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]
    assert shape(build(lines(ring))) == (1, 1, 1, 1)
    assert shape(build(lines([(-50, 0), *ring[1:4], (0, 0)]))) == (2, 2, 1, 1)
    network = build(lines(ring, survival=0.5), [(100, 100)])
    assert reliability(network)[node_at(network, 0, 0)] == pytest.approx(1 - (1 - 0.5**0.5) ** 2)


def test_a_line_with_no_length_is_reported():
    network = build(lines(MAIN, [(0, 0), (0, 0)]))
    assert shape(network) == (2, 1, 1, 0)
    assert found(network, "no length")["id"].tolist() == ["b"]
    with pytest.raises(InputError, match="any length"):
        build(lines([(0, 0), (0, 0)]))


def test_a_layer_in_one_piece_gains_no_join():
    network = build(lines([*MAIN, (1000, 300), (500, 300), (500, 0.1)]))
    assert shape(network) == (2, 1, 1, 0)
    assert len(found(network, "near miss")) == 1
    assert not network.readings


def test_a_broken_ring_is_doubted_by_default_and_mended_on_request():
    ring = lines([(0, 0), (500, 0), (500, 500), (-500, 500), (-500, 0), (-0.1, 0)])
    assert [len(reading.extra_joins) for reading in build(ring).readings] == [1]
    assert shape(build(ring, snap=0.5))[3] == 1


def test_a_noded_layer_joins_only_at_shared_vertices():
    network = build(lines(MAIN, [(500, 0), (500, 100)], [(1000.1, 0), (1100, 0)], noded=True))
    assert shape(network)[2] == 3


def test_a_ragged_layer_is_mended_and_its_doubtful_loop_has_a_cautious_reading():
    spur, bypass = [(1500, 30), (1500, 300)], [(1700, 1), (1700, 500), (2900, 500), (2900, 4)]
    network = build(lines(*ragged_comb(), spur, bypass))
    assert shape(network)[2:] == (1, 1)
    joins = network.links[network.links["join"]]
    assert sorted(joins["length_m"]) == pytest.approx([1, 4, 30], abs=1e-3)
    (cautious,) = network.readings
    assert network.links["length_m"][~cautious.kept_links].tolist() == pytest.approx([4], abs=1e-3)


def test_ends_of_one_piece_that_stop_short_of_each_other_are_a_miss_in_a_ragged_layer():
    arms = [(0, 0), (0, 900), (1490, 900)], [(3000, 0), (3000, 900), (1510, 900)]
    network = build(lines(*ragged_comb(), *arms))
    assert shape(network)[2:] == (1, 0)
    assert found(network, "near miss")["distance_m"].tolist()[0] == pytest.approx(20, abs=1e-3)
    (generous,) = network.readings
    assert generous.extra_joins.tolist() == [[node_at(network, x, 900) for x in (1490, 1510)]]
    assert found(build(lines(ragged_comb()[0], *arms)), "near miss").empty


def test_pipes_side_by_side_make_no_loop_even_in_a_ragged_layer():
    assert shape(build(lines(*ragged_comb(), [(1400, 3), (2900, 3)])))[2:] == (1, 0)


def test_a_street_is_not_snapped_to_the_deck_above_it():
    network = build(lines(MAIN, [(500, 3), (500, 100)], bridge=[True, False]), snap=10)
    assert shape(network)[2] == 2
    assert "different levels" in found(network, "near miss")["message"].iloc[0]


def test_declared_ends_win_over_geometry_and_keep_their_ids():
    drawn = lines(
        MAIN,
        [(1000, 0), (2000, 0)],
        [(1020, 20), (1020, 500)],
        from_id=["007", "x", "N1"],
        to_id=["N1", "y", ""],
    )
    network = build(drawn)
    ids = network.nodes["node_id"].to_numpy()
    ends = network.links.set_index("feature_id")[["tail", "head"]].map(ids.__getitem__)
    assert ends.loc[["a", "b", "c"]].to_numpy().tolist() == [
        ["007", "N1"],
        ["x", "y"],
        ["N1", "N2"],
    ]


def test_declared_nodes_give_sources_facilities_and_true_parallel_pipes():
    columns = {"node_id": ["r", "t", "alone"], "source": [True, False, False]}
    columns |= {"survival": [0.5, np.nan, np.nan], "class": ["", "tank", ""]}
    nodes = gpd.GeoDataFrame(columns, geometry=shapely.points([*MAIN, (2000, 0)]), crs=METRES)
    drawn = lines(MAIN, MAIN, from_id="r", to_id="t", length_m=[1500, 0], nodes=nodes)
    network = build(drawn)
    assert network.nodes["node_id"].tolist() == ["r", "t", "alone"]
    assert network.nodes["supplied"].tolist() == [True, True, False]
    assert network.nodes["survival"][0] == 0.5
    assert sorted(network.links["length_m"]) == [0, 1500]
    assert network.assets[["kind", "id"]].to_numpy().tolist() == [["facility", "t"]]
    assert network.asset_nodes["node"].tolist() == [1]


@pytest.mark.parametrize(
    ("kind", "has_nodes", "columns", "expected"),
    [
        ("pipeline", True, {}, 0.99),
        ("pipeline", True, {"feature_id": "same"}, 0.9),
        ("road", True, {}, 0.9),
        ("road", True, {"length_m": [1000, 1500]}, 0.99),
        ("pipeline", False, {"length_m": 1000, "diameter_mm": [600, 900]}, 0.99),
        ("pipeline", False, {"length_m": 1000}, 0.9),
        ("pipeline", False, {"diameter_mm": [600, 900]}, 0.9),
    ],
)
def test_rows_between_the_same_nodes_are_two_links_or_one(kind, has_nodes, columns, expected):
    table = {"node_id": ["r", "t"], "source": False, "survival": np.nan, "class": ""}
    nodes = gpd.GeoDataFrame(table, geometry=shapely.points(MAIN), crs=METRES)
    columns = columns | {"from_id": "r", "to_id": "t", "survival": 0.9}
    drawn = lines(MAIN, MAIN, kind=kind, nodes=nodes if has_nodes else None, **columns)
    network = build(drawn, [MAIN[0]], direction="both")
    assert reliability(network) == pytest.approx([1, expected])
    assert "second route" in network.notes.warnings[0]


def test_snap_closes_a_slip_onto_a_line_of_the_same_piece():
    drawn = lines([(0, 0), (1000, 0)], [(0, 0), (0, 500), (500, 500), (500, 0.3)])
    assert shape(build(drawn)) == (3, 2, 1, 0)
    assert shape(build(drawn, snap=0.5)) == (3, 3, 1, 1)
