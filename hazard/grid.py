"""Values on a regular grid, and bilinear interpolation between them."""

from dataclasses import dataclass

import numpy as np

from hazard.base import Floats

_ROUNDING = 1e-6
"""A share of a cell that counts as no distance at all."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Values at nodes evenly spaced in longitude and latitude; NaN where unknown."""

    values: Floats
    """Rows from north to south, columns from west to east."""
    west: float
    north: float
    lon_step: float
    lat_step: float

    def at(self, lon: Floats, lat: Floats) -> Floats:
        """Bilinear values; NaN off the grid, and beside an unknown node."""
        slack = _ROUNDING * self.lon_step
        column = ((lon - self.west + slack) % 360 - slack) / self.lon_step
        row = (self.north - lat) / self.lat_step
        height, width = self.values.shape
        inside = (column <= width - 1 + _ROUNDING) & (row >= -_ROUNDING)
        inside &= row <= height - 1 + _ROUNDING
        values, known = interpolate(self.values, row[inside], column[inside])
        result = np.full(lon.shape, np.nan)
        result[inside] = np.where(known > 1 - _ROUNDING, values, np.nan)
        return result


def interpolate(values: Floats, row: Floats, column: Floats) -> tuple[Floats, Floats]:
    """The bilinear mean of the known nodes about each position, and their share of the weight."""
    height, width = values.shape
    row, column = row.clip(0, height - 1), column.clip(0, width - 1)
    top, left = row.astype(int), column.astype(int)
    down, right = row - top, column - left
    total, known = np.zeros(row.shape), np.zeros(row.shape)
    for rows, row_weight in ((top, 1 - down), (np.minimum(top + 1, height - 1), down)):
        for columns, weight in ((left, 1 - right), (np.minimum(left + 1, width - 1), right)):
            corner = values[rows, columns]
            share = np.where(np.isnan(corner), 0.0, row_weight * weight)
            total += share * np.nan_to_num(corner)
            known += share
    return total / np.where(known > 0, known, np.nan), known
