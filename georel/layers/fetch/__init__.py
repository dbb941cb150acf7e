"""Downloading roads, ShakeMaps and ArcGIS layers into files that georel reads."""

from georel.layers.fetch.arcgis import fetch_arcgis
from georel.layers.fetch.client import Client
from georel.layers.fetch.roads import fetch_roads
from georel.layers.fetch.shakemap import fetch_shakemap

__all__ = ["Client", "fetch_arcgis", "fetch_roads", "fetch_shakemap"]
