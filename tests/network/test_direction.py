"""Which way links run."""

import networkx as nx
import numpy as np
import pytest

from georel.core.errors import InputError
from tests.network.sketch import build, found, lines, metres, node_at, shape

ROW = [[(x, 0), (x + 100, 0)] for x in (0, 100, 200)]
SQUARE = [[(0, 0), (100, 0)], [(100, 0), (100, 100)], [(100, 100), (0, 100)], [(0, 100), (0, 0)]]


def arcs(network):
    return network.links[["tail", "head", "directed"]].to_numpy(int).tolist()


@pytest.mark.parametrize(
    ("direction", "expected"),
    [
        (None, [[0, 1, 0], [1, 2, 1], [3, 2, 1]]),
        ("both", [[0, 1, 0], [1, 2, 0], [2, 3, 0]]),
        ("drawn", [[0, 1, 1], [1, 2, 1], [3, 2, 1]]),
    ],
)
def test_links_follow_the_column_and_the_setting(direction, expected):
    network = build(lines(*ROW, oneway=[0, 1, -1]), direction=direction)
    assert arcs(network) == expected
    starts = metres(network.links)[::2]
    assert starts == pytest.approx(metres(network.nodes)[network.links["tail"]], abs=1e-6)


def test_travel_to_the_sources_runs_against_supply():
    drawn = lines(*ROW, oneway=1)
    outward = build(drawn, [(100, 0)])
    assert outward.nodes["supplied"].tolist() == [False, True, True, True]
    assert found(outward, "one-way trap")["id"].tolist() == ["N1"]
    inward = build(drawn, [(100, 0)], travel="to-sources")
    assert inward.nodes["supplied"].tolist() == [True, True, False, False]


def test_roads_with_no_one_way_information_are_warned_of():
    def warned(**settings):
        network = build(lines(*ROW, kind="road"), **settings)
        return any("one-way" in warning for warning in network.notes.warnings)

    assert warned()
    assert not warned(direction="both")


def test_from_sources_points_away_by_path_length():
    detour = [(0, 0), (0, 900), (100, 900), (100, 100)]
    network = build(lines(*SQUARE[:2], detour), [(0, 0)], direction="from-sources")
    far = node_at(network, 100, 100)
    assert network.links.query("feature_id != 'a'")["head"].tolist() == [far, far]


def test_from_sources_leaves_out_only_the_one_way_link_that_closes_a_cycle():
    network = build(lines(*SQUARE, oneway=1), [(0, 0)], direction="from-sources")
    assert sorted(network.links["feature_id"]) == ["a", "b", "c"]
    assert found(network, "leading back")["id"].tolist() == ["d"]
    assert network.tally["kilometres"]["leading_back"] == 0.1


def test_from_sources_opens_a_ring():
    ring = lines([(-50, 0), (0, 0)], [(0, 0), (100, 0), (100, 100), (0, 0)])
    assert shape(build(ring, [(-50, 0)], direction="from-sources")) == (3, 3, 1, 1)


def test_from_sources_needs_sources():
    with pytest.raises(InputError, match="needs sources"):
        build(lines(*ROW), direction="from-sources")


@pytest.mark.parametrize("seed", range(4))
def test_from_sources_is_acyclic_with_ties_and_supplies_the_same_nodes(seed):
    rng = np.random.default_rng(seed)
    grid = [[(x, y), (x + 100, y)] for x in range(0, 300, 100) for y in range(0, 400, 100)]
    grid += [[(y, x) for x, y in line] for line in grid]
    oneway = rng.choice([0, 0, 1, -1], len(grid))
    drawn = lines(*grid, oneway=oneway, length_m=rng.choice([0.0, 100.0], len(grid)))
    settings = {"travel": "to-sources" if seed % 2 else "from-sources"}
    free = build(drawn, [(0, 0), (300, 100)], **settings)
    pointed = build(drawn, [(0, 0), (300, 100)], direction="from-sources", **settings)
    assert pointed.links["directed"].all()
    assert nx.is_directed_acyclic_graph(nx.DiGraph([arc[:2] for arc in arcs(pointed)]))
    assert pointed.nodes["supplied"].equals(free.nodes["supplied"])
    both = pointed.links.merge(free.links[free.links["directed"]], on="feature_id")
    assert both["tail_x"].equals(both["tail_y"])
