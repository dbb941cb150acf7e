"""The table of bridge matches that the user reviews, edits and passes back."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers.model import Points
from georel.layers.tables import read_table
from georel.network.earth import distance_text, in_space, places_of
from georel.network.graph import Graph
from georel.network.groups import best_of_each

LISTED_M = 1000.0
"""In a large inventory, records further than this from every line are only counted."""
FEW_RECORDS = 100
SEPARATOR = "; "


def review_table(
    graph: Graph,
    records: pd.DataFrame,
    passes: pd.DataFrame,
    claims: pd.DataFrame,
    culverts: bool,
    overridden: Collection[int] = (),
) -> pd.DataFrame:
    """One row per record: what it was matched with, on what evidence, and what came next."""
    places = places_of(records)
    claims = claims.assign(feature_id=graph.drawing.feature_at(claims["start"].to_numpy()))
    own = claims[claims["reading"] == "own"]
    table = pd.DataFrame({"id": records["id"], "name": records["name"]})
    table["lon"], table["lat"] = np.round(places, 8).T
    table["status"] = "unmatched"
    table["evidence"] = own.groupby("record")["evidence"].first()
    for name, rows in (("carried", own[~own["beneath"]]), ("beneath", own[own["beneath"]])):
        pairs = rows[["record", "feature_id"]].drop_duplicates().sort_values("feature_id")
        table[name] = pairs.groupby("record")["feature_id"].agg(SEPARATOR.join)

    taken = _pairs(passes).isin(_pairs(own))
    hits = graph.nearby.nearest(in_space(places), np.inf if len(table) <= FEW_RECORDS else LISTED_M)
    to_any_line = pd.Series(hits.distance, hits.point).reindex(table.index)
    table["distance_m"] = _nearest(passes[taken])["distance_m"]
    table["distance_m"] = table["distance_m"].fillna(to_any_line).round(1)
    runner_up = _nearest(passes[~taken])
    table["runner_up"] = runner_up["feature_id"]
    table["runner_up_m"] = runner_up["distance_m"].round(1)
    spans = claims.assign(span=graph.span_at(claims["start"].to_numpy()))
    agreed = spans.groupby(["record", "span", "beneath"])["reading"].nunique() == 3
    table["doubtful"] = table.index.isin(agreed[~agreed].index.get_level_values("record"))

    by_user = table.index.isin(overridden)
    is_culvert = records["culvert"].to_numpy(bool) & (not culverts) & ~by_user
    statuses = {
        "culvert": is_culvert & table.index.isin(claims["record"]),
        "checked": by_user & table.index.isin(own["record"]),
        "left out": by_user,
        "matched": table["carried"].notna(),
        "over the network": table["beneath"].notna(),
        "far": to_any_line.isna(),
    }
    table["status"] = np.select(list(statuses.values()), list(statuses), "unmatched")
    table.loc[by_user, "evidence"] = "override"
    texts = ["evidence", "carried", "beneath", "runner_up"]
    return table.assign(**{name: table[name].astype(object).fillna("") for name in texts})


def _pairs(rows: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(rows[["record", "feature_id"]])


def _nearest(passes: pd.DataFrame) -> pd.DataFrame:
    return passes.iloc[best_of_each(passes["record"], passes["distance_m"])].set_index("record")


def read_overrides(
    graph: Graph, source: Any, review: pd.DataFrame, notes: Notes
) -> tuple[list[int], pd.DataFrame]:
    """The records whose lines the user changed, and a row for each line that they name."""
    table = read_table(source, notes, expect=("id", "carried", "beneath"))
    id_column = table.require("id", "bridge_id")
    ids = table.ids(id_column)
    table.refuse(~ids.isin(review["id"]), id_column, "is not the id of a bridge in --bridges.")
    now = review.rename_axis("record").reset_index().drop_duplicates("id").set_index("id").loc[ids]
    known = set(graph.column("feature_id"))
    changed, wishes = np.zeros(len(table), np.bool_), []
    for name, column in (("carried", table.require("carried")), ("beneath", table.find("beneath"))):
        wanted = [_features(cell, known) for cell in (table.text(column) if column else now[name])]
        if column:
            problem = "names a line that is not in the network. Use the feature_id of links.csv."
            table.refuse([not features <= known for features in wanted], column, problem)
        changed |= [a != _features(b, known) for a, b in zip(wanted, now[name], strict=True)]
        wishes += [
            (record, feature, name == "beneath", f"{table.name}, row {row}")
            for record, row, features in zip(now["record"], table.rows, wanted, strict=True)
            for feature in sorted(features)
        ]
    if status := table.find("status"):
        changed |= (table.text(status).str.lower() == "checked").to_numpy()
    notes.assume(f"{table.name}: bridge matches that you changed or checked: {changed.sum():,}.")
    records = now["record"][changed].tolist()
    rows = pd.DataFrame(wishes, columns=["record", "feature_id", "beneath", "where"])
    rows = rows.astype({"record": int, "feature_id": object, "beneath": bool})
    return records, rows[rows["record"].isin(records)]


def _features(cell: str, known: set[str]) -> set[str]:
    """The ids in a cell. They may hold commas or semicolons themselves."""
    if cell in known:
        return {cell}
    parts = [[part] if part in known else re.split("[;,]", part) for part in cell.split(SEPARATOR)]
    return {name.strip() for names in parts for name in names} - {""}


def report_matches(
    review: pd.DataFrame, bridges: Points, settings: NetworkSettings, notes: Notes
) -> dict[str, int]:
    """Tell how the inventory was matched, and count the records that are not in the network."""
    status, reach = review["status"], distance_text(settings.bridge_reach)
    counts = status.value_counts()
    for kind, rows, message in (
        ("unmatched bridge", review[status == "unmatched"], "It was matched with no line."),
        ("culvert", review[status == "culvert"], "A culvert: taken never to fail."),
    ):
        place = {name: rows[name] for name in ("lon", "lat", "distance_m")}
        notes.find(kind, rows["id"], message, **place)
    if (review["evidence"] == "distance").any():
        notes.assume(
            f"Where tags and names do not tell, a bridge carries every line within {reach} of its "
            "point (--bridge-reach)."
        )
    if "culvert" in counts:
        notes.assume(
            f"Culverts on the network are taken never to fail: {counts['culvert']:,} "
            "(--culverts lets them)."
        )
    if status.isin(["unmatched", "far"]).all():
        notes.warn(
            f"No bridge of {bridges.name} is within {reach} of a line, so none can close a link. "
            "Check its coordinates, or raise --bridge-reach."
        )
    elif "unmatched" in counts:
        notes.warn(
            f"Bridges of {bridges.name} that match no line, and so close nothing: "
            f"{counts['unmatched']:,}. They may carry roads that are not in the layer; see "
            "bridge_matches.csv."
        )
    names = {"culvert": "culverts", "unmatched": "unmatched", "far": "far_from_the_lines"}
    names["left out"] = "left_out_by_you"
    return {name: int(counts[key]) for key, name in names.items() if key in counts}
