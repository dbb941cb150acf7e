"""Small layers drawn in metres east and north of a point in Los Angeles, and their answers."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.core.system import System
from georel.layers.model import Layers, Lines, Points
from georel.network import build_network
from tests.oracles import brute_force

METRES = "+proj=aeqd +lon_0=-118.3 +lat_0=34.1 +ellps=WGS84"
LINE = {"oneway": 0, "level": 0, "bridge": False, "tunnel": False, "road_class": "urban"}
LINE |= dict.fromkeys(["from_id", "to_id", "route", "name", "material", "joint"], "")
LINE |= dict.fromkeys(["length_m", "survival", "diameter_mm", "year"], np.nan)
POINT = {"name": "", "survival": np.nan}
BRIDGE = dict.fromkeys(["route", "carries", "crosses"], "") | {"class": "HWB5", "culvert": False}
BRIDGE |= dict.fromkeys(["length_m", "road_on", "road_under"], np.nan)
_TO_DEGREES = Transformer.from_crs(METRES, 4326, always_xy=True)


def degrees(x, y):
    return _TO_DEGREES.transform(x, y)


def metres(frame):
    """The coordinates of a table's geometry, back in the sketch's metres."""
    return shapely.get_coordinates(frame.to_crs(METRES).geometry.to_numpy())


def lines(*shapes, kind="pipeline", crs=METRES, noded=False, nodes=None, **columns):
    """Lines named a, b, c and so on, unless `feature_id` is given."""
    names = [chr(97 + i) if len(shapes) <= 26 else f"f{i}" for i in range(len(shapes))]
    table = LINE | {"feature_id": names, "row": range(len(shapes))} | columns
    frame = gpd.GeoDataFrame(table | {"geometry": list(map(shapely.LineString, shapes))}, crs=crs)
    attributes = pd.DataFrame(index=range(len(shapes)))
    return Lines("lines.shp", kind, frame, attributes, nodes, noded, "oneway" in columns)


def points(*places, crs=METRES, **columns):
    ids = [f"p{i}" for i in range(len(places))]
    table = POINT | {"id": ids, "row": range(len(places))} | columns
    frame = gpd.GeoDataFrame(table, geometry=shapely.points(places), crs=crs).to_crs(4326)
    return Points("points.csv", frame, pd.DataFrame(index=range(len(places))))


def records(*places, **columns):
    return points(*places, **(BRIDGE | columns))


def build(drawn, sources=None, bridges=None, facilities=None, customers=None, **settings):
    if isinstance(sources, list):
        sources = points(*sources)
    layers = Layers(drawn, sources, bridges, facilities, customers)
    network = build_network(layers, NetworkSettings(**settings), Notes())
    assert all(figures.get("balanced", True) for figures in network.tally.values())
    return network


def shape(network):
    """Nodes, links, pieces and loops."""
    figures = network.tally["connections"]
    return len(network.nodes), len(network.links), figures["pieces"], figures["loops"]


def found(network, kind):
    findings = network.notes.findings()
    return findings[findings["kind"] == kind]


def node_at(network, x, y):
    away = np.hypot(*(metres(network.nodes) - (x, y)).T)
    assert away.min() < 1, f"no node at {x}, {y}"
    return int(away.argmin())


def taken(network, asset_id, *, beneath=False, asset_links=None):
    """The metres of each feature that an asset carries, or lies over."""
    pairs = network.asset_links if asset_links is None else asset_links
    mine = network.assets["id"].to_numpy()[pairs["asset"]] == asset_id
    links = network.links.iloc[pairs["link"][mine & (pairs["beneath"] == beneath)]]
    return links.groupby("feature_id")["length_m"].sum().round().to_dict()


def reliability(network, asset_failure=0.5):
    """Each node's chance of supply, by brute force over the links' survival and the assets."""
    links = network.links
    failing = np.flatnonzero(links["survival"].notna())
    carried = network.asset_links[~network.asset_links["beneath"]]
    owners = [(component, link) for component, link in enumerate(failing)]
    owners += zip(len(failing) + carried["asset"], carried["link"], strict=True)
    ends = [links[end].to_numpy() for end in ("tail", "head")]
    system = System(
        len(network.nodes),
        *(ends[::-1] if network.inbound else ends),
        links["directed"].to_numpy(),
        np.flatnonzero(network.nodes["source"]),
        len(failing) + len(network.assets),
        np.array(owners),
        network.asset_nodes.to_numpy() + np.array([len(failing), 0]),
    )
    assets = np.full(len(network.assets), asset_failure)
    return 1 - brute_force(system, np.append(1 - links["survival"].to_numpy()[failing], assets))
