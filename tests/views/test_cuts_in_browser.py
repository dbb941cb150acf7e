"""The page's search for cuts, from the tables on, against enumeration and networkx."""

from itertools import product

import geopandas as gpd
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

from georel.results.tables import Tables
from georel.views import draw_map
from georel.views.layers import map_layers
from georel.views.packing import pack
from georel.views.page import _bundle
from georel.views.scenarios import scenarios
from tests.views import studies
from tests.views.studies import LAT, LON, middle

CHOSEN, OTHER = (224, 0, 122), (59, 70, 84)
SEARCH = """async ([packed, targets, most]) => {
    const data = await unpack(packed);
    const { components, collapse } = data.scenarios[0];
    return targets.map((target) => {
        const chances = Float64Array.of(...components, ...collapse);
        const search = likeliestCuts(wiringOf(data), target, chances, most);
        for (;;) {
            const { done, value } = search.next();
            if (done) return value;
        }
    });
}"""


@pytest.fixture
def search(watched_page):
    page, done = watched_page[0], set()
    page.evaluate("delete Uint8Array.fromBase64")  # as in browsers from before 2025
    page.add_script_tag(content=_bundle("cuts.js", done) + _bundle("unpack.js", done))

    def run(tables, targets, most):
        packed = pack(map_layers(tables) | {"scenarios": scenarios(tables)})
        found = page.evaluate(SEARCH, [packed, targets, most])
        assert all(one["proven"] for one in found)
        return [one["cuts"] for one in found]

    return run


def network(ends, directed, sources, components, outages=(), travel="from-sources"):
    """Node i is Ni and link i is Li. A component is its kind, id, failure and collapse."""
    count = np.max(ends) + 1
    nodes = pd.DataFrame(
        {"node_id": [f"N{i}" for i in range(count)], "lon": 0.0, "lat": 0.0, "supplied": True}
        | {"source": np.isin(np.arange(count), sources)}
        | dict.fromkeys(studies.ANSWERS, 0.5)
    )
    links = gpd.GeoDataFrame(
        {"link_id": [f"L{i}" for i in range(len(ends))], "directed": directed, "supplied": True}
        | {"from": [f"N{a}" for a, _ in ends], "to": [f"N{b}" for _, b in ends]},
        geometry=[shapely.LineString([(0, 0), (1, 1)])] * len(ends),
    )
    table = pd.DataFrame(components, columns=["kind", "id", "failure", "damage_complete"])
    taken = pd.DataFrame(outages, columns=["component", "when", "link_id", "node_id"])
    summary = {"guarantee": "exact", "settings": {"travel": travel}}
    return Tables(nodes, links, summary, table.assign(lon=0.0, lat=0.0), {"outages": taken})


def random_network(seed):
    """Pipes, failing nodes, a facility, and bridges that carry and cross several links."""
    rng = np.random.default_rng(seed)
    count = rng.integers(4, 9)
    ends = [(rng.integers(node), node) for node in range(1, count)]
    ends += [tuple(rng.integers(count, size=2)) for _ in range(rng.integers(1, 7))]
    inbound = seed % 3 == 0
    links = [f"L{i}" for i in range(len(ends))]

    def chance():
        return rng.choice([0, 1, 1e-5, *rng.uniform(0.01, 0.9, 12)])

    components = [("pipe", link, chance(), np.nan) for link in rng.permutation(links)[:5]]
    components.append(("node", f"N{rng.integers(count)}", chance(), np.nan))
    components.append(("facility", "F", chance(), 0))
    outages = [(len(components), "failed", "", f"N{rng.integers(count)}")]
    for name in "AB":
        closure = chance()
        components.append(("bridge", name, closure, closure * rng.uniform(0.1, 0.9)))
        for link, when in zip(
            rng.permutation(links), ["failed", "failed", "collapsed"], strict=False
        ):
            outages.append((len(components), when, link, ""))
    return network(
        [pair[::-1] for pair in ends] if inbound else ends,
        rng.random(len(ends)) < 0.3,
        [0, *rng.integers(count, size=seed % 2)],
        components,
        outages,
        "to-sources" if inbound else "from-sources",
    )


def worlds(tables):
    """Every state, as its chance, its events as the page numbers them, and the nodes supplied."""
    rows, outages = tables.components.to_dict("records"), tables.extra["outages"]
    states = []
    for row, one in enumerate(rows):
        own = outages[outages["component"] == row + 1]
        taken = own["link_id"] + own["node_id"]
        falls = one["damage_complete"] if one["kind"] == "bridge" else 0
        options = [
            (1 - one["failure"], set(), set()),
            (one["failure"] - falls, {row}, {one["id"], *taken[own["when"] == "failed"]}),
            (falls, {row, row + len(rows)}, set(taken)),
        ]
        states.append([options[0], *(option for option in options[1:] if option[0] > 0)])
    arcs = []
    for name, tail, head, one_way in tables.links[["link_id", "from", "to", "directed"]].values:
        arcs += [(name, tail, head), *[(name, head, tail)] * (not one_way)]
    if tables.summary["settings"]["travel"] == "to-sources":
        arcs = [(name, head, tail) for name, tail, head in arcs]
    sources = set(tables.nodes.query("source")["node_id"])
    for state in product(*states):
        chances, events, taken = zip(*state, strict=True)
        down = set().union(*taken)
        fed = sources - down
        while more := {b for name, a, b in arcs if a in fed and name not in down} - down - fed:
            fed |= more
        yield np.prod(chances), frozenset().union(*events), fed


def test_the_cuts_are_all_the_minimal_ones_in_order_of_their_chances(search):
    sizes = set()
    for seed in range(40):
        tables = random_network(seed)
        every, count = list(worlds(tables)), len(tables.components)
        targets = sorted(int(name[1:]) for name in every[0][2])
        found = zip(targets, search(tables, targets, 999), search(tables, targets, 3), strict=True)
        for target, cuts, first in found:
            cutting = {events for _, events, fed in every if f"N{target}" not in fed}
            minimal = {one for one in cutting if not any(one - {e} in cutting for e in one)}
            listed = set()
            for cut in cuts:
                stretches = [set(stretch["events"]) for stretch in cut["stretches"]]
                true = sum(p for p, events, _ in every if all(events & one for one in stretches))
                assert cut["chance"] == pytest.approx(true, rel=1e-5)
                picks = {
                    frozenset([*one, *(e % count for e in one)]) for one in product(*stretches)
                }
                assert picks <= cutting
                assert picks & minimal
                listed |= picks
                sizes.add((len(stretches) > 2, len(picks) > 1, max(map(max, stretches)) >= count))
            assert minimal <= listed
            chances = [cut["chance"] for cut in cuts]
            assert chances == pytest.approx(sorted(chances, reverse=True), rel=1e-5)
            assert [cut["chance"] for cut in first] == pytest.approx(chances[:3], rel=1e-5)
    assert len(sizes) == 8, "large cuts, long stretches and collapses were all met, and together"


def test_the_first_cut_of_a_mesh_is_the_minimum_cut(search):
    mesh = nx.convert_node_labels_to_integers(nx.grid_2d_graph(20, 20, periodic=True))
    failure = np.random.default_rng(0).uniform(0.01, 0.3, len(mesh.edges))
    # A belt of weak pipes makes the likeliest cut a long one, far from both ends.
    failure[[{a // 20, b // 20} in ({4, 5}, {14, 15}) for a, b in mesh.edges]] = 0.9
    pipes = [("pipe", f"L{i}", chance, np.nan) for i, chance in enumerate(failure)]
    nx.set_edge_attributes(mesh, dict(zip(mesh.edges, -np.log(failure), strict=True)), "capacity")
    targets = [30, 210, 399]
    found = search(network(list(mesh.edges), False, [0], pipes), targets, 5)
    for target, cuts in zip(targets, found, strict=True):
        least = nx.maximum_flow_value(mesh, 0, target)
        assert cuts[0]["chance"] == pytest.approx(np.exp(-least), rel=1e-5)
    assert len(found[1][0]["stretches"]) == 40


def test_a_click_lists_the_cuts_and_brings_one_out(open_map):
    tables = studies.run()
    # A second pipe from N2 to N3 is a way round the bridge.
    twin = tables.links[1:2].assign(link_id="L5", geometry=[shapely.LineString(studies.DETOUR)])
    pipe = tables.components[1:2].assign(id="L5", failure=0.5)
    links, components = pd.concat([tables.links, twin]), pd.concat([tables.components, pipe])
    reader = open_map(Tables(tables.nodes, links, tables.summary, components, tables.extra))
    reader.click(LON["N4"], LAT)
    assert reader.cuts() == [
        "1 Link L3 0.83",
        "2 2 places at once Link L5 + Bridge B1 0.12",
        "3 Link L1 0.0042",
    ]
    assert "if independent" in reader.text("#cuts")
    assert reader.colours(*middle("L3")) == {CHOSEN}
    assert reader.colours(*middle("L2")) == {OTHER}
    reader.page.click("#cuts >> text=2 places")
    assert "Its true chance is 0 to 0.247" in reader.text("#cuts")
    assert reader.colours(*middle("L2")) == reader.colours(*studies.DETOUR[1]) == {CHOSEN}
    reader.page.click("#cuts .members >> text=Bridge B1 >> visible=true")
    assert reader.text("#details h2") == "Bridge B1"
    assert reader.colours(*middle("L2")) == {reader.legend_colours()[3]}


def test_a_search_that_is_cut_short_says_so(open_map):
    text = draw_map(studies.run()).get_root().render()
    reader = open_map(text.replace("MOST_WORK = 1.5e8", "MOST_WORK = 0"))
    reader.click(LON["N4"], LAT)
    assert reader.cuts() == []
    assert "reached its limit of work" in reader.text("#cuts")


def test_components_in_a_row_are_one_stretch(open_map):
    reader = open_map(studies.two_scenarios())
    reader.click(-118.44, 34.205)
    assert reader.cuts() == ["1 Any of 3 components Link L3 0.87"]  # 1 − 0.167 × 0.753 × 0.9958
    assert "Its true chance is 0.833 to 0.876" in reader.text("#cuts")
    reader.page.select_option("#scenario", "Mild")
    assert reader.cuts() == ["1 Any of 2 components Link L3 0.06"]  # 1 − 0.959 × 0.98
    reader.click(LON["N1"], LAT)
    assert reader.cuts() == []
    assert "No failures can cut it off" in reader.text("#cuts")
    assert "CUTS" not in reader.click(LON["N5"], LAT)
