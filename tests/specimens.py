"""Tiny studies whose answers are known in closed form, for the tests of the whole job."""

import geopandas as gpd
import numpy as np
import shapely
from pyproj import Geod

GEOD = Geod(ellps="WGS84")
PLACES = {
    "A": (-118.50, 34.20),
    "B": (-118.45, 34.20),
    "C": (-118.45, 34.24),
    "D": (-118.40, 34.24),
    "E": (-118.30, 34.10),
    "F": (-118.28, 34.10),
}
PIPES = {"000123": "AB", "12E3": "BC", "=1+1": "AC", "spur": "CD", "island": "EF"}
"""A triangle fed at A, a spur, and an island with no source."""
SOURCE = "-118.5,34.2"


def pipes():
    lines = [shapely.LineString([PLACES[a], PLACES[b]]) for a, b in PIPES.values()]
    columns = {"id": list(PIPES), "owner": ["007", "Gas & Co", "@home", "-5", "Ümit"]}
    return gpd.GeoDataFrame(columns, geometry=lines, crs=4326)


def kilometres(ends):
    return GEOD.inv(*PLACES[ends[0]], *PLACES[ends[1]])[2] / 1000


def reliabilities(pgv):
    """Each place's reliability at a uniform PGV, by the Hazus rate for breaks in ductile pipe."""
    rate = 0.2 * 0.3 * 1e-4 * pgv**2.25
    ab, bc, ac, cd = (np.exp(-rate * kilometres(ends)) for ends in ("AB", "BC", "AC", "CD"))
    b, c = 1 - (1 - ab) * (1 - ac * bc), 1 - (1 - ac) * (1 - ab * bc)
    return {"A": 1, "B": b, "C": c, "D": c * cd, "E": 0, "F": 0}


def by_place(nodes, column="reliability"):
    """A column of a table of nodes, by the letter of the place."""
    return {
        name: nodes.loc[np.hypot(nodes["lon"] - lon, nodes["lat"] - lat).idxmin(), column]
        for name, (lon, lat) in PLACES.items()
    }


def write_grid(path, *, pgv, pga=40.0, sa10=50.0):
    """A ShakeMap with the same invented values everywhere around the places."""
    names = [
        ("LON", "dd"),
        ("LAT", "dd"),
        ("PGA", "%g"),
        ("PGV", "cm/s"),
        ("PSA03", "%g"),
        ("PSA10", "%g"),
    ]
    fields = "".join(
        f'<grid_field index="{n}" name="{name}" units="{unit}"/>'
        for n, (name, unit) in enumerate(names, 1)
    )
    rows = "\n".join(f"{x} {y} {pga} {pgv} 100 {sa10}" for y in (35, 34) for x in (-119, -118))
    path.write_text(
        '<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="flat">'
        '<event magnitude="6.7" lat="34.2" lon="-118.5" event_description="Flat"/>'
        '<grid_specification lon_min="-119" lat_min="34" lon_max="-118" lat_max="35" nlon="2" '
        f'nlat="2"/>{fields}<grid_data>\n{rows}\n</grid_data></shakemap_grid>'
    )
    return path
