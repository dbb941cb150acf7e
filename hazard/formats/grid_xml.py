"""ShakeMap's grid.xml and uncertainty.xml, in versions 3.5 and 4."""

import io
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from hazard.base import Floats, HazardError, Measure
from hazard.formats.archive import Entry, damaged, unzipped
from hazard.grid import Grid
from hazard.mapped import MappedScatter, MappedShaking
from hazard.measures import AS_WRITTEN, Unit, check_plausible, find_measure, parse_unit


class _Nodes(NamedTuple):
    west: float
    north: float
    lon_step: float
    lat_step: float
    width: int
    height: int


@dataclass(frozen=True, eq=False)
class _Document:
    entry: Entry
    event: str
    version: str
    magnitude: float | None
    event_sigmas: dict[Measure, float]
    nodes: _Nodes
    columns: dict[str, Floats]
    units: dict[str, str]

    def grid(self, column: str, unit: Unit) -> Grid:
        west, north, lon_step, lat_step, width, height = self.nodes
        values = unit.convert(self.columns[column]).reshape(height, width)
        return Grid(values, west, north, lon_step, lat_step)

    def named(self, prefix: str) -> dict[Measure, str]:
        """The column of each measure, among those named by the prefix and the measure."""
        names = (name for name in self.columns if name.startswith(prefix))
        return {
            measure: name for name in names if (measure := find_measure(name.removeprefix(prefix)))
        }

    def sigmas(self, prefix: str) -> dict[Measure, Grid]:
        """Standard deviations are in ln units whatever their label says, and are not scaled."""
        return {m: self.grid(name, AS_WRITTEN) for m, name in self.named(prefix).items()}


def read_grid(entry: Entry, content: bytes, uncertainty: Path | None) -> MappedShaking:
    """A grid, with the named uncertainty file or else a matching one beside it."""
    document = _parse(entry, content)
    medians = _medians(document)
    if uncertainty is None:
        extra, warnings = _uncertainty_beside(document)
    else:
        extra, warnings = _named_uncertainty(document, uncertainty), ()
    sources = [document] if extra is None else [document, extra]
    totals, between, within = (
        {measure: grid for source in sources for measure, grid in source.sigmas(prefix).items()}
        for prefix in ("STD", "GMPE_INTER_STD", "GMPE_INTRA_STD")
    )
    found = ", found beside the grid" if uncertainty is None else ""
    version = f", version {document.version}" if document.version else ""
    return MappedShaking(
        f"ShakeMap {document.event or entry.name}{version}",
        medians,
        MappedScatter(totals, between, within, document.event_sigmas, warnings),
        document.magnitude,
        tuple(dict.fromkeys(source.entry.path for source in sources)),
        assumptions=(
            f"The shaking is that of {entry.name}, for event {document.event or 'unknown'}.",
            *(
                f"Where scatter is sampled, its size comes from {source.entry.name}{found}."
                for source in sources[1:]
            ),
        ),
    )


def _medians(document: _Document) -> dict[Measure, Grid]:
    medians = {}
    for measure, column in document.named("").items():
        place = f"{document.entry}, column {column}"
        label = document.units[column] or ("cm/s" if measure == "PGV" else "%g")
        medians[measure] = document.grid(column, parse_unit(label, measure, place))
        check_plausible(medians[measure].values, measure, place)
    if not medians:
        what = "holds only uncertainties" if document.named("STD") else "has no PGA, PGV or PSA"
        raise HazardError(f"{document.entry} {what}. Give the ShakeMap's grid.xml")
    return medians


def _named_uncertainty(grid: _Document, path: Path) -> _Document:
    entries = unzipped(Entry(path))
    if len(entries) > 1:
        entries = [entry for entry in entries if "uncertainty" in entry.name]
    if len(entries) != 1:
        raise HazardError(f"{path} does not hold one uncertainty.xml. Unzip it and name the file")
    extra = _parse(entries[0], entries[0].read())
    if problem := _mismatch(grid, extra):
        raise HazardError(
            f"{extra.entry} does not go with {grid.entry}: {problem}. Download both from the same "
            "version of one ShakeMap"
        )
    return extra


def _uncertainty_beside(grid: _Document) -> tuple[_Document | None, tuple[str, ...]]:
    own_name = grid.entry.name.removesuffix(".zip").replace("grid", "uncertainty")
    names = {"uncertainty.xml", own_name} - {grid.entry.name}
    nearby = grid.entry.beside() + (Entry(grid.entry.path).beside() if grid.entry.member else [])
    candidates = [entry for entry in nearby if entry.name.removesuffix(".zip") in names]
    warnings = []
    for entry in (member for candidate in candidates for member in unzipped(candidate)):
        extra = _parse(entry, entry.read())
        if not (problem := _mismatch(grid, extra)):
            return extra, ()
        warnings.append(f"{entry.name} lies beside the grid but was not used: {problem}.")
    return None, tuple(warnings)


def _mismatch(grid: _Document, extra: _Document) -> str | None:
    if not extra.named("STD"):
        return "it holds no standard deviations"
    if extra.event != grid.event:
        return f"it is for event {extra.event}, not {grid.event}"
    if extra.version != grid.version:
        return f"it is from version {extra.version} of the map, not {grid.version}"
    if not np.allclose(extra.nodes, grid.nodes, rtol=0, atol=1e-3):
        return "it covers a different grid"
    return None


def _parse(entry: Entry, content: bytes) -> _Document:
    root = _root(entry, content)
    nodes = _nodes(entry, root)
    units = _fields(entry, root)
    table = _table(entry, root.findtext("{*}grid_data") or "", nodes, len(units))
    columns = _in_grid_order(entry, dict(zip(units, table.T, strict=True)), nodes)
    event = next((element.attrib for element in root.iterfind("{*}event")), {})
    sigmas = {
        measure: value
        for element in root.iterfind("{*}event_specific_uncertainty")
        if (measure := find_measure(element.get("name", "")))
        and 0 < (value := _number(element.get("value"))) < math.inf
    }
    magnitude = _number(event.get("magnitude"))
    return _Document(
        entry,
        root.get("event_id") or event.get("event_id", ""),
        root.get("shakemap_version", ""),
        magnitude if 0 < magnitude <= 10 else None,
        sigmas,
        nodes,
        columns,
        units,
    )


def _root(entry: Entry, content: bytes) -> Element:
    if re.match(rb"\s*<(!doctype html|html)", content[:200], re.IGNORECASE):
        raise HazardError(f"{entry} is a web page. Download the ShakeMap's grid.xml itself")
    try:
        root = fromstring(content.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise HazardError(
            f"{entry} declares a document type or entities, which no ShakeMap does and which "
            "are not read. Give the grid.xml as USGS publishes it"
        ) from None
    except (ParseError, ValueError, LookupError) as error:
        raise damaged(entry, f"it is not complete XML ({error})") from None
    if not root.tag.endswith("shakemap_grid"):
        raise HazardError(f"{entry} is not a ShakeMap grid. Give the ShakeMap's grid.xml")
    return root


def _nodes(entry: Entry, root: Element) -> _Nodes:
    written = next((element.attrib for element in root.iterfind("{*}grid_specification")), {})
    names = ("lon_min", "lat_min", "lon_max", "lat_max", "nlon", "nlat")
    west, south, east, north, width, height = (_number(written.get(name)) for name in names)
    # The nominal spacings are rounded, and lon_max may have wrapped at the antimeridian.
    span = east - west if east > west else east - west + 360
    counts = all(count >= 2 and count.is_integer() for count in (width, height))
    if not (counts and 0 < span <= 360 and -90 <= south < north <= 90):
        raise damaged(entry, "its grid_specification is missing or impossible")
    steps = span / (width - 1), (north - south) / (height - 1)
    return _Nodes(west, north, *steps, int(width), int(height))


def _fields(entry: Entry, root: Element) -> dict[str, str]:
    """Each column's unit by its name, in the order of the columns."""
    fields = sorted(root.iterfind("{*}grid_field"), key=lambda field: _number(field.get("index")))
    units = {field.get("name", "").upper(): field.get("units", "").strip() for field in fields}
    numbered = [_number(field.get("index")) for field in fields] == list(range(1, len(units) + 1))
    if not (numbered and {"LON", "LAT"} <= set(units)):
        raise damaged(entry, "its list of grid_field columns is incomplete")
    return units


def _table(entry: Entry, text: str, nodes: _Nodes, n_columns: int) -> Floats:
    if not text.strip():
        raise damaged(entry, "it has no grid_data")
    try:
        table = np.loadtxt(io.StringIO(text), ndmin=2, comments=None)
    except ValueError as error:
        problem = str(error).partition(";")[0].rstrip(".")
        raise damaged(entry, f"in grid_data, {problem}") from None
    expected = nodes.width * nodes.height
    if table.size != expected * n_columns:
        raise damaged(
            entry,
            f"grid_data has {table.shape[0]:,} rows of {table.shape[1]} numbers, "
            f"not {expected:,} rows of {n_columns}",
        )
    return table.reshape(expected, n_columns)


def _in_grid_order(entry: Entry, columns: dict[str, Floats], nodes: _Nodes) -> dict[str, Floats]:
    """Place each row by its own LON and LAT, so that a re-sorted file gives the same map."""
    half = nodes.lon_step / 2
    with np.errstate(all="ignore"):
        column = np.rint(((columns["LON"] - nodes.west + half) % 360 - half) / nodes.lon_step)
        row = np.rint((nodes.north - columns["LAT"]) / nodes.lat_step)
        index = np.where(column < nodes.width, row * nodes.width + column, np.nan)
    order = np.argsort(index, kind="stable")
    if not np.array_equal(index[order], np.arange(len(index))):
        raise damaged(entry, "its LON and LAT columns do not match its grid_specification")
    return {name: values[order] for name, values in columns.items()}


def _number(text: str | None) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return math.nan
