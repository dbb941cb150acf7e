"""ShakeMap's CoverageJSON: a grid in longitude and latitude that states its own units."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hazard.base import Floats, HazardError, Measure
from hazard.formats.archive import Entry, damaged
from hazard.grid import Grid
from hazard.mapped import MappedScatter, MappedShaking
from hazard.measures import check_plausible, find_measure, parse_unit


def read_coverages(documents: Sequence[tuple[Entry, Any]]) -> MappedShaking:
    """The measures in one or more parsed files of one earthquake."""
    medians: dict[Measure, Grid] = {}
    first = documents[0][0]
    for entry, document in documents:
        try:
            grids = _grids(entry, document)
        except HazardError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise damaged(entry, f"it is not a whole CoverageJSON grid ({error!r})") from None
        if repeated := grids.keys() & medians.keys():
            raise HazardError(f"{entry} is not the only file with {min(repeated)}. Name one file")
        medians |= grids
    if not medians:
        raise HazardError(f"{first} has no PGA, PGV or PSA. Give the ShakeMap's grid.xml")
    files = tuple(dict.fromkeys(entry.path for entry, _ in documents))
    return MappedShaking(f"ShakeMap {first.name}", medians, MappedScatter(), files=files)


def _grids(entry: Entry, document: Any) -> dict[Measure, Grid]:
    grids = {}
    for name, array in document["ranges"].items():
        if measure := find_measure(name):
            place = f"{entry}, parameter {name}"
            symbol = document["parameters"][name]["unit"]["symbol"]
            label = symbol if isinstance(symbol, str) else symbol["value"]
            values = np.array(array["values"], float).reshape(array["shape"])
            values = parse_unit(label, measure, place).convert(values)
            check_plausible(values, measure, place)
            order = [array["axisNames"].index(axis) for axis in "yx"]
            rows = np.moveaxis(values, order, [0, 1]).reshape([values.shape[i] for i in order])
            grids[measure] = _north_up(entry, rows, document["domain"]["axes"])
    return grids


def _north_up(entry: Entry, values: Floats, axes: Any) -> Grid:
    lat, lon = _axis(axes["y"], values.shape[0]), _axis(axes["x"], values.shape[1])
    lon = np.unwrap(lon, period=360)
    lon_step, lat_step = (float(np.ptp(axis)) / (len(axis) - 1) for axis in (lon, lat))
    regular = all(
        step > 0 and np.allclose(axis, np.linspace(axis[0], axis[-1], len(axis)), 0, step / 20)
        for axis, step in ((lon, lon_step), (lat, lat_step))
    )
    if not (regular and np.abs(lat).max() <= 90 and np.abs(lon).max() <= 360):
        raise HazardError(f"{entry} is not an even grid in degrees. Give the ShakeMap's grid.xml")
    values = values[:: -1 if lat[0] < lat[-1] else 1, :: 1 if lon[0] < lon[-1] else -1]
    return Grid(values, float(lon.min()), float(lat.max()), lon_step, lat_step)


def _axis(axis: Any, count: int) -> Floats:
    if count < 2 or count != (len(axis["values"]) if "values" in axis else axis["num"]):
        raise ValueError("the axes do not fit the values")
    if "values" in axis:
        return np.array(axis["values"], float).reshape(count)
    start, stop = float(axis["start"]), float(axis["stop"])
    crosses_antimeridian = start - stop > 180
    return np.linspace(start, stop + 360 * crosses_antimeridian, count)
