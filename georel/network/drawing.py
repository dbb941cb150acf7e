"""The lines as drawn, laid end to end along one tape measure.

A *mark* is a reading of that tape in metres, and so names one point of one line. Marks stay valid
however the lines are later split and joined. Between its vertices a line runs straight in the
layer's own CRS, as the user sees it; its length is the geodesic one.
"""

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from georel.core.arrays import Floats, Ints
from georel.core.errors import InputError
from georel.layers.model import Lines
from georel.network.earth import GEOD, WGS84, in_space, metres_between, unit, wrap
from georel.network.groups import count_off, totals

TOUCH_M = 0.002
"""Points this near are one point."""
SURE_M = 0.5
"""A miss this small is a slip of the pen."""
SHORTEST_M = 0.01
"""The tape given to a line that is drawn as a point."""
SLACK_M = 1e-6
"""Rounding error in a mark."""


class Drawing:
    """Lines in an order that depends on their shapes alone, not on the order of the rows."""

    def __init__(self, lines: Lines) -> None:
        if lines.frame.empty:
            raise InputError(f"{lines.name} has no lines to build a network from.")
        self._projected = not lines.frame.crs.is_geographic
        self._to_degrees = Transformer.from_crs(lines.frame.crs, WGS84, always_xy=True)
        xy, line = shapely.get_coordinates(lines.frame.geometry.to_numpy(), return_index=True)
        places = self.in_degrees(xy)
        lost = ~(np.isfinite(places[:, 0]) & (np.abs(places[:, 1]) <= 90))
        if lost.any():
            raise InputError(
                f"{lines.name}: line {lines.frame['feature_id'].iloc[line[lost][0]]} is not on the "
                f"earth in {lines.frame.crs.name}. Check the layer's coordinate system."
            )
        steps = np.append(0.0, metres_between(places[:-1], places[1:]) * (line[1:] == line[:-1]))
        counts = np.bincount(line)
        first, drawn_m = np.cumsum(counts) - counts, totals(line, steps)
        order = _shape_order(lines, places[first], places[first + counts - 1], drawn_m)

        self.vertex_line, along = count_off(counts[order])
        vertices = first[order][self.vertex_line] + along
        self._xy, self.places, steps = xy[vertices], places[vertices], steps[vertices]
        self.heights = None if lines.heights is None else lines.heights[vertices]
        first = np.flatnonzero(along == 0)
        last = first + counts[order] - 1
        steps[first] = 1.0
        steps[last] += np.where(drawn_m[order] < SLACK_M * 100, SHORTEST_M, 0)
        self.marks: Floats = np.cumsum(steps)
        """The mark of every vertex."""
        self.start, self.stop = self.marks[first], self.marks[last]

        self.lines = pd.DataFrame(lines.frame.drop(columns=lines.frame.geometry.name)).iloc[order]
        given = self.lines["length_m"].to_numpy(float)
        self.length_m: Floats = np.where(np.isnan(given), drawn_m[order], given)
        tagged = self.column("bridge").astype(int) - self.column("tunnel").astype(int)
        self.level: Ints = np.where(self.column("level") != 0, self.column("level"), tagged)
        self.declared = (self.column("from_id") != "") & (self.column("to_id") != "")

    def column(self, name: str) -> np.ndarray:
        """One value per line."""
        return self.lines[name].to_numpy()

    def in_degrees(self, xy: Floats) -> Floats:
        """Longitude and latitude of points given in the layer's CRS."""
        twice = np.vstack([xy, xy]) if len(xy) == 1 else xy  # pyproj takes one point for a scalar
        lon, lat = self._to_degrees.transform(*twice.T)
        with np.errstate(invalid="ignore"):
            return np.column_stack([wrap(lon), lat])[: len(xy)]

    def line_at(self, marks: Floats) -> Ints:
        """The line that each mark is on."""
        return np.searchsorted(self.start, marks + SLACK_M, side="right") - 1

    def feature_at(self, marks: Floats) -> np.ndarray:
        """The id of the feature that each mark is on."""
        return self.column("feature_id")[self.line_at(marks)]

    def length_between(self, start: Floats, stop: Floats) -> Floats:
        """True lengths in metres: a declared length is shared out along the drawn one."""
        line = self.line_at(start)
        return self.length_m[line] * ((stop - start) / (self.stop - self.start)[line])

    def survival_between(self, start: Floats, stop: Floats) -> Floats:
        """Each stretch's share of its feature's survival, by length; NaN where none is given."""
        line, row = self.line_at(start), self.column("row")
        weight = np.maximum(self.length_m, SLACK_M)
        part = (weight / np.bincount(row, weight)[row])[line]
        share = part * ((stop - start) / (self.stop - self.start)[line])
        return self.column("survival").astype(float)[line] ** share

    def place(self, marks: Floats) -> Floats:
        """Longitude and latitude at each mark."""
        before, past, short = self._segment(marks)
        places = self.places[np.where(short <= SLACK_M, before + 1, before)]
        inner = np.flatnonzero((past > SLACK_M) & (short > SLACK_M))
        before, share = before[inner], (past[inner] / (past + short)[inner])[:, None]
        step = self.places[before + 1] - self.places[before]
        in_plane = self._projected & (np.abs(step[:, 0]) <= 180)
        step[:, 0] = wrap(step[:, 0])
        between = self.places[before] + share * step
        between[:, 0] = wrap(between[:, 0])
        if in_plane.any():
            xy = self._xy[before] + share * (self._xy[before + 1] - self._xy[before])
            between[in_plane] = self.in_degrees(xy[in_plane])
        places[inner] = between
        return places

    def point(self, marks: Floats) -> Floats:
        """The earth-centred point at each mark."""
        return in_space(self.place(marks))

    def heading(self, marks: Floats, metres: Floats | float) -> Floats:
        """Unit vectors from each mark to a point further along its line (back, if negative)."""
        line = self.line_at(marks)
        ahead = np.clip(marks + metres, self.start[line], self.stop[line])
        return unit(self.point(ahead) - self.point(marks))

    def to_vertex(self, marks: Floats) -> Floats:
        """Metres along the line from each mark to the nearest vertex."""
        _, past, short = self._segment(marks)
        return np.minimum(past, short)

    def bow(self, marks: Floats) -> Floats:
        """How many metres a straight segment may shift at each mark when drawn in another CRS."""
        before, past, short = self._segment(marks)
        bend = 0.3 + 1.2 * np.abs(np.tan(np.radians(self.places[before, 1])))
        return past * short * bend / (2 * GEOD.a)

    def shapes(self, start: Floats, stop: Floats, ends: tuple[Floats, Floats]) -> np.ndarray:
        """LineStrings from `start` to `stop`, which may run backwards, between given end places.

        Longitudes run on past ±180 so that no shape jumps across the map.
        """
        low, high = np.minimum(start, stop), np.maximum(start, stop)
        first = np.searchsorted(self.marks, low + TOUCH_M)
        inner = np.maximum(np.searchsorted(self.marks, high - TOUCH_M) - first, 0)
        shape, along = count_off(inner + 2)
        offset = np.where((start > stop)[shape], inner[shape] - along, along - 1)
        places = self.places[np.clip(first[shape] + offset, 0, len(self.marks) - 1)]
        places[along == 0], places[along == inner[shape] + 1] = ends
        turns = np.cumsum(np.round(np.diff(places[:, 0], prepend=0) / 360))
        places[:, 0] -= 360 * (turns - turns[along == 0][shape])
        return shapely.linestrings(places, indices=shape)

    def _segment(self, marks: Floats) -> tuple[Ints, Floats, Floats]:
        """The vertex before each mark, the metres past it and the metres short of the next."""
        before = np.searchsorted(self.marks, marks, side="right") - 1
        before = np.clip(before, 0, len(self.marks) - 2)
        return before, marks - self.marks[before], self.marks[before + 1] - marks


def _shape_order(lines: Lines, first: Floats, last: Floats, length_m: Floats) -> Ints:
    corners = np.round([*np.minimum(first, last).T, *np.maximum(first, last).T], 7)
    ids = pd.factorize(lines.frame["feature_id"], sort=True)[0]
    return np.lexsort([ids, np.round(length_m, 2), *corners[::-1]])
