"""OpenQuake's ground-motion fields: its gmf-data and sitemesh exports."""

import io
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hazard.base import Floats, GivenFields, HazardError, Measure, Motion
from hazard.distance import coordinates, positions_km
from hazard.formats.archive import Entry, damaged
from hazard.measures import AS_WRITTEN, CEILING, check_magnitude, find_measure, parse_measure
from hazard.typical import Typical

MAX_VALUES = 100_000_000
"""Sites × fields, for each measure."""
REACH_KM = (1.0, 15.0)
"""A place takes the nearest site within the mesh's own spacing, held between these limits."""
_SITE_COLUMNS = ("custom_site_id", "site_id", "sid")
_EVENT_COLUMNS = ("event_id", "eid")
_TAIL = 10.0
"""Sampled values may pass any record; only this many times the ceiling shows a wrong unit."""


@dataclass(frozen=True, eq=False)
class SampledFields(GivenFields):
    """Fields at the sites of a mesh, in g or cm/s."""

    name: str
    n_fields: int
    values: dict[Measure, Floats] = field(repr=False)
    """Sites × fields."""
    mesh: Any = field(repr=False)
    """A k-d tree of the sites, in km from the Earth's centre."""
    reach_km: float
    magnitude: float | None = None
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def fields_at(self, lon: Floats, lat: Floats, measure: Measure) -> tuple[Floats, NDArray[Any]]:
        """Values as the file's sites × fields, and each place's row of them (-1 if unknown)."""
        conversion = Typical(self.magnitude).convert(parse_measure(measure), self.values, self.name)
        values = self.values[conversion.given]
        places = positions_km(*coordinates(lon, lat))
        distance, rows = self.mesh.query(np.nan_to_num(places))
        unknown = (distance > self.reach_km) | np.isnan(values.sum(axis=1)[rows])
        converted = values if conversion.ratio == 1 else values * conversion.ratio
        return converted, np.where(unknown, -1, rows)

    def at(self, lon: Floats, lat: Floats, measure: Measure) -> Motion:
        """The median over the fields. Their scatter is in the fields, so tau and phi are 0."""
        values, rows = self.fields_at(lon, lat, measure)
        conversion = Typical(self.magnitude).convert(parse_measure(measure), self.values, self.name)
        median = np.where(rows < 0, np.nan, np.median(values, axis=1)[rows].astype(float))
        assumption = (
            f"The {self.n_fields:,} fields of {self.name} are equally likely and get no further "
            f"scatter. Each place takes the nearest site within {self.reach_km:.3g} km."
        )
        return Motion(
            median,
            np.zeros(median.shape),
            np.zeros(median.shape),
            self.warnings + conversion.warnings,
            assumptions=(assumption,),
            models=conversion.models,
        )


def read_fields(
    path: str | Path,
    *,
    sites: str | Path | None = None,
    count: int | None = None,
    magnitude: float | None = None,
) -> GivenFields:
    """Read OpenQuake's gmf-data CSV: equally likely fields that hold their own scatter.

    `sites` is the sitemesh CSV, by default the one beside it. `count` is the number of fields that
    OpenQuake computed, since its export leaves out those with no shaking above its minimum.
    """
    from scipy.spatial import KDTree

    check_magnitude(magnitude)
    data = Entry(Path(path).expanduser())
    table, data_warnings = _read_csv(data)
    mesh_file = _mesh_beside(data) if sites is None else Entry(Path(sites).expanduser())
    mesh, mesh_warnings = _read_csv(mesh_file)
    site = _site_rows(table, data, mesh, mesh_file)
    event, events = pd.factorize(table[_first_column(table, _EVENT_COLUMNS, data)], sort=True)
    n_fields = len(events) if count is None else count
    _check_size(data, len(mesh), n_fields, len(events))
    if len(np.unique(site * n_fields + event)) < len(table):
        raise HazardError(f"{data} repeats a site within an event. Export one calculation again")
    values = {}
    for measure, column in _measure_columns(table, data).items():
        values[measure] = np.zeros((len(mesh), n_fields), np.float32)
        values[measure][site, event] = _shaking(table, column, measure, data)
    tree = KDTree(positions_km(*_places(mesh, mesh_file)))
    spacing = np.median(tree.query(tree.data, k=2)[0][:, 1]) if len(mesh) > 1 else 0.0
    omissions = _omissions(data, len(table), len(mesh), n_fields, counted=count is not None)
    return SampledFields(
        data.path.name,
        n_fields,
        values,
        tree,
        float(np.clip(spacing, *REACH_KM)),
        magnitude,
        (data.path, mesh_file.path),
        data_warnings + mesh_warnings + omissions,
    )


def _read_csv(entry: Entry) -> tuple[pd.DataFrame, tuple[str, ...]]:
    content = entry.read().removeprefix(b"\xef\xbb\xbf")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", pd.errors.ParserWarning)
            table = pd.read_csv(
                io.BytesIO(content),
                skiprows=int(content.startswith((b"#", b'"#'))),
                dtype=dict.fromkeys(_SITE_COLUMNS, str),
                keep_default_na=False,
                na_values=[""],
                skipinitialspace=True,
                index_col=False,
                low_memory=False,
            )
    except (ValueError, pd.errors.ParserWarning) as error:
        raise damaged(entry, f"it is not a CSV table ({str(error).strip()})") from None
    if table.empty:
        raise damaged(entry, "it has no rows")
    if content.endswith((b"\n", b"\r")):
        return table, ()
    return table, (f"{entry.name} may be cut short: its last line has no line ending.",)


def _mesh_beside(data: Entry) -> Entry:
    meshes = [entry for entry in data.beside() if entry.name.startswith("sitemesh")]
    own = [entry for entry in meshes if entry.name == data.name.replace("gmf-data", "sitemesh")]
    if len(own or meshes) != 1:
        raise HazardError(
            f"{data} needs its sitemesh CSV, and {len(meshes)} lie beside it. Name the sites file"
        )
    return (own or meshes)[0]


def _first_column(table: pd.DataFrame, names: tuple[str, ...], entry: Entry) -> str:
    name = next((name for name in names if name in table), None)
    if name is None:
        raise HazardError(f"{entry} has no column {names[0]}. Give OpenQuake's CSV as exported")
    if (blank := table[name].isna()).any():
        raise damaged(entry, f"data row {blank.argmax() + 1:,} has no {name}")
    return name


def _site_rows(table: pd.DataFrame, data: Entry, mesh: pd.DataFrame, mesh_file: Entry) -> Any:
    """The row of the mesh for each row of the data."""
    shared = tuple(name for name in _SITE_COLUMNS if name in mesh and name in table)
    key = _first_column(table, shared or _SITE_COLUMNS, data)
    keys = pd.Index(mesh[_first_column(mesh, shared or _SITE_COLUMNS, mesh_file)])
    if keys.has_duplicates:
        raise damaged(mesh_file, f"it lists site {keys[keys.duplicated()][0]} twice")
    rows = keys.get_indexer(pd.Index(table[key]))
    if (rows < 0).any():
        raise HazardError(
            f"{data} has site {table[key].iloc[rows.argmin()]}, which {mesh_file} lacks. Give the "
            "sitemesh of the same calculation"
        )
    return rows


def _check_size(data: Entry, n_sites: int, n_fields: int, n_events: int) -> None:
    if n_fields < n_events:
        raise HazardError(f"{data} holds {n_events:,} events, so the count cannot be {n_fields:,}")
    if n_sites * n_fields > MAX_VALUES:
        raise HazardError(
            f"{data} has {n_sites:,} sites × {n_fields:,} fields, over the limit of "
            f"{MAX_VALUES:,} values. Export fewer"
        )


def _measure_columns(table: pd.DataFrame, data: Entry) -> dict[Measure, str]:
    found = {m: name for name in table if (m := find_measure(name.removeprefix("gmv_")))}
    if not found:
        raise HazardError(
            f"{data} has none of gmv_PGA, gmv_PGV, gmv_SA(0.3) and gmv_SA(1.0). Export one of them"
        )
    return found


def _shaking(table: pd.DataFrame, column: str, measure: Measure, data: Entry) -> Floats:
    values = AS_WRITTEN.convert(_numbers(table, column))
    if np.any(values > _TAIL * CEILING[measure]):
        raise HazardError(
            f"{data}: {column} reaches {np.nanmax(values):.4g}. It must be in g, or cm/s for PGV"
        )
    return values


def _places(mesh: pd.DataFrame, entry: Entry) -> tuple[Floats, Floats]:
    lon, lat = (_numbers(mesh, _first_column(mesh, (name,), entry)) for name in ("lon", "lat"))
    if (wrong := ~((np.abs(lon) <= 360) & (np.abs(lat) <= 90))).any():
        raise damaged(entry, f"data row {wrong.argmax() + 1:,} is not a longitude and a latitude")
    return lon, lat


def _numbers(table: pd.DataFrame, column: str) -> Floats:
    return pd.to_numeric(table[column], errors="coerce").to_numpy(float)


def _omissions(
    data: Entry, n_rows: int, n_sites: int, n_fields: int, *, counted: bool
) -> tuple[str, ...]:
    if n_rows == n_sites * n_fields:
        return ()
    warning = (
        f"{data.path.name} leaves out {n_sites * n_fields - n_rows:,} of {n_sites * n_fields:,} "
        "values; as in OpenQuake, they are taken as no shaking."
    )
    cure = f" If whole fields are left out too, give their true count in place of {n_fields:,}."
    return (warning if counted else warning + cure,)
