"""Maps of susceptibility to ground failure, from polygons or a raster."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import Transformer

from georel.core.arrays import Floats, Ints
from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.damage.places import Paths, Runs
from georel.layers import read_features
from georel.layers.columns import Table, cell_text
from hazard.formats.raster import Raster

UNMAPPED = -1.0
STEP_KM = 0.02
"""Lines are looked up at this spacing, so a zone that is narrower may be missed."""
_HALVINGS = 12
_MOST_KINDS = 100
_RASTER_SUFFIXES = (".tif", ".tiff", ".geotiff", ".img", ".asc", ".bil", ".flt", ".grd", ".nc")
_COLUMNS = ("susceptibility", "susceptibi", "susc", "category", "class", "zone")


class Legend(NamedTuple):
    """How the values of a map are read."""

    setting: str
    column: str | None
    """The user's choice."""
    usual_columns: tuple[str, ...]
    zone: Callable[[str], float | None]
    """A value's zone: 0 for safe ground, more for worse; None if it is not understood."""
    cure: str


class Zones(ABC):
    """The zone at any place."""

    name: str
    kinds: Floats
    """The zones that the map is known to hold."""

    @property
    def decimals(self) -> int:
        """Zones are rounded to these, since each that differs needs curves of its own."""
        return 3 if len(self.kinds) <= _MOST_KINDS else 2

    def at(self, places: Floats) -> Floats:
        """The zone at rows of longitude and latitude; UNMAPPED where the map is silent."""
        return self._look_up(places).round(self.decimals)

    @abstractmethod
    def _look_up(self, places: Floats) -> Floats: ...

    def along(self, paths: Paths, links: Ints) -> tuple[Runs, Floats]:
        """Links cut where the zone changes, and the zone of each run."""
        whole = Runs.whole(links)
        steps = whole.split(paths.steps(whole, STEP_KM))
        link, first = steps.link, np.diff(steps.link, prepend=-1) != 0
        after = self.at(paths.at(link, steps.end))
        before = np.roll(after, 1)
        before[first] = self.at(paths.at(links, 0.0))
        cut = np.flatnonzero(before != after)
        edges = self._edges(paths, steps.take(cut), before[cut])

        order = np.argsort(np.append(np.flatnonzero(first), cut), kind="stable")
        link = np.append(links, link[cut])[order]
        start = np.append(whole.start, edges)[order]
        end = np.where(np.diff(link, append=-1) != 0, 1.0, np.roll(start, -1))
        return Runs(link, start, end), np.append(before[first], after[cut])[order]

    def _edges(self, paths: Paths, steps: Runs, zone: Floats) -> Floats:
        """Where in each step the line leaves the zone that it starts in."""
        inside, outside = steps.start, steps.end
        for _ in range(_HALVINGS if len(zone) else 0):
            middle = (inside + outside) / 2
            same = self.at(paths.at(steps.link, middle)) == zone
            inside, outside = np.where(same, middle, inside), np.where(same, outside, middle)
        return (inside + outside) / 2


class PolygonZones(Zones):
    """Where polygons overlap, the most susceptible counts."""

    def __init__(self, source: Any, legend: Legend, notes: Notes, crs: str | None) -> None:
        features = read_features(source, notes, shape="area", crs=crs)
        table, column = features.table, _column(features.table, legend)
        words = table.text(column)
        meanings = {word: legend.zone(word) if word else UNMAPPED for word in words.unique()}
        self.zone = words.map(meanings).to_numpy(float, na_value=np.nan)
        table.refuse(np.isnan(self.zone), column, f"is not understood. {legend.cure}")
        if blank := int((words == "").sum()):
            notes.warn(f"{table.name}: {blank:,} polygons have no {column}, and are taken as safe.")
        notes.assume(f"{table.name}: {legend.setting} is read from the column {column}.")
        self.name, self.kinds = table.name, np.unique(self.zone)
        self.polygons = features.geometry.to_numpy()
        self.crs = features.geometry.crs
        shapely.prepare(self.polygons)
        self.tree = shapely.STRtree(self.polygons)

    def _look_up(self, places: Floats) -> Floats:
        """The zone of the polygons that hold each place."""
        x, y = Transformer.from_crs(4326, self.crs, always_xy=True).transform(*places.T.tolist())
        x, y = np.array(x), np.array(y)
        if self.crs.is_geographic:
            west = shapely.total_bounds(self.polygons)[0]
            x = np.where(x < west, x + 360, x)
        place, polygon = self.tree.query(shapely.points(x, y))
        inside = shapely.intersects_xy(self.polygons[polygon], x[place], y[place])
        zone = np.full(len(places), UNMAPPED)
        np.maximum.at(zone, place[inside], self.zone[polygon[inside]])
        return zone


class RasterZones(Zones):
    """Each cell holds a code or a number."""

    def __init__(self, path: Path, legend: Legend, notes: Notes) -> None:
        self.raster, self.legend, self.name = Raster.open(path), legend, path.name
        if legend.column is not None:
            raise InputError(
                f"{self.name} is a raster, so --{legend.setting}-column does not apply."
            )
        self.kinds = np.unique(self._zones(self.raster.preview().ravel()))
        notes.read(path)

    def _look_up(self, places: Floats) -> Floats:
        """The zone of the cell that holds each place."""
        return self._zones(self.raster.nearest(*places.T))

    def _zones(self, cells: Floats) -> Floats:
        rounded = np.where(cells > 0, np.maximum(cells.round(4), 1e-4), cells)
        values, which = np.unique(rounded, return_inverse=True)
        zones = []
        for value in values:
            zone = UNMAPPED if np.isnan(value) else self.legend.zone(cell_text(value))
            if zone is None:
                raise InputError(
                    f"{self.name} holds the value {value:g}. {self.legend.cure} If it stands for "
                    "no data, declare that in the file."
                )
            zones.append(zone)
        return np.array(zones, float)[which]


def read_zones(source: Any, legend: Legend, notes: Notes, crs: str | None) -> Zones:
    """Read a raster or a layer of polygons; `crs` is for a layer that states none."""
    if isinstance(source, Path) and source.suffix.lower() in _RASTER_SUFFIXES:
        return RasterZones(source, legend, notes)
    return PolygonZones(source, legend, notes, crs)


def _column(table: Table, legend: Legend) -> str:
    """The column that the user names, or has a usual name, or alone holds categories in words."""
    if legend.column is not None:
        return table.require(legend.column)
    if (usual := table.find(*legend.usual_columns, *_COLUMNS)) is not None:
        return usual
    fitting = []
    for column in table.columns:
        words = [word for word in table.text(column).unique() if word]
        in_words = any(word[0].isalpha() for word in words)
        if in_words and all(legend.zone(word) is not None for word in words):
            fitting.append(column)
    if len(fitting) != 1:
        raise InputError(
            f"{table.name} has the columns {some(table.columns, 20) or 'none'}. Name the one for "
            f"{legend.setting} with --{legend.setting}-column. {legend.cure}"
        )
    return fitting[0]
