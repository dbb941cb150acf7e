"""A road whose answers can be seen by eye.

WEST (source) ------ MIDDLE --- bridge --- EAST
"""

import csv
import io
import json

import pandas as pd

LAT = 34.2
WEST, MIDDLE, BRIDGE, EAST = -118.5, -118.48, -118.47, -118.46
STUDY = {
    "layer": "roads.geojson",
    "kind": "road",
    "source": [f"{WEST},{LAT}"],
    "bridges": "bridges.csv",
    "pga": "0.6",
}


def line(start, end, **properties):
    geometry = {"type": "LineString", "coordinates": [[start, LAT], [end, LAT]]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def files(bridge="B1", east=EAST):
    lines = [line(WEST, MIDDLE, name="West Road"), line(MIDDLE, east, name="East Road")]
    bridges = io.StringIO()
    csv.writer(bridges).writerows([["id", "lon", "lat", "class"], [bridge, BRIDGE, LAT, "HWB12"]])
    return {
        "roads.geojson": json.dumps({"type": "FeatureCollection", "features": lines}),
        "bridges.csv": bridges.getvalue(),
    }


def mark(state, bridge="B1"):
    return {"kind": "bridge", "id": bridge, "state": state, "title": "", "lon": BRIDGE, "lat": LAT}


def at_the_east_end(folder):
    """The row of nodes.csv."""
    return pd.read_csv(folder / "nodes.csv").sort_values("lon").iloc[-1]
