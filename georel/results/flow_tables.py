"""A flow model and its answers as the tables that users read."""

from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from georel.core.arrays import Floats
from georel.core.system import System
from georel.flow.components import Components
from georel.flow.importance import Importance
from georel.flow.model import Model
from georel.flow.reliability import Reliability
from georel.flow.service import MARKS
from georel.flow.shaken import drawn_links
from georel.flow.survey import Means
from georel.layers.lifelines import Lifelines
from georel.results.network_tables import with_points

_COMPONENT_COLUMNS = ["kind", "id", "network", "class", "lon", "lat", "pga_g", "pgv_cm_s", "sa10_g"]


def headline(found: Reliability, method: str) -> dict[str, Any]:
    """The system's answer, for the summary and the table of scenarios."""
    return {
        "method": method,
        "guarantee": found.guarantee,
        "reliability": found.value,
        "lower": found.lower,
        "upper": found.upper,
        "failure": found.failure,
        "samples": found.samples,
    }


def main_tables(
    lifelines: Lifelines, components: Components, short: Means, ranks: Importance
) -> dict[str, pd.DataFrame]:
    """Nodes, links and components; with geometry if every node has a place."""
    model, drawn = components.model, drawn_links(lifelines)
    nodes = _nodes(lifelines, model, short)
    crossing = model.node_network[model.head] != model.link_network
    links = drawn[
        ["link_id", "from", "to", "directed", "feature_id", "length_m", "network"]
    ].assign(
        capacity=_finite(drawn["capacity"]),
        dependency=crossing,
        supplied=nodes["supplied"].to_numpy()[model.tail],
    )
    table = components.table
    others = [name for name in table if name not in _COMPONENT_COLUMNS]
    table = table.reindex(columns=_COMPONENT_COLUMNS + others).assign(sensitivity=ranks.sensitivity)
    table["class"] = table["class"].astype(object).fillna("")
    if isinstance(drawn, GeoDataFrame):
        nodes, table = with_points(nodes), with_points(table)
        links = GeoDataFrame(links, geometry=drawn.geometry.array, crs=4326)
    needs = lifelines.needs.rename(columns={"node": "node_id"})
    named = {"nodes": nodes, "links": links, "components": table}
    return named | ({"needs": needs} if len(needs) else {})


def _nodes(lifelines: Lifelines, model: Model, short: Means) -> pd.DataFrame:
    own = model.node_network[model.head] == model.link_network
    ends = model.tail[own], model.head[own], model.directed[own]
    system = System.of_links(model.n_nodes, *ends, np.flatnonzero(model.supply > 0))
    failure, least, most = (
        np.where(model.demand > 0, values, np.nan)
        for values in (short.value, short.lower, short.upper)
    )
    return lifelines.nodes[["node_id", "lon", "lat"]].assign(
        source=model.supply > 0,
        supplied=system.supplied,
        reliability=1 - failure[0],
        lower=1 - most[0],
        upper=1 - least[0],
        failure=failure[0],
        failure_lower=least[0],
        failure_upper=most[0],
        in_full=1 - failure[1],
        network=lifelines.nodes["network"],
        supply=_finite(model.supply),
        demand=model.demand,
        name=lifelines.nodes["name"],
    )


def importance_table(components: Components, ranks: Importance) -> pd.DataFrame:
    """A row for each level of each component, the most sensitive component first."""
    order = np.argsort(-ranks.sensitivity, kind="stable")
    place, level = np.nonzero(
        np.arange(ranks.chance.shape[1]) < components.model.levels[order, None]
    )
    row = order[place]
    return pd.DataFrame(
        {
            "kind": components.table["kind"].to_numpy()[row],
            "component": components.table["id"].to_numpy()[row],
            "network": components.table["network"].to_numpy()[row],
            "level": level + 1,
            "capacity": _finite(components.capacities[row, level]),
            "p_level": ranks.chance[row, level],
            "p_level_given_ok": ranks.given_ok[row, level],
            "p_level_given_failed": ranks.given_failed[row, level],
            "sensitivity_of_component": ranks.sensitivity[row],
            "sensitivity_lower": ranks.lower[row],
            "sensitivity_upper": ranks.upper[row],
        }
    )


def threshold_table(networks: list[str], demand: Floats, failure: Means) -> pd.DataFrame:
    """The system's reliability as each network's threshold moves, the others staying put."""
    table = pd.DataFrame(
        {
            "network": np.repeat(networks, len(MARKS)),
            "share": np.tile(MARKS.round(6), len(networks)),
            "threshold": np.outer(demand, MARKS).ravel(),
            "reliability": 1 - failure.value.mean(axis=0).ravel(),
            "lower": 1 - failure.upper[1].ravel(),
            "upper": 1 - failure.lower[0].ravel(),
        }
    )
    return table[np.repeat(demand > 0, len(MARKS))]


def bounds_table(found: Reliability) -> pd.DataFrame:
    """The bounds from the boxes, step by step."""
    return pd.DataFrame(found.history, columns=["steps", "lower", "upper"]).astype({"steps": int})


def _finite(values: Any) -> Floats:
    """No limit is an empty cell."""
    values = np.asarray(values, float)
    return np.where(np.isfinite(values), values, np.nan)
