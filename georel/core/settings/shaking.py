"""Settings that say which earthquake strikes."""

from numbers import Real
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ValidationInfo, model_validator

from georel.core.settings.base import File, Settings, locate, lon_lat, numbers, setting

SOURCES = ("pga", "shakemap", "quake", "rupture", "events", "raster", "gmf")
"""The settings that each name an earthquake. Any other only refines some of them."""
_MODELLED = ("quake", "rupture", "events")
REFINES = {
    "vs30": ("pga", *_MODELLED),
    "ground_motion": _MODELLED,
    "strike": ("quake",),
    "dip": ("quake",),
    "rake": ("quake", "rupture"),
    "depth": ("quake",),
    "magnitude": ("pga", "shakemap", "rupture", "raster", "gmf"),
    "sigma": ("pga", "raster"),
    "uncertainty": ("shakemap",),
    "shakemap_factor": ("shakemap", "events"),
    "measure": ("raster",),
    "unit": ("raster",),
    "gmf_sites": ("gmf",),
    "gmf_count": ("gmf",),
}


def name_or_file(written: str | Path, path: Path) -> str | Path:
    """A bare word stays a name, unless `path`, which is where it would lie, is a file."""
    is_word = str(written) == Path(written).stem
    return str(written) if is_word and not path.is_file() else path


def _path(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError(f"{value!r} must be the name of a file")
    return locate(value, info)


def _rupture(value: Any, info: ValidationInfo) -> str | Path:
    return name_or_file(value, _path(value, info))


def _vs30(value: Any, info: ValidationInfo) -> float | Path:
    try:
        return float(value)
    except (TypeError, ValueError):
        return _path(value, info)


def _quake(value: Any) -> Any:
    parts = numbers(value)
    triple = isinstance(parts, tuple | list) and len(parts) == 3
    if not (triple and all(isinstance(part, Real) for part in parts)):
        raise ValueError(
            f"{value!r} must be a magnitude, a longitude and a latitude, such as 6.7,-118.5,34.2"
        )
    return (parts[0], *lon_lat(parts[1:]))


def _not_yes_or_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{value!r} must be a number")
    return value


_Path = Annotated[Any, BeforeValidator(_path)]
_Number = Annotated[float, BeforeValidator(_not_yes_or_no)]


class ShakingSettings(Settings):
    """One earthquake, or one set of events."""

    pga: _Number | None = setting(None, "The same peak ground acceleration everywhere.", "G")
    shakemap: _Path = setting(
        None, "A ShakeMap: grid.xml, raster product or CoverageJSON, zipped or not.", "FILE"
    )
    quake: Annotated[tuple[float, float, float], BeforeValidator(_quake)] | None = setting(
        None, "An earthquake of this size at this epicentre.", "MAGNITUDE,LON,LAT"
    )
    rupture: Annotated[Any, BeforeValidator(_rupture)] = setting(
        None,
        "northridge, san-fernando, puente-hills, or a ShakeMap rupture.json or fault text.",
        "NAME|FILE",
    )
    events: File = setting(None, "A table of earthquakes with their annual rates.", "FILE")
    raster: _Path = setting(None, "A GeoTIFF of median shaking; give --measure and --unit.", "FILE")
    gmf: _Path = setting(None, "Ground-motion fields exported by OpenQuake.", "FILE")

    vs30: Annotated[Any, BeforeValidator(_vs30)] = setting(
        None, "The soil's Vs30 in m/s, or a raster of it (default 260).", "NUMBER|FILE"
    )
    ground_motion: str | None = setting(
        None, "The ground-motion model: bssa14 (the default) or akkar14.", "NAME"
    )
    strike: _Number | None = setting(None, "The fault's strike, clockwise from north.", "DEGREES")
    dip: _Number | None = setting(None, "The fault's dip, to the right of its strike.", "DEGREES")
    rake: _Number | None = setting(None, "0 strike-slip, 90 reverse, -90 normal.", "DEGREES")
    depth: _Number | None = setting(None, "The depth of the hypocentre.", "KM")
    magnitude: _Number | None = setting(
        None, "Moment magnitude, where the source gives none or in place of its own.", "NUMBER"
    )
    sigma: _Number | None = setting(
        None, "Scatter of --pga or --raster, in natural-log units (default none).", "NUMBER"
    )
    uncertainty: _Path = setting(
        None, "The ShakeMap's uncertainty.xml, if it is not beside the grid.", "FILE"
    )
    shakemap_factor: _Number | None = setting(
        None, "Multiply ShakeMap values by this; 0.85 suits the Hazus curves.", "NUMBER"
    )
    measure: str | None = setting(
        None, "What --raster holds: PGA, PGV, SA(0.3) or SA(1.0).", "NAME"
    )
    unit: str | None = setting(None, "The unit of --raster, such as g, %g, cm/s or ln(g).", "UNIT")
    gmf_sites: _Path = setting(None, "OpenQuake's sitemesh, if it is not beside --gmf.", "FILE")
    gmf_count: int | None = setting(
        None, "How many fields OpenQuake computed, exported or not.", "NUMBER", ge=1
    )

    def given(self) -> str | None:
        """Which of SOURCES names the earthquake, if any does."""
        return next((name for name in SOURCES if getattr(self, name) is not None), None)

    @model_validator(mode="after")
    def _one_earthquake(self) -> Self:
        given = [name for name in SOURCES if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"{_flags(given, 'and')} each name an earthquake. Give only one")
        for name, sources in REFINES.items():
            if getattr(self, name) is not None and self.given() not in sources:
                instead = f", not with --{given[0]}. Leave it out" if given else ". Give that too"
                raise ValueError(f"{_flags([name])} goes with {_flags(sources)}{instead}")
        return self

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.raster is not None and not (self.measure and self.unit):
            raise ValueError("--raster needs --measure and --unit, as in --measure PGA --unit g")
        if self.shakemap is not None and self.shakemap.suffix.lower() in (".tif", ".tiff"):
            raise ValueError("give a GeoTIFF as --raster, with its --measure and --unit")
        if self.pga is not None and isinstance(self.vs30, Path):
            raise ValueError(
                "with --pga, --vs30 must be one number: it only sets the conversion to other "
                "measures, and the PGA is the same everywhere"
            )
        return self


def _flags(names: list[str] | tuple[str, ...], word: str = "or") -> str:
    *most, last = ("--" + name.replace("_", "-") for name in names)
    return f"{', '.join(most)} {word} {last}" if most else last
