"""Small studies that between them reach every stage that runs in batches."""

import networkx as nx
import numpy as np
import pandas as pd
from pandas.testing import assert_frame_equal

import georel
from tests.manual import folder

ROADS = {"kind": "road", "bridges": "nbi.csv", "sources": "stations.csv", "customers": "sites.csv"}
QUAKE = {"rupture": "northridge", "vs30": 300}
EVENTS = ["run", "pipes.shp", "--kind", "pipeline", "--sources", "stations.csv", "--vs30", "300"]
EVENTS += ["--events", "many.csv", "--samples", "8192"]


def fill(path):
    folder.fill(path)
    rng = np.random.default_rng(1)
    rows = rng.uniform([1e-5, 5.5, -119, 33.8, 0], [1e-4, 7.5, -118, 34.6, 360], (100, 5))
    columns = ["annual_rate", "magnitude", "lon", "lat", "strike"]
    pd.DataFrame(rows, columns=columns).to_csv(path / "many.csv", index=False)
    (path / "works.csv").write_text("id,cost,median_factor\n53 1960F,2,1.8\n53 2205,1,1.5\n")
    (path / "dry.csv").write_text("kind,id,state\nbridge,53 1056,down\nsupply,H2,up\n")


def on_roads(call=georel.run, **settings):
    return lambda **more: call("roads.gpkg", **ROADS, **settings, **more)


def rare(**more):
    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 3))
    nx.set_edge_attributes(grid, 1e-3, "failure")
    return georel.solve(grid, [0], method="rare", relative_tolerance=0.3, **more)


STUDIES = {
    "sample": on_roads(sweep=[0.3, 0.5], sigma=0.5, connectivity_loss=True, samples=4096),
    "exact": on_roads(**QUAKE, method="exact", target=["H1", "H2"], samples=512, time_limit=600),
    "listed": on_roads(events="many.csv", vs30=300, median=True, method="exact"),
    "evidence": on_roads(**QUAKE, observed="dry.csv", tolerance=0.03),
    "recovery": on_roads(**QUAKE, days=[30], samples=4096),
    "rank": on_roads(georel.rank, **QUAKE, candidates="works.csv", budget=2, samples=512),
    "rare": rare,
}


def assert_same(found, expected):
    """Bit for bit, in every table."""
    assert found.tables.keys() == expected.tables.keys()
    for name, table in expected.tables.items():
        assert_frame_equal(found.tables[name], table, check_exact=True, obj=name)
    assert found.summary["samples"] == expected.summary["samples"]
