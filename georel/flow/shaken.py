"""Lets the models of damage see all the networks as one, so that they share each field."""

import numpy as np
import pandas as pd
import shapely
from geopandas import GeoDataFrame

from georel.core.errors import InputError, some
from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers.lifelines import Lifelines
from georel.layers.model import Layers, Lines
from georel.network.earth import metres_between
from georel.network.model import Network


def drawn_links(lifelines: Lifelines) -> pd.DataFrame:
    """The links with `tail` and `head`; where the nodes have places, with a line and a length."""
    nodes, links = lifelines.nodes, lifelines.links
    tail, head = (pd.Index(nodes["node_id"]).get_indexer(links[end]) for end in ("from", "to"))
    links, places = links.assign(tail=tail, head=head), nodes[["lon", "lat"]].to_numpy(float)
    if np.isnan(places).any():
        return links
    start, stop = places[tail], places[head]
    stop[:, 0] -= 360 * np.rint((stop[:, 0] - start[:, 0]) / 360)
    straight = shapely.linestrings(np.stack([start, stop], axis=1))
    lines = np.where(links["geometry"].isna(), straight, links["geometry"].to_numpy(object))
    length = links["length_m"].astype(float).fillna(pd.Series(metres_between(start, stop)))
    return GeoDataFrame(
        links.drop(columns="geometry").assign(length_m=length), geometry=lines, crs=4326
    )


def as_network(lifelines: Lifelines, notes: Notes) -> Network:
    """One Network with the same nodes and links, in the same order."""
    nodes, links = lifelines.nodes, drawn_links(lifelines)
    if not isinstance(links, GeoDataFrame):
        unplaced = nodes.loc[nodes[["lon", "lat"]].isna().any(axis=1), "node_id"]
        raise InputError(
            f"{lifelines.name}: an earthquake needs `lon` and `lat` for every node "
            f"({some(unplaced)}). Add them, or leave out the earthquake."
        )
    kind = "pipeline" if (links["line"] == "pipeline").any() else "road"
    links = links.assign(join=links["line"] != kind, survival=np.nan, row=-1)
    inner = nodes["network"].to_numpy()[links["head"]] == links["network"]
    if spared := list(links.loc[inner].groupby("network")["join"].all().loc[lambda x: x].index):
        notes.warn(
            f"The earthquake is taken to spare the lines of {some(spared)}: they are not pipes."
        )
    points = shapely.points(nodes[["lon", "lat"]].to_numpy(float))
    assets = lifelines.assets.reset_index(drop=True)
    assets = assets.assign(**{n: v for n, v in (("attached", True), ("row", 0)) if n not in assets})
    # A survival that is given is a component of its own, so damage must not count it again.
    assets["survival"] = np.where(assets["survival"].isna(), np.nan, 1.0)
    on = pd.DataFrame(
        {
            "asset": lifelines.assets.index.get_indexer(lifelines.asset_places["asset"]),
            "node": pd.Index(nodes["node_id"]).get_indexer(lifelines.asset_places["node"]),
            "link": pd.Index(links["link_id"]).get_indexer(lifelines.asset_places["link"]),
            "beneath": lifelines.asset_places["beneath"].to_numpy(bool),
        }
    )
    marks = {"source": nodes["supply"] > 0, "supplied": True, "survival": np.nan}
    return Network(
        kind=kind,
        nodes=GeoDataFrame(nodes[["node_id", "name"]].assign(**marks), geometry=points, crs=4326),
        links=links,
        assets=GeoDataFrame(
            assets.drop(columns="geometry"), geometry=assets["geometry"].to_numpy(object), crs=4326
        ),
        asset_links=on.loc[on["link"] >= 0, ["asset", "link", "beneath"]].reset_index(drop=True),
        asset_nodes=on.loc[on["node"] >= 0, ["asset", "node"]].reset_index(drop=True),
        sites=None,
        inbound=False,
        readings=(),
        bridge_matches=None,
        tally={},
        layers=Layers(Lines(lifelines.name, kind, links, pd.DataFrame())),
        settings=NetworkSettings(),
        notes=notes,
    )
