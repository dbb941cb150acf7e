"""Files and services, read into GeoDataFrames with known columns and units."""

from georel.layers.features import read_features
from georel.layers.reading import read_layers

__all__ = ["read_features", "read_layers"]
