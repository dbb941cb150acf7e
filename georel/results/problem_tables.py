"""A problem with given chances, and its answer, as the tables that users read."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from georel.core.arrays import Floats
from georel.layers.problems import Problem
from georel.results.answers import at_weaker_end
from georel.results.network_tables import with_points


def problem_nodes(problem: Problem) -> pd.DataFrame:
    """The columns of nodes.csv that need no solving."""
    nodes = problem.nodes.reindex(columns=["node_id", "lon", "lat", "source"])
    return nodes.reset_index(drop=True).assign(supplied=problem.system.supplied)


def problem_tables(problem: Problem, answers: dict[str, Floats]) -> dict[str, pd.DataFrame]:
    """Nodes, links and components; with geometry if every node has a place."""
    system = problem.system
    nodes = problem_nodes(problem).assign(**answers, name="")
    links = problem.links.reset_index(drop=True).assign(
        supplied=system.supplied[system.tail],
        reliability=at_weaker_end(answers, system.tail, system.head),
    )
    links.insert(4, "feature_id", links["link_id"])
    links.insert(5, "length_m", np.nan)
    unknown = dict.fromkeys(["lon", "lat", "pga_g", "pgv_cm_s", "sa10_g"], np.nan)
    components = problem.components.assign(**{"class": ""}, **unknown, failure=problem.failure)
    places = nodes[["lon", "lat"]].to_numpy(float)
    if system.cut_sets is not None:  # the chain that stands for the cut sets is not the user's
        nodes, links = nodes.iloc[-1:], links.iloc[:0]
    elif np.isfinite(places).all():
        ends = np.stack([places[system.tail], places[system.head]], axis=1)
        links = gpd.GeoDataFrame(links, geometry=shapely.linestrings(ends), crs=4326)
        owned = np.vstack([ends.mean(axis=1), places[system.node_owners[:, 1]]])
        components = with_points(components.assign(lon=owned[:, 0], lat=owned[:, 1]))
        nodes = with_points(nodes)
    return {"nodes": nodes, "links": links, "components": components}
