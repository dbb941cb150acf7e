"""What a format's reader is asked for, and what it gives back."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoSeries
from numpy.typing import ArrayLike

from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.layers.columns import Table, cell_text, key
from georel.layers.files import check_rows

Shape = Literal["line", "point", "area"]
"""What the caller is after. An area can stand for a point."""
DEGREES = "EPSG:4326"


@dataclass(frozen=True, eq=False)
class Features:
    """A layer as its file has it: a table, and one geometry (or None) per row."""

    table: Table
    geometry: GeoSeries
    nodes: "Features | None" = None
    """The nodes that the lines' from and to columns name."""
    roles: Mapping[str, str | None] = field(default_factory=dict)
    """The columns whose meaning the format fixes; None where it has no such column."""
    kind: str | None = None
    """`road` or `pipeline`, where the format says so."""
    noded: bool = False
    """Lines meet at shared vertices and nowhere else."""
    sketch: bool = False
    """Lines only show what joins what, so a declared length wins over the drawn one."""
    may_be_degrees: bool = False
    """The format has no way to state a coordinate system."""
    left_out: Mapping[str, int] = field(default_factory=dict)

    @property
    def shapes(self) -> np.ndarray:
        """The geometries as a plain array."""
        return np.asarray(self.geometry.array)

    def keep(self, mask: ArrayLike, reason: str) -> "Features":
        """Only some rows; the others are counted under the reason."""
        kept = np.asarray(mask, bool)
        if kept.all():
            return self
        count = self.left_out.get(reason, 0) + int((~kept).sum())
        return replace(
            self,
            table=self.table.take(kept),
            geometry=self.geometry[kept].reset_index(drop=True),
            left_out={**self.left_out, reason: count},
        )


@dataclass(frozen=True)
class Request:
    """One file to read."""

    path: Path
    shape: Shape
    notes: Notes
    layer: str | None = None
    kind: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """The user's own choice of column for each role."""
    nodes: Features | None = None
    """The nodes for a table of links, where the user named them."""

    @property
    def name(self) -> str:
        """What messages call the file."""
        return self.path.name

    def pick(self, layers: Mapping[str, bool]) -> str:
        """The layer that the user named or else the only one that fits, given which ones do."""
        if self.layer is not None:
            found = [name for name in layers if name == self.layer]
            found = found or [name for name in layers if key(name) == key(self.layer)]
            if len(found) != 1:
                raise InputError(
                    f"{self.name} has no layer '{self.layer}'. It has {some(layers, 12)}."
                )
            return found[0]
        found = [name for name, fits in layers.items() if fits or len(layers) == 1]
        if len(found) != 1:
            raise InputError(
                f"{self.name} has {len(found) or 'no'} layers of {self.shape}s, among "
                f"{some(layers, 12)}. Name one, as in {self.name}:{(found or ['LAYER'])[0]}."
            )
        if len(layers) > 1:
            self.notes.assume(f"{self.name}: '{found[0]}' is its only layer of {self.shape}s.")
        return found[0]

    def refuse_layer(self) -> None:
        """Stop if the user named a layer of a file that has only one."""
        if self.layer is not None and key(self.layer) != key(self.path.stem):
            raise InputError(f"{self.name} has only one layer. Leave out '{self.layer}'.")


def table_of(name: str, records: list[dict[str, Any]]) -> Table:
    """Records as a table, each column of one type: whole numbers, numbers, yes or no, or text."""
    check_rows(name, len(records))
    frame = pd.DataFrame(records, dtype=object, index=range(len(records)))
    typed = {column: _one_type(cells) for column, cells in frame.items()}
    return Table.of(name, pd.DataFrame(typed, index=frame.index))


def _one_type(cells: pd.Series) -> pd.Series:
    held = pd.api.types.infer_dtype(cells)
    if held == "integer" and cells.dropna().abs().max() < 2**63:
        return cells.astype("Int64")
    if held in ("floating", "mixed-integer-float"):
        return cells.astype(float)
    if held == "boolean":
        return cells.astype("boolean")
    return cells if held == "string" else cells.map(cell_text, na_action="ignore")


def series_of(shapes: Iterable[Any], crs: Any = None) -> GeoSeries:
    """Geometries, some perhaps None, as a GeoSeries."""
    return GeoSeries(np.fromiter(shapes, object), crs=crs)


def line_through(points: list[Any]) -> shapely.LineString | None:
    """A line, or None if there are too few points for one."""
    return shapely.linestrings(points) if len(points) > 1 else None
