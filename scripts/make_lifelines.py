"""Writes data/lifelines: the power, water and gas networks of a town that does not exist."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay

FOLDER = Path(__file__).resolve().parents[1] / "data" / "lifelines"
CENTRE = np.array([-118.42, 34.13])
DEGREES_PER_KM = np.array([1 / 92.0, 1 / 111.0])
# Each network's grid of customers, their name and class, and its sources' places in km.
NETWORKS = {
    "power": ((5, 3), "Substation", "substation_low_voltage", [(-13, 1), (2, -8), (13, 3)]),
    "water": ((6, 4), "Pressure zone", "", [(-9, 7), (-5, -7), (6, 7), (11, -6)]),
    "gas": ((4, 4), "District", "", [(-13, -4), (12, 7)]),
}
SOURCES = {
    "power": ("Power plant", "generation_small"),
    "water": ("Pumping station", "water_pump_medium_large"),
    "gas": ("Compressor", "gas_compressor"),
}
TOTAL_DEMAND = {"power": 300, "water": 200, "gas": 120}
# Whose sources need what, and how much.
NEEDS = [("water", "power", 4), ("gas", "power", 3), ("power", "gas", 6), ("power", "water", 5)]
STUDY = """\
# A synthetic town: nothing in these tables is real. scripts/make_lifelines.py writes them.
title = "Synthetic power, water and gas networks"
model = "."
rupture = "northridge"
vs30 = 400
threshold = { power = "50%", water = "60%", gas = "60%" }
"""


def nodes_of(network: str, rng: np.random.Generator) -> pd.DataFrame:
    """Sources, then customers on a shaken grid; `x` and `y` are in km."""
    (across, up), name, kind, sources = NETWORKS[network]
    grid = np.stack(np.meshgrid(np.linspace(-10, 10, across), np.linspace(-5, 5, up)), -1)
    places = np.vstack([sources, grid.reshape(-1, 2) + rng.normal(0, 0.7, (across * up, 2))])
    weights = rng.uniform(1, 3, across * up)
    total, first = TOTAL_DEMAND[network], len(sources)
    counts = [first, across * up]
    numbers = [*range(1, first + 1), *range(1, across * up + 1)]
    names = np.repeat([SOURCES[network][0], name], counts)
    lon, lat = (CENTRE + places * DEGREES_PER_KM).round(5).T
    return pd.DataFrame(
        {
            "id": [f"{network[0].upper()}{n + 1}" for n in range(len(places))],
            "network": network,
            "name": [f"{word} {number}" for word, number in zip(names, numbers, strict=True)],
            "lon": lon,
            "lat": lat,
            "supply": np.repeat([round(1.7 * total / first), 0], counts),
            "demand": np.append([0] * first, np.round(total * weights / weights.sum())).astype(int),
            "class": np.repeat([SOURCES[network][1], kind], counts),
            "anchored": np.repeat(["yes", "yes" if kind else ""], counts),
            "x": places[:, 0],
            "y": places[:, 1],
        }
    )


def links_of(nodes: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The shortest tree, and the shorter of the other neighbours as loops."""
    places, network = nodes[["x", "y"]].to_numpy(), nodes["network"].iloc[0]
    sides = Delaunay(places).simplices[:, [[0, 1], [1, 2], [0, 2]]].reshape(-1, 2)
    tail, head = np.unique(np.sort(sides), axis=0).T
    km = np.linalg.norm(places[tail] - places[head], axis=1)
    tree = minimum_spanning_tree(coo_array((km, (tail, head)), (len(nodes),) * 2)).toarray()
    at_source = nodes["supply"].to_numpy()[tail] > 0
    kept = (tree[tail, head] > 0) | (km < np.quantile(km, 0.62)) | (at_source & (km < 7.5))
    ids, piped = nodes["id"].to_numpy(), network != "power"
    materials = ["ductile iron", "cast iron"] if network == "water" else ["welded steel"]
    return pd.DataFrame(
        {
            "id": [f"{a}-{b}" for a, b in zip(ids[tail], ids[head], strict=True)],
            "network": network,
            "from": ids[tail],
            "to": ids[head],
            "directed": 0,
            "capacity": np.where(at_source, 0.5, 0.25) * TOTAL_DEMAND[network],
            "material": rng.choice(materials, len(km)) if piped else "",
        }
    )[kept]


def dependencies_of(nodes: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Each need is met from the nearest customer; the last power plant needs nothing."""
    rows = []
    for own, needed, amount in NEEDS:
        sources, others = nodes[own].query("supply > 0"), nodes[needed].query("demand > 0")
        for node in (sources[:-1] if own == "power" else sources).itertuples():
            nearest = np.hypot(others["x"] - node.x, others["y"] - node.y).idxmin()
            rows.append((node.id, needed, amount, others.loc[nearest, "id"]))
    return pd.DataFrame(rows, columns=["node", "network", "amount", "from"])


def main(folder: Path = FOLDER) -> None:
    """Write the three tables and the study file."""
    rng = np.random.default_rng(7)
    nodes = {network: nodes_of(network, rng) for network in NETWORKS}
    tables = {
        "nodes": pd.concat(nodes.values()).drop(columns=["x", "y"]),
        "links": pd.concat(links_of(table, rng) for table in nodes.values()),
        "dependencies": dependencies_of(nodes),
    }
    folder.mkdir(exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    (folder / "study.toml").write_text(STUDY)


if __name__ == "__main__":
    main()
