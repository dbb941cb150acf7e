"""Earthquake engineering on plain arrays.

The names in `__all__` describe an earthquake, and are the whole public interface. The modules for
fragility, ground failure and correlation serve georel, and may change.
"""

from hazard.base import EventSet, HazardError, Shaking
from hazard.catalogue import models
from hazard.formats.geotiff import read_raster
from hazard.formats.openquake import read_fields
from hazard.formats.shakemap import read_shakemap
from hazard.mapped import uniform
from hazard.scenario import quake, read_rupture

__all__ = [
    "EventSet",
    "HazardError",
    "Shaking",
    "models",
    "quake",
    "read_fields",
    "read_raster",
    "read_rupture",
    "read_shakemap",
    "uniform",
]
