"""The usual names of columns that several readers look for, likeliest first."""

from georel.layers.columns import Table

LON = ("lon", "longitude", "long", "lng", "lon_dd", "long_dd", "lon_deg", "longitude_deg")
LAT = ("lat", "latitude", "lat_dd", "lat_deg", "latitude_deg")
X = ("x", "easting", "point_x", "x_coord", "xcoordinate", "coord_x")
Y = ("y", "northing", "point_y", "y_coord", "ycoordinate", "coord_y")
WKT = ("wkt", "geometry", "geom", "the_geom", "wkt_geom", "geometry_wkt", "shape")
NODE_ID = ("node_id", "id", "node", "junction", "junction_id", "osmid", "name")
SOURCE = ("source", "is_source")

NODE_ENDS = (
    ("from_node", "to_node"),
    ("from_node_id", "to_node_id"),
    ("from_junction", "to_junction"),
    ("from_id", "to_id"),
    ("start_node", "end_node"),
    ("start_node_id", "end_node_id"),
    ("node_from", "node_to"),
    ("fnode", "tnode"),
    ("node1", "node2"),
    ("a_node", "b_node"),
    ("us_node", "ds_node"),
)
"""Pairs of names that can only mean a link's end nodes."""
LOOSE_ENDS = (("from", "to"), ("u", "v"), ("source", "target"), ("start", "end"))
"""Pairs that may also hold cross streets, mileposts or dates."""


def end_columns(
    table: Table, pairs: tuple[tuple[str, str], ...] = NODE_ENDS + LOOSE_ENDS
) -> tuple[str, str] | None:
    """The first of the pairs of columns that the table has."""
    for first, second in pairs:
        if (start := table.find(first)) and (end := table.find(second)):
            return start, end
    return None
