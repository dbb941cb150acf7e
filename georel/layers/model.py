"""What the readers hand on: tables with known columns and units.

Ids are text. An unknown number is NaN and unknown text is "". Each `row` is a position in the
layer's `attributes`, which hold the user's own columns unchanged.
"""

from dataclasses import dataclass, field

import pandas as pd
from geopandas import GeoDataFrame

from georel.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Lines:
    """A layer of lines.

    `frame` has one 2D LineString per row (a part of a feature), in the layer's own CRS, and:

    - `feature_id`, `row`
    - `oneway`: 0 both ways, 1 as drawn, -1 against the drawing
    - `from_id`, `to_id`: declared end nodes, which win over geometry
    - `length_m`: a declared length, where the geometry is only a sketch (EPANET, link tables)
    - `survival`: the whole feature's own chance
    - `bridge`, `tunnel` (bool), `level` (int; 0 on the ground), `route`, `name`, and `road_class`
      (`major` or `urban`)
    - `material`, `joint` (the user's words), `diameter_mm`, `year`
    """

    name: str
    """What messages call the layer."""
    kind: str
    frame: GeoDataFrame
    attributes: pd.DataFrame
    nodes: GeoDataFrame | None = None
    """Declared nodes, in the same CRS: `node_id`, `source` (bool), `survival`, and `class` for a
    facility."""
    noded: bool = False
    """The format promises that lines meet at shared vertices and nowhere else (OSM)."""
    has_oneway: bool = False
    heights: Floats | None = None
    """In a 3D layer, the metres of each vertex of `frame`, in order; NaN in a 2D line."""
    left_out: dict[str, int] = field(default_factory=dict)
    """Rows of the file that are not in `frame`, by reason."""


@dataclass(frozen=True, eq=False)
class Points:
    """A layer of sources, customers, facilities or bridges.

    `frame` is in EPSG:4326 and has `id`, `row`, `name` and `survival`. By what it holds, also:

    - customers: `weight`; an area is given as a point inside it
    - facilities: `class` (the user's word) and `anchored` (1, 0 or NaN)
    - bridges: `class` (a Hazus class, or "" to be derived), `state` (FIPS), `year`, `skew_deg` (as
      written, so perhaps the code 99), `material_code`, `design_code` (items 43A and 43B), `spans`,
      `max_span_m`, `length_m`, `route`, `carries`, `crosses`, `culvert` (bool), and `road_on` and
      `road_under` (1, 0 or NaN: whether a highway runs on it and beneath it)
    """

    name: str
    frame: GeoDataFrame
    attributes: pd.DataFrame
    left_out: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Layers:
    """Everything that a network is built from."""

    lines: Lines
    sources: Points | None = None
    bridges: Points | None = None
    facilities: Points | None = None
    customers: Points | None = None
