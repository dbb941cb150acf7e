"""A synthetic road network: divided freeways with ramps, a grid of arterials, and bridges."""

from dataclasses import dataclass
from itertools import combinations, permutations, product

import networkx as nx
import numpy as np
import pandas as pd
import shapely

from example_studies.corridors import FREEWAYS, HILL_ROADS, RIVERS, SOURCES
from example_studies.geography import (
    DISTRICTS,
    TOWN,
    bend,
    curve,
    degrees,
    line_layer,
    metres,
    point_table,
)
from example_studies.ways import Way, crossings, ramp

STUDY = """\
# A synthetic road network under the 1994 Northridge rupture. Roads and bridges are invented.
title = "Synthetic road network"
layer = "roads.gpkg"
kind = "road"
bridges = "bridges.csv"
sources = "sources.csv"
customers = "hospitals.csv"
rupture = "northridge"
vs30 = 300
"""

GRID_M = 2_500
HALF_MEDIAN_M = 13
TREES = (
    "Acacia Alder Almond Aspen Bay Birch Cedar Cherry Citrus Cypress Elder Elm Fig Hazel Holly "
    "Jacaranda Juniper Laurel Lemon Magnolia Maple Myrtle Oak Olive Palm Pepper Pine Poplar "
    "Sycamore Walnut"
)


@dataclass(eq=False)
class Freeway:
    """A centre line and its two carriageways."""

    centre: Way
    sides: list[Way]


def tables(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """The study's layers, by file name."""
    freeways = [_freeway(name, *details) for name, details in FREEWAYS.items()]
    streets = _streets(freeways, rng)
    ramps = _interchanges(freeways)
    bridges = _flyovers(freeways, rng)
    for freeway, street in product(freeways, streets):
        for xy in crossings(freeway.centre.line, street.line):
            bridges += _overpass(freeway, street, xy, rng)
            ramps += _diamond(freeway, street, xy) if rng.random() < 0.7 else []
    bridges += _river_bridges(freeways, streets, rng)
    ways = [*(side for freeway in freeways for side in freeway.sides), *ramps, *streets]
    rows = _drivable([row for way in ways for row in way.rows()])
    return {
        "roads.gpkg": line_layer(rows, "R"),
        "bridges.csv": _inventory(bridges, rows),
        "sources.csv": point_table(list(SOURCES), metres(list(SOURCES.values())), "S"),
        "hospitals.csv": _hospitals(rows, rng),
    }


def _freeway(name: str, route: int, waypoints: list) -> Freeway:
    """Carriageways lie right of the centre line, and meet at an end that is no interchange."""
    xy = curve(waypoints, 220)
    others = {point for key, (_, points) in FREEWAYS.items() if key != name for point in points}
    east, north = np.gradient(xy, axis=0).T
    offset = HALF_MEDIAN_M * np.c_[north, -east] / np.hypot(east, north)[:, None]
    open_ends = [end for end in (0, -1) if waypoints[end] not in others]
    offset[open_ends] = 0
    centre, *sides = (
        Way(shapely.LineString(line), name, "motorway", str(route))
        for line in (xy, xy + offset, (xy - offset)[::-1])
    )
    for side, end in product(sides, open_ends):
        side.junctions[side.locate(xy[end])] = xy[end]
    return Freeway(centre, sides)


def _streets(freeways: list[Freeway], rng: np.random.Generator) -> list[Way]:
    """Arterials that meet at grade, except close to a freeway."""
    along = np.arange(-40_000, 40_000, 400.0)
    streets = []
    for (axis, suffix), (number, tree) in product(
        enumerate(["Avenue", "Boulevard"]), enumerate(TREES.split())
    ):
        across = np.full_like(along, (number - 14) * GRID_M + rng.uniform(-350, 350))
        line = shapely.LineString(bend(np.roll(np.c_[across, along], axis, axis=1)))
        parts = [part for part in shapely.get_parts(line & TOWN) if part.length > GRID_M]
        streets += [Way(part, f"{tree} {suffix}", "primary") for part in parts]
    for name, waypoints in HILL_ROADS.items():
        streets.append(Way(shapely.LineString(curve(waypoints, 300)), name, "secondary"))
    corridor = shapely.union_all([freeway.centre.line.buffer(90) for freeway in freeways])
    for one, other in combinations(streets, 2):
        for xy in crossings(one.line, other.line):
            if not shapely.contains_xy(corridor, *xy):
                one.junctions[one.locate(xy)] = other.junctions[other.locate(xy)] = xy
    for street in streets:
        if street.line.boundary.distance(corridor) > 300 and rng.random() < 0.6:
            street.keep_ends()
    return streets


def _interchanges(freeways: list[Freeway]) -> list[Way]:
    """A connector for every turn from one freeway to another, but for the sharpest."""
    ramps = []
    for one, other in permutations(freeways, 2):
        meetings = crossings(one.centre.line, other.centre.line)
        for xy, leave, enter in product(meetings, one.sides, other.sides):
            start, end = leave.locate(xy) - 520, enter.locate(xy) + 520
            fits = start > 0 and end < enter.line.length
            if fits and leave.heading(start) @ enter.heading(end) > -0.8:
                name = f"{one.centre.name} to {other.centre.name}"
                ramps.append(ramp(leave.join(start), xy, enter.join(end), name))
    return ramps


def _diamond(freeway: Freeway, street: Way, xy: np.ndarray) -> list[Way]:
    """An exit and an entrance on each side, where the street crosses squarely and there is room."""
    middle = street.locate(xy)
    spots = [(side, side.locate(xy)) for side in freeway.sides]
    square = abs(street.heading(middle) @ spots[0][0].heading(spots[0][1])) < 0.7
    needs = [(way, at + step) for way, at in spots for step in (-330, 330)]
    needs += [(street, middle - 130), (street, middle + 130)]
    if not square or not all(way.has_room(at - 30, at + 30) for way, at in needs):
        return []
    ramps = []
    for side, at in spots:
        outward = np.sign(street.heading(middle) @ (side.at(at) - xy))
        foot = street.join(middle + 130 * outward)
        ramps += [
            ramp(side.join(at - 330), side.at(at - 150), foot, f"{street.name} exit"),
            ramp(foot, side.at(at + 150), side.join(at + 330), f"{street.name} entrance"),
        ]
    return ramps


def _flyovers(freeways: list[Freeway], rng: np.random.Generator) -> list[dict]:
    return [
        bridge
        for lower, upper in combinations(freeways, 2)
        for xy in crossings(lower.centre.line, upper.centre.line)
        for bridge in _bridge(upper.sides, xy, lower.centre.name, rng)
    ]


def _overpass(
    freeway: Freeway, street: Way, xy: np.ndarray, rng: np.random.Generator
) -> list[dict]:
    if rng.random() < 0.45:
        return _bridge(freeway.sides, xy, street.name, rng)
    return _bridge([street], xy, freeway.centre.name, rng)


def _river_bridges(
    freeways: list[Freeway], streets: list[Way], rng: np.random.Generator
) -> list[dict]:
    rivers = {name: shapely.LineString(curve(points, 300)) for name, points in RIVERS.items()}
    roads = [(f.centre, f.sides) for f in freeways] + [(street, [street]) for street in streets]
    return [
        bridge
        for (centre, ways), (name, river) in product(roads, rivers.items())
        for xy in crossings(centre.line, river)
        for bridge in _bridge(ways, xy, name, rng)
    ]


def _bridge(ways: list[Way], xy: np.ndarray, crosses: str, rng: np.random.Generator) -> list[dict]:
    """Lay a deck on each way and give the inventory's record, or nothing if there is no room."""
    length = round(rng.uniform(50, 120), 1)
    decks = [(way.locate(xy) - length / 2, way.locate(xy) + length / 2) for way in ways]
    if not all(way.has_room(*deck) for way, deck in zip(ways, decks, strict=True)):
        return []
    for way, deck in zip(ways, decks, strict=True):
        way.decks.append(deck)
    # Items 43A and 43B: concrete, steel and prestressed; slabs, girders and box girders.
    material, design = rng.choice([(1, 1), (1, 4), (2, 5), (2, 5), (3, 2), (4, 2), (5, 2), (6, 5)])
    spans = int(np.ceil(length / rng.uniform(20, 45)))
    lon, lat = degrees(xy)
    record = {
        "STATE_CODE_001": "06",
        "ROUTE_NUMBER_005D": ways[0].route.zfill(5),
        "FEATURES_DESC_006A": crosses,
        "FACILITY_CARRIED_007": ways[0].name,
        "LATDD": lat,
        "LONGDD": lon,
        "YEAR_BUILT_027": int(rng.triangular(1938, 1962, 1993)),
        "DEGREES_SKEW_034": rng.choice([0, 0, 0, 10, 20, 30, 45]),
        "SERVICE_ON_042A": 1,
        "SERVICE_UND_042B": 5 if crosses in RIVERS else 1,
        "STRUCTURE_KIND_043A": material,
        "STRUCTURE_TYPE_043B": f"{design:02}",
        "MAIN_UNIT_SPANS_045": spans,
        "MAX_SPAN_LEN_MT_048": round(1.15 * length / spans, 1),
        "STRUCTURE_LEN_MT_049": length,
    }
    return [record]


def _drivable(rows: list[dict]) -> list[dict]:
    """The features that can be reached from everywhere, and left again."""
    ends = [tuple(map(tuple, degrees(row["xy"][[0, -1]]))) for row in rows]
    graph = nx.DiGraph(ends)
    graph.add_edges_from(
        pair[::-1] for pair, row in zip(ends, rows, strict=True) if row["oneway"] == "no"
    )
    core = max(nx.strongly_connected_components(graph), key=len)
    return [row for row, pair in zip(rows, ends, strict=True) if core.issuperset(pair)]


def _inventory(bridges: list[dict], rows: list[dict]) -> pd.DataFrame:
    """The records whose decks were built, numbered."""
    table = pd.DataFrame(bridges)
    decks = shapely.MultiLineString([row["xy"] for row in rows if row["layer"]])
    points = shapely.points(metres(table[["LONGDD", "LATDD"]]))
    table = table[shapely.dwithin(points, decks, HALF_MEDIAN_M + 2)]
    table.insert(1, "STRUCTURE_NUMBER_008", [f"SYN{n:04}" for n in range(1, len(table) + 1)])
    return table


def _hospitals(rows: list[dict], rng: np.random.Generator) -> pd.DataFrame:
    """One in each district, beside the middle of a long block, weighted by its beds."""
    blocks = [row["xy"] for row in rows if row["oneway"] == "no" and len(row["xy"]) > 4]
    middles = np.array([xy[len(xy) // 2] for xy in blocks])
    nearest = [np.hypot(*(middles - xy).T).argmin() for xy in metres(list(DISTRICTS.values()))]
    names = [f"{name} demo hospital" for name in DISTRICTS]
    beds = rng.integers(8, 60, len(names)) * 10
    return point_table(names, middles[nearest] + 25, "H").assign(weight=beds)
