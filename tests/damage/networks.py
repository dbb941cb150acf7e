"""Small networks laid out in kilometres, and earthquakes with known shaking."""

from itertools import pairwise

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame, points_from_xy
from pyproj import Geod

from georel.core.notes import Notes
from georel.core.settings.damage import DamageSettings
from georel.core.settings.network import NetworkSettings
from georel.damage import build_damage
from georel.layers.model import Layers, Lines
from georel.network.model import Network
from hazard.base import Motion, Shaking

KM = 180 / np.pi / 6371
"""Degrees per kilometre at the equator, where these networks lie."""
NAN = np.nan
LINK = {"directed": False, "join": False, "survival": NAN, "material": "", "joint": ""}
LINK |= {"diameter_mm": NAN, "year": NAN, "road_class": "major"}
ASSET = {"kind": "bridge", "class": "HWB5", "row": 0, "survival": NAN, "attached": True}
ASSET |= {"skew_deg": 0.0, "spans": 1.0, "anchored": NAN}
ASSET |= dict.fromkeys(
    ["state", "year", "material_code", "design_code", "max_span_m", "length_m"], NAN
)


def network_of(lines, kind="pipeline", assets=(), node_survival=NAN, readings=(), **columns):
    """Lines as lists of (x, y) in km, joined at their ends; the first end is the source.

    An asset is a dict with its place `at`, the links that it is `on` or `over`, or its `node`.
    """
    ends = list(dict.fromkeys(tuple(line[i]) for line in lines for i in (0, -1)))
    number = {end: n for n, end in enumerate(ends)}
    shapes = [shapely.LineString(np.array(line) * KM) for line in lines]
    sphere, names = Geod(a=6371e3, f=0), [str(n) for n in range(len(lines))]
    links = {
        "link_id": names,
        "tail": [number[tuple(line[0])] for line in lines],
        "head": [number[tuple(line[-1])] for line in lines],
        "feature_id": [f"F{name}" for name in names],
        "row": range(len(lines)),
        "length_m": [sphere.geometry_length(shape) for shape in shapes],
    }
    nodes = {"node_id": [str(n) for n in range(len(ends))], "source": np.arange(len(ends)) == 0}
    nodes |= {"supplied": True, "name": "", "survival": node_survival}
    rows = [ASSET | {"id": f"A{n}"} | asset for n, asset in enumerate(assets)]
    pairs = [
        (n, link, way == "over")
        for n, row in enumerate(rows)
        for way in ("on", "over")
        for link in row.get(way, ())
    ]
    links = GeoDataFrame(links | LINK | columns, geometry=shapes, crs=4326)
    return Network(
        kind,
        GeoDataFrame(nodes, geometry=_points(ends), crs=4326),
        links,
        GeoDataFrame(
            pd.DataFrame(rows, columns=["id", *ASSET]),
            geometry=_points([row["at"] for row in rows]),
            crs=4326,
        ),
        asset_links(pairs),
        pd.DataFrame(
            [(n, row["node"]) for n, row in enumerate(rows) if "node" in row],
            columns=["asset", "node"],
        ),
        None,
        False,
        tuple(readings),
        None,
        {},
        Layers(Lines("lines", kind, links, pd.DataFrame())),
        NetworkSettings(),
        Notes(),
    )


def asset_links(pairs):
    table = pd.DataFrame(pairs, columns=["asset", "link", "beneath"])
    return table.astype({"asset": int, "link": int, "beneath": bool})


def _points(places):
    return points_from_xy(*(np.reshape(places, (-1, 2)) * KM).T)


def chain(*xs):
    return [[(a, 0), (b, 0)] for a, b in pairwise(xs)]


def zones(**boxes):
    """Polygons by their value, each from one x to another, in km."""
    shapes = [shapely.box(a * KM, -9 * KM, b * KM, 9 * KM) for a, b in boxes.values()]
    return GeoDataFrame({"susceptibility": list(boxes)}, geometry=shapes, crs=4326)


class Made(Shaking):
    """Medians of `scale` × `shape(x, y)` × the measure's usual value."""

    name = "the test earthquake"

    def __init__(self, scale=1.0, tau=0.0, phi=0.0, shape=None, magnitude=7.0, **usual):
        self.scale, self.tau, self.phi, self.shape = scale, tau, phi, shape
        self.magnitude, usual = magnitude, {"pga": 0.4, "pgv": 50, "sa03": 1.0, "sa10": 0.4} | usual
        self.usual = dict(zip(["PGA", "PGV", "SA(0.3)", "SA(1.0)"], usual.values(), strict=True))

    def at(self, lon, lat, measure):
        ones = np.ones(len(lon))
        shape = ones if self.shape is None else self.shape(lon / KM, lat / KM)
        return Motion(self.scale * self.usual[measure] * shape, self.tau * ones, self.phi * ones)


def damage_of(network, earthquake, notes=None, **settings):
    return build_damage(network, earthquake, DamageSettings(**settings), notes or Notes())


def sampled(chances, value=lambda failure: failure, batches=200):
    """The mean of a value over fields, and its standard error from batch means."""
    fields = (chances.batch(7, index) for index in range(batches))
    means = np.array([(value(f.failure.astype(float)) * f.weight).mean(axis=-1) for f in fields])
    return means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(batches)
