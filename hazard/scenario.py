"""The shaking that a ground-motion model predicts for a rupture."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from hazard.base import Floats, Measure, Motion, Shaking
from hazard.distance import Sites
from hazard.formats.raster import Raster
from hazard.formats.rupture_files import load_rupture
from hazard.ground_motion import DEFAULT_MODEL, motion_model
from hazard.measures import parse_measure
from hazard.rupture import Rupture, around_hypocentre
from hazard.soil import Vs30, open_vs30, soil_at

_DEEPEST_CRUSTAL_KM = 35.0


class Scenario(Shaking):
    """A rupture, a ground-motion model and the soil."""

    def __init__(
        self, rupture: Rupture, vs30: Vs30 | str | Path = None, model: str = DEFAULT_MODEL
    ) -> None:
        self.rupture, self.vs30, self.model = rupture, open_vs30(vs30), motion_model(model)
        self.name, self.magnitude = rupture.name, rupture.magnitude
        self.files = rupture.files + ((self.vs30.path,) if isinstance(self.vs30, Raster) else ())
        self.outlines = tuple(plane[[0, 1, 2, 3, 0], :2] for plane in rupture.planes)

    def at(self, lon: Floats, lat: Floats, measure: Measure) -> Motion:
        """The model's median and scatter at sites given in degrees."""
        rupture, sites = self.rupture, Sites.of(lon, lat)
        soil = soil_at(self.vs30, sites)
        inputs = rupture.magnitude, rupture.rake, _rjb_km(rupture, sites), soil.vs30
        median, tau, phi = self.model.predict(parse_measure(measure), *inputs)
        warnings = rupture.warnings + soil.warnings + self.model.range_warnings(*inputs)
        assumptions = rupture.assumptions + soil.assumptions
        name = self.model.model.name
        if rupture.planes[..., 2].max() > _DEEPEST_CRUSTAL_KM:
            warnings += (
                f"The rupture reaches below {_DEEPEST_CRUSTAL_KM:g} km, but {name} is for shallow "
                "earthquakes and takes no account of depth. Use a ShakeMap for a deep one.",
            )
        if rupture.rake is None:
            assumptions += ("With no rake given, the style of faulting is left unspecified.",)
        assumptions += (
            f"Shaking follows {name}, which is for shallow crustal earthquakes in active regions, "
            "not for subduction zones or stable continents.",
        )
        return Motion(
            median,
            np.full(median.shape, tau),
            np.full(median.shape, phi),
            warnings,
            assumptions=assumptions,
            models=(self.model.model, *rupture.models),
        )


@lru_cache(maxsize=2)
def _rjb_km(rupture: Rupture, sites: Sites) -> Floats:
    """Remembered for the next measure, but not for every event of a set."""
    return rupture.rjb_km(sites)


def quake(
    magnitude: float,
    lon: float,
    lat: float,
    *,
    strike: float | None = None,
    dip: float | None = None,
    rake: float | None = None,
    depth: float | None = None,
    vs30: Vs30 | str | Path = None,
    model: str = DEFAULT_MODEL,
) -> Scenario:
    """An earthquake of a moment magnitude at an epicentre, on a plane sized to suit.

    Angles are in degrees, and `depth` is the hypocentre's, in km. `vs30` is a number in m/s or a
    raster file. `model` is bssa14 or akkar14.
    """
    plane = around_hypocentre(magnitude, lon, lat, strike=strike, dip=dip, rake=rake, depth=depth)
    return Scenario(plane, vs30, model)


def read_rupture(
    source: str | Path,
    *,
    magnitude: float | None = None,
    rake: float | None = None,
    vs30: Vs30 | str | Path = None,
    model: str = DEFAULT_MODEL,
) -> Scenario:
    """An earthquake on a built-in rupture, or on that of a ShakeMap rupture.json or fault text.

    The built-in names are northridge, san-fernando and puente-hills. `magnitude` and `rake` replace
    the rupture's own; `vs30` and `model` are as for `quake`.
    """
    return Scenario(load_rupture(source, magnitude, rake), vs30, model)
