"""The table of assets, and the links that each takes out."""

import geopandas as gpd
import numpy as np
import pandas as pd

from georel.core.arrays import Ints
from georel.network.drawing import SURE_M
from georel.network.graph import Graph
from georel.network.groups import count_off

_TEXTS = ["id", "name", "class", "route", "carries", "crosses"]
_NUMBERS = ["survival", "anchored", "year", "skew_deg", "material_code", "design_code", "spans"]
_NUMBERS += ["state", "max_span_m", "length_m", "road_on", "road_under"]
_UNKNOWN = (
    {"row": -1, "culvert": False} | dict.fromkeys(_TEXTS, "") | dict.fromkeys(_NUMBERS, np.nan)
)


def asset_table(kind: str, points: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Points as assets of one kind, with every column that any kind has."""
    missing = {name: value for name, value in _UNKNOWN.items() if name not in points}
    return points.assign(kind=kind, **missing).reset_index(drop=True)


def claimed_spans(graph: Graph, claims: pd.DataFrame) -> tuple[Ints, Ints]:
    """Pairs of a claim's position and a span that it covers, once the graph is split at it."""
    start, stop = claims["start"].to_numpy(float), claims["stop"].to_numpy(float)
    inset = np.minimum(1.01 * SURE_M, (stop - start) / 2)  # a claim may overshoot a near node
    first, last = graph.span_at(start + inset), graph.span_at(stop - inset)
    claim, along = count_off(last - first + 1)
    return claim, first[claim] + along


def asset_links(graph: Graph, claims: pd.DataFrame, link_of_span: Ints) -> pd.DataFrame:
    """Rows of `asset`, `link` and `beneath`; a link that is carried is not also beneath."""
    claim, span = claimed_spans(graph, claims)
    table = pd.DataFrame(
        {"asset": claims["asset"].to_numpy(int)[claim], "link": link_of_span[span]}
    )
    table["beneath"] = claims["beneath"].to_numpy(bool)[claim]
    table = table[table["link"] >= 0].sort_values(["asset", "link", "beneath"])
    return table.drop_duplicates(["asset", "link"], ignore_index=True)
