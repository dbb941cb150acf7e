"""Real layers, all with the same defaults."""

from dataclasses import replace

import networkx as nx
import pytest

from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers import read_layers
from georel.network import build_network
from tests.network.sketch import found, shape, taken

GAS = "gas_california/California_Natural_Gas_Pipeline_PROCESSED.shp"
INVENTORY = "bridges/nbi_california_merged.csv"


@pytest.fixture
def network_of(real_data):
    def build(layer, **given):
        files = {
            key: real_data / given[key]
            for key in given.keys() & {"sources", "bridges", "customers"}
        }
        settings, notes = NetworkSettings(**(given | files)), Notes()
        network = build_network(read_layers(real_data / layer, settings, notes), settings, notes)
        assert all(figures.get("balanced", True) for figures in network.tally.values())
        return network

    return build


def least_supplied(network):
    figures = network.tally["connections"]
    return min(figures["nodes_supplied_percent"], figures["length_supplied_percent"])


def test_schutterwald_has_the_declared_links_from_geometry_alone(network_of):
    layer = "gas_other/schutterwald_distribution.gpkg:pipes"
    declared = network_of(layer, kind="pipeline")
    drawn = network_of(layer, kind="pipeline", column={"from": "none"})
    assert (declared.layers.lines.frame["from_id"] != "").all()
    assert (drawn.layers.lines.frame["from_id"] == "").all()
    assert shape(drawn) == shape(declared) == (2559, 2559, 1, 1)
    columns = ["tail", "head", "feature_id"]
    assert drawn.links[columns].equals(declared.links[columns])


def test_the_balboa_pipes_stay_apart(network_of):
    assert shape(network_of("gas_california/BalboaBlvdTrim.shp", kind="pipeline")) == (16, 8, 8, 0)


def test_california_gas_is_supplied_and_narrow(network_of):
    network = network_of(GAS, kind="pipeline", sources="sources/la_gas.csv")
    assert least_supplied(network) > 95
    assert found(network, "source")["distance_m"].max() < 100
    graph = nx.Graph(network.links.query("tail != head")[["tail", "head"]].to_numpy().tolist())
    core = nx.k_core(graph, 2)
    for node in list(core):
        if core.degree(node) == 2:
            core.add_edge(*core[node])
            core.remove_node(node)
    assert nx.approximation.treewidth_min_fill_in(core)[0] <= 5


def test_los_angeles_gas_is_supplied_and_the_same_in_any_order_or_crs(network_of):
    network = network_of(
        GAS, kind="pipeline", sources="sources/la_gas.csv", area="-119,33.6,-117.6,34.7"
    )
    assert least_supplied(network) > 90
    frame = network.layers.lines.frame.sample(frac=1, random_state=1).to_crs(3310)
    lines = replace(network.layers.lines, frame=frame.set_geometry(frame.reverse()))
    other = build_network(replace(network.layers, lines=lines), network.settings, Notes())
    assert shape(other)[2:] == shape(network)[2:]


def test_los_angeles_freeways_are_supplied_and_have_their_bridges(network_of):
    network = network_of(
        "roads_la/los-angeles-county-freeways.shp",
        kind="road",
        sources="sources/la_freeways.csv",
        bridges=INVENTORY,
    )
    assert least_supplied(network) > 90
    bridges = network.tally["bridges"]
    assert bridges["out"] + bridges["culverts"] == pytest.approx(2006, rel=0.05)
    assert len(found(network, "unmatched bridge")) < 1000


def test_downtown_gives_each_deck_of_the_four_level_interchange_to_its_own_record(network_of):
    network = network_of(
        "roads_la/overpass_downtown_la.json",
        source=["-118.25,34.05"],
        bridges=INVENTORY,
        customers="supporting/hospitals_hifld_CA_TN.csv",
    )
    assert least_supplied(network) > 90
    assert network.nodes["supplied"][network.sites.query("node >= 0")["node"]].all()
    lengths = network.assets.set_index("id")["length_m"]
    decks = {
        name: taken(network, name) for name in ("53 0622F", "53 0622G", "53 0622L", "53 0622R")
    }
    assert len({feature for deck in decks.values() for feature in deck}) == sum(
        map(len, decks.values())
    )
    for name, deck in decks.items():
        assert sum(deck.values()) == pytest.approx(lengths[name], rel=0.25)
