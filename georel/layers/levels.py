"""What tells lines that pass over each other from lines that meet: levels and heights."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georel.core.arrays import Floats, Ints
from georel.layers.roles import Roles

_MOST_LEVELS = 10


def read_levels(roles: Roles, implied: Ints | int = 0) -> Ints:
    """The stated level; else the one implied, such as 1 on a bridge."""
    table = roles.table

    def levels(column: str) -> np.ndarray:
        first = table.text(column).str.replace(" *;.*", "", regex=True)
        values = pd.to_numeric(first, errors="coerce").to_numpy(float)
        return np.where(np.abs(values) <= _MOST_LEVELS, np.round(values), np.nan)

    def holds_levels(column: str) -> bool:
        """In a layer that comes from CAD, `Layer` is a drawing layer's name."""
        return np.isfinite(levels(column)[~table.unknown(column)]).mean() > 0.9

    column = roles.column("level", "layer", "level", "z_level", fits=holds_levels)
    if column is None:
        return np.full(len(table), implied, int)
    stated = levels(column)
    if "level" in roles.named:
        table.refuse(np.isnan(stated) & ~table.unknown(column), column, "is not a level, like 1.")
    return np.where(np.nan_to_num(stated) == 0, implied, stated).astype(int)


def flattened(frame: GeoDataFrame, roles: Roles) -> tuple[GeoDataFrame, Floats | None]:
    """The lines in 2D; and each vertex's height in metres (NaN if it has none), if any has one."""
    shapes = frame.geometry.to_numpy()
    if not shapely.has_z(shapes).any():
        return frame, None
    unit = frame.crs.axis_info[-1]
    metres = (
        1.0 if unit.direction != "up" and frame.crs.is_geographic else unit.unit_conversion_factor
    )
    heights = shapely.get_coordinates(shapes, include_z=True)[:, 2] * metres
    flat = frame.set_geometry(frame.geometry.force_2d())
    return flat, None if roles.is_given("level") else heights
