"""Any of ShakeMap's gridded products, told apart by name and content."""

from dataclasses import replace
from pathlib import Path

from hazard.base import HazardError, Shaking
from hazard.formats.archive import (
    Entry,
    first_character,
    holds_files,
    list_entries,
    parse_json,
    unzipped,
)
from hazard.formats.coverage_json import read_coverages
from hazard.formats.grid_flt import is_layer, read_rasters
from hazard.formats.grid_xml import read_grid
from hazard.mapped import MappedShaking
from hazard.measures import check_magnitude, check_number

_PRODUCTS = "Give the ShakeMap's grid.xml, raster.zip or CoverageJSON"
_CONTOUR_ENDINGS = (".shp", ".kmz", ".kml")


def read_shakemap(
    path: str | Path,
    *,
    uncertainty: str | Path | None = None,
    factor: float = 1.0,
    magnitude: float | None = None,
) -> Shaking:
    """Read a USGS ShakeMap: grid.xml (3.5 or 4), the raster product or CoverageJSON.

    The path is a file, which may be gzipped or zipped, or a folder. `uncertainty` names a grid's
    uncertainty.xml; by default a matching one beside it is used. `factor` multiplies the shaking:
    0.85 turns ShakeMap's larger horizontal component into about the mean that Hazus expects.
    `magnitude` replaces the file's, or supplies one.
    """
    check_number("factor", factor, 0.1, 3)
    check_magnitude(magnitude)
    path = Path(path).expanduser()
    entries = _choose(path) if holds_files(path) else [Entry(path)]
    shaking = _read(entries, None if uncertainty is None else Path(uncertainty).expanduser())
    hint = "; 0.85 would give about the mean of the two, as Hazus expects" if factor == 1 else ""
    component = (
        "ShakeMap values are medians of the larger horizontal component, interpolated bilinearly "
        f"and multiplied by {factor:g}{hint}."
    )
    return replace(
        shaking,
        factor=factor,
        magnitude=shaking.magnitude if magnitude is None else magnitude,
        assumptions=(component, *shaking.assumptions),
    )


def _read(entries: list[Entry], uncertainty: Path | None) -> MappedShaking:
    entry = entries[0]
    if entry.name.endswith(_CONTOUR_ENDINGS):
        raise _contours(entry)
    is_raster = entry.name.endswith((".flt", ".hdr"))
    content = entry.read()
    if not is_raster and first_character(content) == b"<":
        return read_grid(entry, content, uncertainty)
    if uncertainty is not None:
        raise HazardError(f"{uncertainty} can only go with a grid.xml, which {entry} is not")
    if is_raster:
        return read_rasters(entry)
    if first_character(content) != b"{":
        raise HazardError(
            f"{entry} is not a ShakeMap. {_PRODUCTS}; a GeoTIFF is read as a raster, with its "
            "measure and unit stated"
        )
    document = parse_json(content, entry)
    if document.get("type") == "Coverage":
        others = [(other, parse_json(other.read(), other)) for other in entries[1:]]
        return read_coverages([(entry, document), *others])
    if b"MultiLineString" in content or b"PARAMVALUE" in content:
        raise _contours(entry)
    raise HazardError(f"{entry} holds no grid of shaking. {_PRODUCTS}")


def _choose(path: Path) -> list[Entry]:
    """The best product in a folder or a zip file."""
    entries = list_entries(path)
    packed = [entry for entry in entries if entry.name.endswith(("grid.xml.zip", "raster.zip"))]
    for found in (entries, [member for entry in packed for member in unzipped(entry)]):
        if grids := _grids(found):
            return _only(grids, path)
        if layers := [entry for entry in found if is_layer(entry)]:
            return _only([entry for entry in layers if entry.name == layers[0].name], path)
    if coverages := [entry for entry in entries if entry.name.endswith(".covjson")]:
        return coverages
    if any(e.name.endswith(_CONTOUR_ENDINGS) or e.name.startswith("cont_") for e in entries):
        raise _contours(path)
    if len(entries) == 1:
        return entries
    raise HazardError(f"{path} holds no ShakeMap grid. {_PRODUCTS}")


def _grids(entries: list[Entry]) -> list[Entry]:
    """Files named like grid.xml, but for rock_grid.xml, which leaves out the soil."""
    return [
        entry
        for entry in entries
        if entry.name.endswith(".xml") and "grid" in entry.name and "rock_grid" not in entry.name
    ]


def _only(entries: list[Entry], path: Path) -> list[Entry]:
    if len(entries) > 1:
        names = ", ".join(entry.member or entry.path.name for entry in entries[:5])
        raise HazardError(f"{path} holds several ShakeMaps ({names}). Give one of them")
    return entries


def _contours(place: object) -> HazardError:
    return HazardError(
        f"{place} holds contours, which round the shaking into bands and miss peaks. {_PRODUCTS}"
    )
