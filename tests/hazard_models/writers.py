"""Small files in the formats that the hazard package reads, and the reference values."""

import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

REFERENCE = Path(__file__).parent / "reference"
RING = [[-118.5, 34.0, 2], [-118.3, 34.0, 2], [-118.3, 33.9, 12], [-118.5, 33.9, 12]]
RING.append(RING[0])


def reference(name):
    return pd.read_csv(REFERENCE / f"{name}.csv")


def grid_xml(path, *, west=-119.0, event="test", version=1, extra="", units="", **columns):
    """A grid of 3 × 3 nodes one degree apart, whose north-west node is at `west`, 35."""
    lon, lat = np.meshgrid(west + np.arange(3), 35.0 - np.arange(3))
    table = {"LON": lon, "LAT": lat} | columns
    fields = "\n".join(
        f'<grid_field index="{index}" name="{name}" units="{units}"/>'
        for index, name in enumerate(table, 1)
    )
    cells = np.column_stack([np.broadcast_to(values, (3, 3)).ravel() for values in table.values()])
    data = "\n".join(" ".join(f"{cell:g}" for cell in row) for row in cells)
    path.write_text(
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" '
        f'event_id="{event}" shakemap_version="{version}">\n<event magnitude="7.0"/>\n'
        f'<grid_specification lon_min="{west}" lat_min="33" lon_max="{west + 2}" lat_max="35" '
        f'nlon="3" nlat="3"/>\n{extra}{fields}\n<grid_data>\n{data}\n</grid_data>\n</shakemap_grid>'
    )
    return path


def flt(folder, name, values, order="<"):
    """A layer of a raster product, on the nodes of `grid_xml`."""
    folder.mkdir(exist_ok=True)
    (folder / f"{name}.hdr").write_text(
        f"BYTEORDER {'LSBFIRST' if order == '<' else 'MSBFIRST'}\nNROWS 3\nNCOLS 3\n"
        "ULXMAP -119\nULYMAP 35\nXDIM 1\nYDIM 1\nNODATA 999.0\n"
    )
    path = folder / f"{name}.flt"
    path.write_bytes(np.broadcast_to(values, (3, 3)).astype(f"{order}f4").tobytes())
    return path


def coverage(path, values, name="PGA", unit="ln(g)", axes=("y", "x")):
    """CoverageJSON on the nodes of `grid_xml`; rows run from south to north."""
    x, y = {"start": -119, "stop": -117, "num": 3}, {"start": 33, "stop": 35, "num": 3}
    document = {
        "type": "Coverage",
        "domain": {"axes": {"x": x, "y": y}},
        "parameters": {name: {"unit": {"symbol": {"value": unit}}}},
        "ranges": {name: {"axisNames": axes, "shape": [3, 3], "values": list(values)}},
    }
    path.write_text(json.dumps(document))
    return path


def geotiff(path, values, *, crs="EPSG:4326", corner=(-119, 35), cell=1.0, **profile):
    import rasterio

    bands = np.array(values, profile.pop("dtype", "float32"), ndmin=3)
    count, height, width = bands.shape
    transform = rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])
    with rasterio.open(
        path, "w", "GTiff", width, height, count, crs, transform, bands.dtype, **profile
    ) as dataset:
        dataset.write(bands)
    return path


def rupture_json(path, coordinates=((RING,),), kind="MultiPolygon", **metadata):
    feature = {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}}
    document = {"metadata": {"mag": 6.5} | metadata, "features": [feature]}
    path.write_text(json.dumps(document))
    return path


def fault_text(path, *rings):
    segments = ("\n".join(" ".join(map(str, point)) for point in ring) for ring in rings)
    path.write_text("# Source: invented\n" + "\n>\n".join(segments) + "\n")
    return path


def openquake(folder, rows="0,0.1,0.2,007\n0,0.3,0.4,1e3\n1,0.5,0.6,007\n1,0.7,0.8,1e3\n"):
    """Fields at two sites 9 km apart, whose ids would change if they were read as numbers."""
    comment = "#,,,\"generated_by='OpenQuake engine 3.26', checksum=1\"\n"
    (folder / "sitemesh_5.csv").write_text(
        f"{comment}custom_site_id,lon,lat\n1e3,-118.1,34\n007,-118.0,34\n"
    )
    path = folder / "gmf-data_5.csv"
    path.write_text(f"{comment}event_id,gmv_PGA,gmv_SA(1.0),custom_site_id\n{rows}")
    return path


def zipped(path, *files, folder=""):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return path
