"""A synthetic gas network: looped trunk lines, and mains that branch along a street grid."""

from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import shapely
from scipy.spatial import KDTree

from example_studies.geography import TOWN, bend, curve, district, line_layer, metres, point_table

STUDY = """\
# A synthetic gas network under the 1994 Northridge rupture. The pipes are invented.
title = "Synthetic gas network"
layer = "pipes.gpkg"
kind = "pipeline"
sources = "sources.csv"
customers = "customers.csv"
rupture = "northridge"
vs30 = 300
"""

BLOCK_M = 560
STATIONS = 900
TIES = 44

NEWHALL, PUENTE, HARBOR = (-118.545, 34.385), (-117.925, 34.03), (-118.225, 33.785)
SYLMAR, RESEDA, ENCINO = (-118.485, 34.305), (-118.52, 34.215), (-118.49, 34.165)
BURBANK, GLENDALE, WESTWOOD = (-118.345, 34.19), (-118.262, 34.135), (-118.44, 34.045)
DOWNTOWN, EL_MONTE, DOWNEY = (-118.225, 34.035), (-118.04, 34.06), (-118.12, 33.93)
INGLEWOOD, CARSON, LAKEWOOD = (-118.36, 33.95), (-118.27, 33.85), (-118.11, 33.83)

SOURCES = {"Newhall gate": NEWHALL, "Puente gate": PUENTE, "Harbor terminal": HARBOR}
# Name: diameter in mm, year, waypoints.
TRUNKS = {
    "Newhall Pass": (750, 1958, [NEWHALL, (-118.515, 34.34), SYLMAR]),
    "Mid Valley": (550, 1931, [SYLMAR, (-118.505, 34.265), RESEDA, ENCINO]),
    "West Valley": (400, 1949, [RESEDA, (-118.575, 34.228), (-118.615, 34.2), (-118.58, 34.172),
                                ENCINO]),
    "East Valley": (650, 1952, [SYLMAR, (-118.43, 34.27), (-118.385, 34.225), BURBANK,
                                (-118.29, 34.165), GLENDALE]),
    "Cross Valley": (400, 1938, [ENCINO, (-118.43, 34.175), (-118.385, 34.172), BURBANK]),
    "Sepulveda Pass": (550, 1947, [ENCINO, (-118.478, 34.12), (-118.468, 34.08), WESTWOOD]),
    "Narrows": (650, 1955, [GLENDALE, (-118.232, 34.09), DOWNTOWN]),
    "Foothill": (400, 1966, [GLENDALE, (-118.19, 34.125), (-118.13, 34.15), (-118.05, 34.13),
                             EL_MONTE]),
    "Crosstown": (500, 1929, [WESTWOOD, (-118.37, 34.055), (-118.3, 34.05), DOWNTOWN]),
    "Eastern": (900, 1972, [PUENTE, (-117.98, 34.055), EL_MONTE, (-118.13, 34.05), DOWNTOWN]),
    "Coastal": (500, 1961, [WESTWOOD, (-118.405, 33.995), INGLEWOOD, (-118.35, 33.88), CARSON]),
    "Alameda": (650, 1944, [DOWNTOWN, (-118.235, 33.97), (-118.24, 33.9), CARSON]),
    "River": (600, 1978, [EL_MONTE, (-118.075, 34.0), DOWNEY, (-118.1, 33.88), LAKEWOOD]),
    "Harbor": (750, 1984, [CARSON, (-118.255, 33.81), HARBOR, (-118.165, 33.8), LAKEWOOD]),
}  # fmt: skip


def tables(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """The study's layers, by file name."""
    trunks = {name: _trunk(waypoints, rng) for name, (_, _, waypoints) in TRUNKS.items()}
    streets = _streets(list(trunks.values()), rng)
    taps = _taps(streets, np.vstack([xy[2:-2:2] for xy in trunks.values()]), rng)
    routes = nx.multi_source_dijkstra_path(streets, list(taps))
    corners = list(routes)
    stations = [corners[i] for i in rng.choice(len(corners), STATIONS, replace=False)]
    rows = _trunk_rows(trunks) + _main_rows(streets, taps, [routes[s] for s in stations], rng)
    return {
        "pipes.gpkg": line_layer(rows, "P"),
        "sources.csv": point_table(list(SOURCES), metres(list(SOURCES.values())), "S"),
        "customers.csv": _customers([streets.nodes[s]["xy"] for s in stations], rng),
    }


def _trunk(waypoints: list, rng: np.random.Generator) -> np.ndarray:
    """Straight runs with a bend every couple of kilometres, as along a right of way."""
    xy = curve(waypoints, 1_900)
    fixed = KDTree(metres(waypoints)).query(xy)[0] < 1
    bends = xy + np.where(fixed[:, None], 0, rng.normal(0, 260, xy.shape))
    return shapely.get_coordinates(shapely.LineString(bends).segmentize(360))


def _trunk_rows(trunks: dict[str, np.ndarray]) -> list[dict]:
    return [
        _pipe(f"{name} trunk", trunks[name][start : start + 3], diameter, year, "steel")
        for name, (diameter, year, _) in TRUNKS.items()
        for start in range(0, len(trunks[name]) - 1, 2)
    ]


def _pipe(name: str, xy: np.ndarray, diameter: int, year: int, material: str) -> dict:
    joint = {"steel": "arc welded", "cast iron": "cement", "polyethylene": "fused"}[material]
    return {
        "name": name,
        "material": material,
        "joint": joint,
        "diameter_mm": diameter,
        "year": year,
        "xy": xy,
    }


def _streets(trunks: list[np.ndarray], rng: np.random.Generator) -> nx.Graph:
    """The street grid, clear of the trunks. Some streets are cheaper to follow than others."""
    grid = nx.grid_2d_graph(range(-62, 58), range(-66, 58))
    xy = bend(np.array(grid.nodes) * float(BLOCK_M)) + rng.normal(0, 22, (len(grid), 2))
    nx.set_node_attributes(grid, dict(zip(grid, xy, strict=True)), "xy")
    corridor = shapely.MultiLineString(trunks).buffer(BLOCK_M * 0.6)
    usable = shapely.contains_xy(TOWN - corridor, *xy.T)
    grid.remove_nodes_from([corner for corner, keep in zip(grid, usable, strict=True) if not keep])
    cost = rng.lognormal(0, 0.7, (2, 130))
    for a, b, street in grid.edges(data=True):
        axis = int(a[1] == b[1])
        street["weight"] = cost[axis, a[axis]] * rng.uniform(0.6, 1.4)
    return grid


def _taps(streets: nx.Graph, valves: np.ndarray, rng: np.random.Generator) -> dict:
    """Street corners that are fed from a trunk, each with its place on the trunk."""
    corners = list(streets)
    chosen = valves[rng.random(len(valves)) < 0.36]
    gaps, nearest = KDTree([streets.nodes[corner]["xy"] for corner in corners]).query(chosen)
    return {
        corners[index]: valve
        for valve, gap, index in zip(chosen, gaps, nearest, strict=True)
        if gap < 1.2 * BLOCK_M
    }


def _main_rows(streets: nx.Graph, taps: dict, routes: list, rng: np.random.Generator) -> list[dict]:
    """One pipe per block on the routes, sized by the stations beyond it, and ties between them."""
    xy = nx.get_node_attributes(streets, "xy")
    tap_of = {corner: route[0] for route in routes for corner in route}
    feeds = Counter(route[0] for route in routes)
    year_of = {tap: int(rng.integers(1922, 2005)) for tap in feeds}

    def main(tap: tuple, ends: list, load: int) -> dict:
        year = year_of[tap] + (0 if load > 1 else int(rng.integers(0, 15)))
        material = "cast iron" if year < 1940 else "steel" if year < 1982 else "polyethylene"
        diameter = 100 if load < 2 else 150 if load < 5 else 200 if load < 12 else 300
        return _pipe(f"{district(ends[1])} main", np.array(ends), diameter, year, material)

    loads = Counter(block for route in routes for block in pairwise(route))
    borders = [(a, b) for a, b in streets.subgraph(tap_of).edges if tap_of[a] != tap_of[b]]
    ties = [sorted(borders)[i] for i in rng.choice(len(borders), TIES, replace=False)]
    return [
        *(main(tap, [taps[tap], xy[tap]], load) for tap, load in feeds.items()),
        *(main(tap_of[a], [xy[a], xy[b]], load) for (a, b), load in loads.items()),
        *(main(tap_of[a], [xy[a], xy[b]], 2) for a, b in ties),
    ]


def _customers(places: list[np.ndarray], rng: np.random.Generator) -> pd.DataFrame:
    """District regulator stations, weighted by the meters behind each."""
    districts = pd.Series([district(xy) for xy in places])
    names = districts + " regulator " + (districts.groupby(districts).cumcount() + 1).astype(str)
    meters = np.round(rng.lognormal(7.3, 0.7, len(places)), -1).astype(int)
    return point_table(list(names), places, "C").assign(weight=meters)
