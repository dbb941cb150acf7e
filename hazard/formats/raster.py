"""A one-band raster in any coordinate system, read only where the sites are."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hazard.base import Floats, HazardError
from hazard.grid import interpolate

_TILE = 2048
_PREVIEW = 1024
_DRIVERS = ["GTiff", "HFA", "EHdr", "AAIGrid", "GSBG", "GS7BG", "netCDF"]
"""Formats that hold their own cells; others, such as VRT, may point at files or servers."""
Convert = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Raster:
    """A raster file. Its cells are read on demand, so it may cover the world."""

    path: Path

    @classmethod
    def open(cls, path: Path) -> "Raster":
        """Check that the file is a georeferenced raster of one band."""
        raster = cls(path.expanduser().absolute())
        with raster._dataset() as dataset:
            if dataset.count != 1:
                raise HazardError(
                    f"{path} has {dataset.count} bands. Export the one with the values by itself"
                )
            if (
                not dataset.crs
                or dataset.transform.is_identity
                or not dataset.transform.determinant
            ):
                raise HazardError(f"{path} has no coordinate system. Assign one and save it again")
        return raster

    def preview(self) -> Floats:
        """Cells from all over the raster; NaN where there is no data."""
        with self._dataset() as dataset:
            return _cells(dataset, out_shape=tuple(min(n, _PREVIEW) for n in dataset.shape))

    def nearest(self, lon: Floats, lat: Floats) -> Floats:
        """The value of the cell that holds each place; NaN off the raster or with no data."""
        result = np.full(lon.shape, np.nan)
        for sites, cells, row, column in self._tiles(lon, lat):
            result[sites] = cells[row.astype(int), column.astype(int)]
        return result

    def bilinear(self, lon: Floats, lat: Floats, convert: Convert) -> Floats:
        """Converted values, interpolated between cell centres; NaN where a place's cell is."""
        result = np.full(lon.shape, np.nan)
        for sites, cells, row, column in self._tiles(lon, lat):
            values = convert(cells)
            own = values[row.astype(int), column.astype(int)]
            between = interpolate(values, row - 0.5, column - 0.5)[0]
            result[sites] = np.where(np.isnan(own), np.nan, between)
        return result

    def _tiles(self, lon: Floats, lat: Floats) -> Iterator[tuple[Any, Floats, Floats, Floats]]:
        """For each tile with places: their indices, the cells about them, and where they lie."""
        with self._dataset() as dataset:
            row, column = _positions(dataset, lon, lat)
            height, width = dataset.shape
            inside = np.flatnonzero((row >= 0) & (row < height) & (column >= 0) & (column < width))
            tiles = row[inside] // _TILE * width + column[inside] // _TILE
            for tile in np.unique(tiles):
                sites = inside[tiles == tile]
                rows, columns = _span(row[sites], height), _span(column[sites], width)
                cells = _cells(dataset, window=(rows, columns))
                yield sites, cells, row[sites] - rows[0], column[sites] - columns[0]

    @contextmanager
    def _dataset(self) -> Iterator[Any]:
        import pyproj
        import rasterio

        if not self.path.is_file():
            raise HazardError(f"{self.path} does not exist. Check the path")
        failures = (rasterio.errors.RasterioError, rasterio.errors.CRSError, UnicodeError)
        try:
            with rasterio.Env():
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
                    dataset = rasterio.io.DatasetReader(
                        self.path, driver=_DRIVERS, OVERVIEW_LEVEL="NONE"
                    )
                with dataset:
                    yield dataset
        except failures:
            raise HazardError(
                f"{self.path} is not a raster, or is damaged or cut short. Export it again as a "
                "GeoTIFF"
            ) from None
        except pyproj.exceptions.ProjError:
            raise HazardError(
                f"{self.path} has a coordinate system that is not tied to the Earth. Assign the "
                "right one and save it again"
            ) from None


def _cells(dataset: Any, **part: Any) -> Floats:
    cells = dataset.read(1, masked=True, **part).astype(float).filled(np.nan)
    return cells * dataset.scales[0] + dataset.offsets[0]


def _positions(dataset: Any, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
    """Fractional rows and columns, counted from the raster's corner."""
    from pyproj import Transformer

    to_raster = Transformer.from_crs("EPSG:4326", dataset.crs.to_wkt(), always_xy=True)
    x, y = (np.atleast_1d(axis) for axis in to_raster.transform(lon, lat))
    to_cells = ~dataset.transform
    with np.errstate(invalid="ignore"):
        if dataset.crs.is_geographic:
            west = min(dataset.bounds.left, dataset.bounds.right)
            x = west + (x - west) % 360
        return (
            to_cells.d * x + to_cells.e * y + to_cells.f,
            to_cells.a * x + to_cells.b * y + to_cells.c,
        )


def _span(positions: Floats, size: int) -> tuple[int, int]:
    return max(int(positions.min()) - 1, 0), min(int(positions.max()) + 2, size)
