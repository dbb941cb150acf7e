"""The compressed table, against the paper's examples and brute force."""

import json
from functools import reduce
from itertools import groupby, product

import numpy as np
import pytest

import georel
from georel.core.question import Question
from georel.solvers.bayes.inference import Network
from georel.solvers.bayes.table import Token, append, build, eliminate
from georel.solvers.cuts import likeliest_cuts
from tests.oracles import CASES, all_states, random_system, read_rows

POWER = CASES / "bayes_power59"
PAPER = json.loads((POWER / "system.json").read_text())
pytestmark = pytest.mark.filterwarnings("ignore::georel.GeorelWarning")


def rows_of(table):
    return [v for a, b, length, repeats in table for v in ([a] + [b] * (length - 1)) * repeats]


def write_problem(path, count, cut_sets):
    chances = dict.fromkeys(map(str, range(1, count + 1)), 0.9)
    path.write_text(json.dumps({"reliability": chances, "minimal_cut_sets": cut_sets}))
    return path


def test_the_power_networks_table_has_the_published_runs():
    table = build(PAPER["minimal_cut_sets_of_supercomponents"], PAPER["table_order"])
    runs = [(1 - int(value), len(list(rows))) for value, rows in groupby(rows_of(table))]
    published = read_rows(POWER / "table_runs.csv")
    assert len(runs) == 176
    assert runs == [(int(row["value"]), int(row["length"])) for row in published]


def test_the_power_network_in_its_59_components(tmp_path):
    groups = PAPER["series_supercomponents"]
    cut_sets = [
        members
        for columns in PAPER["minimal_cut_sets_of_supercomponents"]
        for members in product(*(groups[str(column)] for column in columns))
    ]
    result = georel.solve(write_problem(tmp_path / "power.json", 59, cut_sets), method="bayes")
    assert result.summary["work"]["columns"] == 11  # two pairs of the 13 are in parallel
    table = result.tables["diagnosis"].set_index("id")
    forward, backward = table["system_failure_if_failed"], table["failure_if_system_failed"]
    for row in read_rows(POWER / "expected_components.csv"):
        name, _, *expected = row.values()
        assert [forward[name], backward[name]] == pytest.approx(np.double(expected), abs=1e-10)
    figures = [forward["10"], forward["46"], backward["58"], backward["1"], 1 - forward["1"]]
    assert np.round(figures, 4).tolist() == [0.2604, 0.4247, 0.384, 0.1007, 0.7378]


def test_the_power_networks_supercomponents():
    network = Network(PAPER["minimal_cut_sets_of_supercomponents"])
    failure = np.array([0, 0.19] + [0.271] * 19)[:, None]
    if_failed, if_working = network.forced(failure)[:, 11, 0]
    backward = 0.271 * if_failed / network.failure(failure)[0]
    assert np.round([1 - if_failed, 1 - if_working, backward], 4).tolist() == [
        0.7378,
        0.7403,
        0.2729,
    ]


@pytest.mark.parametrize("method", ["bayes", "auto"])
@pytest.mark.parametrize("kind", ["series", "parallel"])
def test_the_expandable_systems(kind, method, tmp_path):
    for case in json.loads((CASES / f"bayes_expandable_{kind}/cases.json").read_text())["cases"]:
        problem = write_problem(tmp_path / "case.json", case["n"], case["minimal_cut_sets"])
        result = georel.solve(problem, method=method)
        first = result.tables["diagnosis"].set_index("id").loc["1"]
        found = (
            result.summary["reliability"],
            first["system_failure_if_failed"],
            first["failure_if_system_failed"],
        )
        keys = (
            "system_reliability",
            "p_system_failed_given_C1_failed",
            "p_C1_failed_given_system_failed",
        )
        assert found == pytest.approx([case[key] for key in keys], abs=1e-10)
        assert result.tables["cuts"]["chance"].iloc[:2].tolist() == pytest.approx([0.1, 0.1])


def test_phrases_keep_a_table_of_100_columns_short():
    sets = [[1, 2, 3, k] for k in range(6, 101)] + [[4], [5]]
    table = build(sets, [5, 4, 1, *range(100, 5, -1), 3, 2])
    assert len(table) == 3
    works = 0.81 * (1 - 0.001 * (1 - 0.9**95))
    assert reduce(eliminate, [0.1] * 100, table)[0].first == pytest.approx(1 - works, abs=1e-13)


def test_elimination_equals_that_on_the_plain_table():
    rng = np.random.default_rng(0)
    for _ in range(300):
        tokens = [
            Token(*rng.integers(0, 3, 2) / 2, *rng.integers(1, 6, 2).tolist()) for _ in range(6)
        ]
        tokens.append(Token(1.0, 1.0, 2 + len(rows_of(tokens)) % 2))
        table = []
        for token in tokens:
            append(table, token)
        assert rows_of(table) == rows_of(tokens)
        expected = np.reshape(rows_of(tokens), (-1, 2)) @ [0.3, 0.7]
        assert rows_of(eliminate(table, 0.3)) == pytest.approx(expected)


def test_cuts_are_minimal_complete_and_likeliest_first():
    for seed in range(80):
        system, failure = random_system(seed, most_components=8)
        node = int(system.search_order[-1])
        down, cut_off = all_states(system)
        cutting = [
            frozenset(np.flatnonzero(state).tolist())
            for state in down[cut_off[:, node] & ~down[:, failure == 0].any(axis=1)]
        ]
        found, complete = likeliest_cuts(system, failure, node, 500, Question())
        assert complete
        assert set(found) == {cut for cut in cutting if not any(other < cut for other in cutting)}
        assert (np.diff([failure[list(cut)].prod() for cut in found]) <= 1e-5).all()


def test_past_its_limit_it_points_to_auto_which_gives_the_tables():
    with pytest.raises(georel.InputError, match="--method auto, which gives the same tables"):
        georel.solve(CASES / "exact_grid_6x6", method="bayes", target=corner())
    assert len(georel.solve(CASES / "exact_grid_6x6", target=corner()).tables["diagnosis"]) == 60


def corner():
    return read_rows(CASES / "exact_grid_6x6/nodes.csv")[-1]["node_id"]
