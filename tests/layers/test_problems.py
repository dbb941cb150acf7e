import json

import networkx
import pytest

from georel.core.errors import InputError
from georel.layers.correlations import read_correlation
from georel.layers.problems import read_problem

LINKS = "from,to,survival,directed\ns,a,0.999999999999,1\na,007,0.8,false\n"
NODES = "node_id,reliability,source,lon,lat\n007,1,0,1,2\na,90%,0,3,4\ns,1,TRUE,5,6\n"


@pytest.fixture
def folder(write):
    def make(links=LINKS, nodes=NODES):
        write("p/Links.csv", links)
        return write("p/nodes.csv", nodes).parent

    return make


def test_tables_give_the_system_and_exact_chances(folder, notes):
    problem = read_problem(folder(), notes)
    system = problem.system
    assert (system.tail.tolist(), system.head.tolist()) == ([2, 1], [1, 0])
    assert (system.directed.tolist(), system.sources.tolist()) == ([True, False], [2])
    assert system.node_owners.tolist() == [[2, 1]]
    assert problem.failure.tolist() == [1e-12, 0.2, 0.1]
    assert problem.components.to_numpy().tolist() == [["link", "1"], ["link", "2"], ["node", "a"]]
    assert problem.nodes["lon"].tolist() == [1, 3, 5]
    assert len(notes.files) == 2


def test_a_failure_column_keeps_its_precision(folder, notes):
    links = "link_id;from;to;failure;directed\nL1;s;a;1,5e-30;0\n"
    problem = read_problem(folder(links), notes)
    assert (problem.failure[0], problem.links["link_id"][0]) == (1.5e-30, "L1")


@pytest.mark.parametrize(
    ("links", "nodes", "message"),
    [
        ("from,to,survival,failure\ns,a,0.9,0.1\n", NODES, "more than one chance"),
        ("from,to,p_fail\ns,a,0.1\n", NODES, "is 'p_fail' a chance"),
        ("from,to\ns,a\n", "node_id,source\ns,1\na,0\n", "gives any chances"),
        (LINKS.replace("007", "7"), NODES, "row 3, column to: '7' is not an id in nodes.csv"),
        (LINKS.replace("0.8", "80"), NODES, "'80' is not a chance"),
        (LINKS.replace("0.8", ""), NODES, "empty cell is not a chance"),
        (LINKS.replace("false", "2"), NODES, "'2' is not yes or no"),
        (LINKS, NODES.replace("TRUE", "0"), "no source"),
        (LINKS, NODES + "a,1,0,0,0\n", "row 5, column node_id: 'a' is also"),
    ],
)
def test_bad_tables_are_refused(links, nodes, message, folder, notes):
    with pytest.raises(InputError, match=message):
        read_problem(folder(links, nodes), notes)


def test_a_result_folder_is_refused(folder, write, notes):
    write("p/summary.json", "{}")
    with pytest.raises(InputError, match="is a result"):
        read_problem(folder(), notes)


def test_cut_sets_are_made_minimal(write, notes):
    content = {"reliability": {"1": 0.9, "2": 0.7, "c": 1}, "minimal_cut_sets": [[1, 2], ["c"]]}
    content["minimal_cut_sets"] += [["c", 1], [2, 1]]
    problem = read_problem(write("s.json", json.dumps(content)), notes)
    assert problem.system.cut_sets == ((0, 1), (2,))
    assert problem.failure.tolist() == [0.1, 0.3, 0]
    assert problem.nodes["node_id"].iloc[-1] == "system"
    assert "2 cut sets repeat or contain another" in notes.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"reliability": {"a": 0.9}, "minimal_cut_sets": [["b"]]}', "cut set 1 holds b"),
        ('{"reliability": {"a": 0.9}, "minimal_cut_sets": [[]]}', "one or more ids"),
        ('{"reliability": {"a": 1.1}, "minimal_cut_sets": [["a"]]}', "'1.1' is not a chance"),
        ('{"reliability": {"a": 0.9, "a": 0.8}}', "'a' twice"),
        ("[]", "needs one table of chances"),
        ('{"reliability": {"a"', "cannot be read as JSON"),
    ],
)
def test_bad_cut_sets_are_refused(content, message, write, notes):
    with pytest.raises(InputError, match=message):
        read_problem(write("s.json", content), notes)


def test_a_graph_gives_its_own_chances(notes):
    graph = networkx.MultiDiGraph([(1, 2, {"survival": 0.9}), (1, 2, {"survival": 0.7})])
    graph.nodes[2]["failure"] = 0.25
    problem = read_problem(graph, notes, sources=[1])
    assert problem.failure.tolist() == [0.1, 0.3, 0.25]
    assert problem.system.directed.all()
    with pytest.raises(InputError, match="'1' is not a node"):
        read_problem(graph, notes, sources=["1"])
    graph.add_edge(2, 3)
    with pytest.raises(InputError, match="empty cell is not a chance"):
        read_problem(graph, notes, sources=[1])


@pytest.mark.parametrize(
    "content",
    [
        ",a,2,1\na,1,0,0.3\n2,0,1,0.5\n1,0.3,0.5,1\n",
        "id;1;2;a\n1;1;;\n2;0,5;1;\na;0,3;0;1\n",
        ",a,2,1\na,1.0000000000000002,0,0.3\n2,0,1,0.5\n1,0.3,0.5,1\n",
        "first,second,rho\n1,2,0.5\nnode:a,link:1,0.3\ns,1,0.2\n",
    ],
)
def test_correlation_is_matched_by_label(content, folder, write, notes):
    matrix = read_correlation(write("c.csv", content), read_problem(folder(), notes), notes)
    assert matrix.tolist() == [[1, 0.5, 0.3], [0.5, 1, 0], [0.3, 0, 1]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",1,2\n1,1,0.5\n2,0.4,1\n", "must be symmetric"),
        (",1,2\n1,2,0.5\n2,0.5,1\n", "above 1"),
        ("1,0.5\n0.5,1\n", "same component ids"),
        ("a,b,rho\n1,9,0.5\n", "'9' is not a component"),
        ("a,b,rho\n1,2,0.9\n1,a,0.9\n2,a,-0.9\n", "not positive"),
    ],
)
def test_bad_correlation_is_refused(content, message, folder, write, notes):
    with pytest.raises(InputError, match=message):
        read_correlation(write("c.csv", content), read_problem(folder(), notes), notes)


def test_a_label_that_a_link_and_a_node_share_is_refused(folder, write, notes):
    problem = read_problem(folder("link_id,from,to,failure\na,s,a,0.1\nb,s,a,0.1\n"), notes)
    with pytest.raises(InputError, match="link:ID or node:ID"):
        read_correlation(write("c.csv", "x,y,rho\na,b,0.5\n"), problem, notes)
