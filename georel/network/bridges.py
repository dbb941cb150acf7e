"""Bridges and tunnels as assets: from the inventory, and from the tags of the lines."""

from dataclasses import dataclass
from itertools import chain, count

import geopandas as gpd
import numpy as np
import pandas as pd

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers.model import Layers, Points
from georel.network.assets import asset_table
from georel.network.decks import TWIN_M, Decks, crossings_beneath, find_decks
from georel.network.earth import WGS84
from georel.network.graph import Graph
from georel.network.groups import best_of_each
from georel.network.matching import NARROW, WIDE, claim, find_passes, match_decks, match_lines
from georel.network.review import read_overrides, report_matches, review_table
from georel.network.tunnels import listed_tunnels, without_tunnels

READINGS = ["own", "narrow", "wide"]
OVERRIDE_REACH_M = 2000.0


@dataclass(frozen=True, eq=False)
class Structures:
    """Bridges and tunnels, with the stretches of line that each takes out."""

    assets: gpd.GeoDataFrame
    claims: pd.DataFrame
    """`record` (a row of `assets`), `start`, `stop`, `beneath`, `evidence` and `reading`."""
    review: pd.DataFrame | None
    unmatched: dict[str, int]
    """The records that are not in the network, by reason."""
    other_facilities: Points | None
    """The facilities that are not tagged tunnels, and so belong at nodes."""


def find_structures(
    graph: Graph, layers: Layers, settings: NetworkSettings, notes: Notes
) -> Structures:
    """Match the inventory to the lines, and make an asset of each tagged structure left over."""
    decks = find_decks(graph, "bridge")
    beneath = crossings_beneath(graph, decks).assign(beneath=True)
    tables, claims, review, unmatched = [], [], None, {}
    free = np.ones(len(decks.middle), np.bool_)
    if layers.bridges is not None:
        records = layers.bridges.frame.reset_index(drop=True)
        matched, review = _match(graph, decks, beneath, layers.bridges, settings, notes)
        free = _unclaimed(graph, decks, matched)
        left_out = review.index[review["status"] == "culvert"]
        tables.append(asset_table("bridge", records))
        claims.append(matched[~matched["record"].isin(left_out)])
        unmatched = report_matches(review, layers.bridges, settings, notes)
        review = review[review["status"] != "far"]
    elif settings.bridge_matches is not None:
        raise InputError("--bridge-matches needs the inventory that it refers to. Give --bridges.")
    tunnels = find_decks(graph, "tunnel")
    listed = listed_tunnels(graph, tunnels, layers.facilities, settings.bridge_reach * WIDE)
    if layers.facilities is not None:
        owners = listed.assign(record=listed["record"] + sum(map(len, tables)))
        tables.append(asset_table("facility", layers.facilities.frame))
        claims.append(_in_every_reading(tunnels.stretches(graph, owners)))
    for kind, found, wanted, under in (
        ("bridge", decks, free, beneath),
        ("tunnel", tunnels, ~np.isin(np.arange(len(tunnels.middle)), listed["deck"]), beneath[:0]),
    ):
        table, owners = _unrecorded(graph, kind, found, wanted, layers, notes)
        owners["record"] += sum(map(len, tables))
        tables.append(table)
        claims.append(_in_every_reading(_deck_claims(graph, found, under, owners)))
    can_fail = len(decks.middle) or layers.lines.frame["survival"].notna().any()
    if layers.lines.kind == "road" and layers.bridges is None and not can_fail:
        notes.warn(f"{layers.lines.name} marks no bridges, and no --bridges were given.")
    others = without_tunnels(layers.facilities, listed, notes)
    assets = pd.concat(tables, ignore_index=True)
    return Structures(assets, pd.concat(claims), review, unmatched, others)


def _match(
    graph: Graph,
    decks: Decks,
    beneath: pd.DataFrame,
    bridges: Points,
    settings: NetworkSettings,
    notes: Notes,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The inventory's claims in each reading, and the table to review."""
    records, reach = bridges.frame.reset_index(drop=True), settings.bridge_reach
    passes = find_passes(graph, records, reach * WIDE)
    owners = match_decks(graph, decks, passes, reach)
    on_decks = _deck_claims(graph, decks, beneath, owners)
    wide_only = on_decks.pop("wide_only").to_numpy(bool)
    found = [_in_every_reading(on_decks[~wide_only]), on_decks[wide_only].assign(reading="wide")]
    rest = passes[~passes["record"].isin(owners["record"])]
    for reading, widen in zip(READINGS, (1, NARROW, WIDE), strict=True):
        found.append(match_lines(graph, rest, reach, widen).assign(reading=reading))
    claims = pd.concat(found, ignore_index=True)
    review = review_table(graph, records, passes, claims, settings.culverts)
    if settings.bridge_matches is None:
        return claims, review
    changed, wishes = read_overrides(graph, settings.bridge_matches, review, notes)
    granted = _in_every_reading(_wished_claims(graph, decks, records, wishes))
    claims = pd.concat([claims[~claims["record"].isin(changed)], granted], ignore_index=True)
    return claims, review_table(graph, records, passes, claims, settings.culverts, changed)


def _in_every_reading(claims: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([claims.assign(reading=reading) for reading in READINGS])


def _deck_claims(
    graph: Graph, decks: Decks, beneath: pd.DataFrame, owners: pd.DataFrame
) -> pd.DataFrame:
    under = owners.merge(beneath, on="deck").drop(columns="deck")
    return pd.concat([decks.stretches(graph, owners), under], ignore_index=True)


def _wished_claims(
    graph: Graph, decks: Decks, records: pd.DataFrame, wishes: pd.DataFrame
) -> pd.DataFrame:
    """Claims on the features that the user names, where each passes nearest to its bridge."""
    passes = find_passes(graph, records.loc[wishes["record"].unique()], OVERRIDE_REACH_M)
    passes = wishes.merge(passes, on=["record", "feature_id"], how="left")
    if len(lost := passes[passes["span"].isna()]):
        raise InputError(
            f"{lost['where'].iloc[0]}: line {lost['feature_id'].iloc[0]} does not pass within "
            f"{OVERRIDE_REACH_M / 1000:g} km of this bridge. Name a line that does."
        )
    wish = passes.groupby(["record", "feature_id", "beneath"])["distance_m"]
    nearest = passes["distance_m"] <= wish.transform("min") + 1e-6
    passes = passes[nearest].astype({"span": int}).assign(evidence="override", ahead_m=0.0)
    passes["deck"] = decks.of_span[passes["span"]]
    carried = passes[~passes["beneath"]]
    return pd.concat(
        [
            decks.stretches(graph, carried[["record", "deck", "evidence"]]),
            claim(graph, carried[carried["deck"] < 0], False),
            claim(graph, passes[passes["beneath"]], True),
        ]
    )


def _unclaimed(graph: Graph, decks: Decks, claims: pd.DataFrame) -> np.ndarray:
    carried = claims[(claims["reading"] == "own") & ~claims["beneath"]]
    taken = decks.of_span[graph.span_at(carried["start"].to_numpy())]
    return ~np.isin(np.arange(len(decks.middle)), taken)


def _unrecorded(
    graph: Graph, kind: str, decks: Decks, wanted: np.ndarray, layers: Layers, notes: Notes
) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """An asset for each structure among the wanted decks, and rows of `record` and `deck`."""
    deck = np.flatnonzero(wanted)
    record = np.unique(decks.structure[deck], return_inverse=True)[1]
    marks = decks.middle[deck[best_of_each(record, -np.round(decks.length_m[deck], 2))]]
    lon, lat = graph.drawing.place(marks).T
    lines = graph.drawing.lines.iloc[graph.drawing.line_at(marks)]
    taken = [layer.frame["id"] for layer in (layers.bridges, layers.facilities) if layer]
    columns = {"id": _fresh_ids(lines["feature_id"], kind, taken), "name": lines["name"].to_numpy()}
    table = gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(lon, lat), crs=WGS84)
    if len(table):
        notes.assume(
            f"Each {kind} tagged in {layers.lines.name} fails as one, with the ways that continue "
            f"it and those beside it within {TWIN_M:.0f} m."
        )
    if kind == "bridge" and layers.bridges is not None:
        message = "Tagged as a bridge, but no record of the inventory matches it."
        notes.find("bridge with no record", table["id"], message, lon=lon, lat=lat)
    return asset_table(kind, table), pd.DataFrame(
        {"record": record, "deck": deck, "evidence": "tag"}
    )


def _fresh_ids(features: pd.Series, kind: str, taken: list[pd.Series]) -> list[str]:
    """The features' own ids, marked where a record or another structure has the same."""
    used, ids = {name for each in taken for name in each}, []
    for feature in features:
        tries = (f"{feature} ({kind} {number})" for number in count(1))
        ids.append(next(name for name in chain([feature], tries) if name not in used))
        used.add(ids[-1])
    return ids
