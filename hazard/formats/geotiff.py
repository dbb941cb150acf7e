"""Median shaking from a GeoTIFF, whose measure and unit the user states."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hazard.base import Floats, HazardError, Measure, Shaking
from hazard.formats.raster import Raster
from hazard.mapped import MappedShaking, StatedScatter
from hazard.measures import (
    CEILING,
    Unit,
    check_magnitude,
    check_plausible,
    parse_measure,
    parse_unit,
    unit_label,
)
from hazard.typical import check_sigma

_FAINT = 0.004
"""The share of a measure's ceiling below which shaking does no damage."""


@dataclass(frozen=True)
class _Medians:
    raster: Raster
    measure: Measure
    unit: Unit

    def at(self, lon: Floats, lat: Floats) -> Floats:
        return self.raster.bilinear(lon, lat, self.convert)

    def convert(self, cells: Floats) -> Floats:
        values = self.unit.convert(cells)
        check_plausible(values, self.measure, str(self.raster.path))
        return values


def read_raster(
    path: str | Path,
    measure: str,
    unit: str,
    *,
    sigma: float | None = None,
    magnitude: float | None = None,
) -> Shaking:
    """Read one measure's median at the ground surface from a GeoTIFF in any coordinate system.

    `measure` is PGA, PGV, SA(0.3) or SA(1.0). `unit` is g, %g, m/s2, cm/s2, cm/s, m/s or in/s, or
    a logarithm such as ln(g). `sigma` and `magnitude` are as for `uniform`.
    """
    check_sigma(sigma)
    check_magnitude(magnitude)
    held, raster = parse_measure(measure), Raster.open(Path(path))
    medians, name = _Medians(raster, held, parse_unit(unit, held, str(path))), raster.path.name
    cells = raster.preview()
    values = medians.convert(cells)
    if np.isnan(values).all():
        raise HazardError(f"{path} holds no shaking in {unit}. Is it empty, or in logarithms?")
    # No-data codes are few values; logarithms are many.
    if not medians.unit.logarithm and len(np.unique(cells[cells < 0])) > 10:
        raise HazardError(
            f"{path} has many negative values, so it is not in {unit}. If they are natural "
            f"logarithms, state the unit as ln({unit})"
        )
    peak = np.nanmax(values)
    faint = (
        f"{held} in {name} reaches only {peak:.2g} {unit_label(held)}. Check that its unit is "
        f"really {unit}."
    )
    return MappedShaking(
        name,
        {held: medians},
        StatedScatter(sigma),
        magnitude,
        (raster.path,),
        warnings=(faint,) if peak < _FAINT * CEILING[held] else (),
        assumptions=(f"{name} is read as median {held} in {unit}, at the ground surface.",),
    )
