"""Cutting the lines at a box of longitude and latitude."""

import numpy as np

from georel.core.arrays import Bools, Floats
from georel.core.errors import InputError
from georel.core.settings.network import Box
from georel.network.earth import wrap
from georel.network.graph import Graph

EDGE_DEGREES = 1e-8


def inside(places: Floats, box: Box | None) -> Bools:
    """Whether each place is in the box, its edge included. With no box, all are."""
    if box is None:
        return np.ones(len(places), np.bool_)
    west, south, east, north = box
    width = east - west if east > west else east - west + 360
    lon, lat = places.T
    across = (lon - west + EDGE_DEGREES) % 360 <= width + 2 * EDGE_DEGREES
    return across & (lat >= south - EDGE_DEGREES) & (lat <= north + EDGE_DEGREES)


def cut_to_area(graph: Graph, box: Box | None, name: str) -> tuple[Graph, float]:
    """Keep what lies in the box; also return the metres left outside it."""
    if box is None:
        return graph, 0.0
    graph = graph.split(_crossings(graph, box))
    kept = inside(graph.drawing.place(graph.middle), box)
    if not kept.any():
        places = graph.drawing.places
        extent = ",".join(f"{side:.4f}" for side in (*places.min(axis=0), *places.max(axis=0)))
        swapped = inside(places[:, ::-1], box).any()
        raise InputError(
            f"No line of {name} lies in --area {','.join(f'{side:.10g}' for side in box)}. "
            + ("Its longitudes and latitudes look swapped. " if swapped else "")
            + f"The lines cover {extent} (W,S,E,N)."
        )
    return graph.only(kept).mended(), float(graph.length_m[~kept].sum())


def _crossings(graph: Graph, box: Box) -> Floats:
    """The marks at which lines cross the meridians and parallels of the box."""
    drawing, found = graph.drawing, []
    same_line = np.diff(drawing.vertex_line) == 0
    for axis, edge in zip((0, 1, 0, 1), box, strict=True):
        past = wrap(drawing.places[:, axis] - edge)
        crosses = same_line & (past[:-1] * past[1:] <= 0) & (np.abs(np.diff(past)) <= 180)
        before = np.flatnonzero(crosses & (past[:-1] != past[1:]))
        low, high = drawing.marks[before], drawing.marks[before + 1]
        rising = past[before + 1] > past[before]
        for _ in range(44):  # bisection, since a line that is straight on the map bends in degrees
            middle = (low + high) / 2
            beyond = (wrap(drawing.place(middle)[:, axis] - edge) > 0) == rising
            low, high = np.where(beyond, low, middle), np.where(beyond, middle, high)
        found.append(low)
    return np.concatenate(found)
