"""Vs30, the shear-wave velocity of the top 30 m of ground, from a number or a raster."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from hazard.base import Floats, HazardError
from hazard.distance import Sites
from hazard.formats.raster import Raster
from hazard.measures import check_number

DEFAULT_VS30 = 260.0
"""Stiff soil, the middle of site class D: the ground under most towns."""
_LIMITS = (30.0, 5000.0)


@dataclass(frozen=True, eq=False)
class Soil:
    """Vs30 in m/s at some sites: one value, or one per site."""

    vs30: Floats
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


Vs30 = float | Raster | None


def open_vs30(vs30: Vs30 | str | Path) -> Vs30:
    """Check a number, or open a raster of Vs30 in m/s."""
    if isinstance(vs30, str | Path):
        return Raster.open(Path(vs30))
    if not isinstance(vs30, Raster):
        check_number("Vs30", vs30, *_LIMITS, "m/s")
    return vs30


@lru_cache(maxsize=2)
def soil_at(vs30: Vs30, sites: Sites) -> Soil:
    """The soil at the sites, remembered because every event and measure asks for it."""
    if vs30 is None:
        warning = (
            f"No Vs30 was given, so all ground is taken as stiff soil ({DEFAULT_VS30:g} m/s). On "
            "rock, PGV and SA(1.0) would be about half as large. Give Vs30 as a number or a raster."
        )
        return Soil(np.asarray(DEFAULT_VS30), warnings=(warning,))
    if isinstance(vs30, Raster):
        return _from_raster(vs30, sites)
    return Soil(np.asarray(vs30, float), assumptions=(f"Vs30 is {vs30:g} m/s everywhere.",))


def _from_raster(raster: Raster, sites: Sites) -> Soil:
    values, name = raster.nearest(sites.lon, sites.lat), raster.path.name
    known = values > 0
    if values.size and not known.any():
        raise HazardError(
            f"{raster.path} has no Vs30 at any site. Give a raster that covers them, or a number"
        )
    wrong = known & ((values < _LIMITS[0]) | (values > _LIMITS[1]))
    if wrong.any():
        first = np.flatnonzero(wrong)[0]
        raise HazardError(
            f"{raster.path} holds {values[first]:g} at {sites.lon[first]:.4f},"
            f"{sites.lat[first]:.4f}, which is not a Vs30 in m/s. Check its unit and no-data value"
        )
    gaps = (
        f"{name} has no Vs30 at {np.count_nonzero(~known):,} of {known.size:,} sites; they are "
        f"taken as stiff soil ({DEFAULT_VS30:g} m/s)."
    )
    return Soil(
        np.where(known, values, DEFAULT_VS30),
        () if known.all() else (gaps,),
        (f"Vs30 is read in m/s from the cell of {name} that holds each site.",),
    )
