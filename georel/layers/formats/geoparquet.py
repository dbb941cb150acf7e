"""GeoParquet, and layers that are already in memory."""

import geopandas
import pandas as pd

from georel.core.errors import InputError
from georel.layers.columns import Table
from georel.layers.files import check_rows, check_unzipped
from georel.layers.formats.base import Features, Request


def read(request: Request) -> Features:
    """A GeoParquet file."""
    from pyarrow import parquet

    request.refuse_layer()
    request.notes.read(request.path)
    with request.path.open("rb") as file:
        about = parquet.read_metadata(file)
        if b"geo" not in (about.metadata or {}):
            raise InputError(f"{request.name} is Parquet with no geometry. Save it as GeoParquet.")
        check_rows(request.name, about.num_rows)
        groups = map(about.row_group, range(about.num_row_groups))
        check_unzipped(request.name, sum(group.total_byte_size for group in groups))
        return of_frame(geopandas.read_parquet(file), request.name)


def of_frame(frame: geopandas.GeoDataFrame, name: str) -> Features:
    """A GeoDataFrame, whose named index counts as columns."""
    if frame.active_geometry_name not in frame:
        raise InputError(f"{name} has no active geometry column. Call set_geometry first.")
    check_rows(name, len(frame))
    cells = pd.DataFrame(frame).select_dtypes(exclude="geometry")
    levels = [level for level in cells.index.names if level and level not in cells]
    table = Table.of(name, cells.reset_index(levels) if levels else cells)
    return Features(table, frame.geometry.reset_index(drop=True))
