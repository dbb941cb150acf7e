"""Who is most at risk, and what is expected to break."""

from dataclasses import replace

import numpy as np
import pandas as pd

from georel.core.arrays import Floats
from georel.results.tables import Tables
from georel.views.figures import amount
from georel.views.plots import round_step
from georel.views.report.listing import MOST_ROWS, Column, Listing, numbers, rest_in, texts
from georel.views.report.names import node_names
from georel.views.report.words import counted, distance, exactly, percent

_MANY = 200
"""With more nodes at risk than this, the list names places."""


def critical_sites(tables: Tables) -> tuple[Listing, pd.DataFrame]:
    """The customers with most to lose, or else the weakest nodes; and the rows listed.

    What never had supply is no loss, and is only counted.
    """
    flow, file = "networks" in tables.summary, "customers"
    if (sites := tables.extra.get(file)) is None:
        sites, file = tables.nodes, "nodes"
        sites = sites[sites["demand"] > 0] if flow else sites[sites["source"] == 0]
    noun = "node" if file == "nodes" and not flow else "site"
    dry = sites["supplied"] == 0
    unanswered = ~dry & sites["failure"].isna()
    away = sites["node_id"].fillna("") == ""
    reasons = {
        "outside the area or far from every line": away.sum(),
        "never supplied": (dry & ~away).sum(),
        "that the method did not answer": unanswered.sum(),
    }
    skipped = "; ".join(f"{counted(n, noun)} {reason}" for reason, n in reasons.items() if n)
    left = f" Left out: {skipped}." if skipped else ""
    sites = sites[~dry & ~unanswered]
    risked = sites[sites["failure"] > 0]
    loss = risked["failure"] * risked.get("weight", 1)
    rows, apart = risked.assign(loss=loss).sort_values("loss", ascending=False, kind="stable"), ""
    if noun == "node" and len(rows) > _MANY and rows["lon"].notna().all():
        rows, apart = _one_to_a_place(rows, tables.nodes)
    rows = rows.head(MOST_ROWS)
    title = "Least reliable nodes" if noun == "node" else "Critical sites"
    if rows.empty:
        return Listing(title, _none_at_risk(sites, noun) + left), rows
    head = "Chance unserved" if flow else "Chance cut off"
    columns = [
        *(_customers(rows) if file == "customers" else _nodes(tables, rows)),
        *numbers(head, rows, "failure", percent),
        *numbers("Times a year", rows, "annual_rate", minor=True),
        *(numbers("Expected loss", rows, "loss", minor=True) if "weight" in rows else []),
    ]
    order = "customers times chance" if file == "customers" else "chance"
    note = f"In order of {order}{apart}.{left}"
    return Listing(title, note, columns, more=rest_in(file, len(risked), len(rows))), rows


def _one_to_a_place(rows: pd.DataFrame, network: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """Neighbours fail together, and those of the worst node would fill the list."""
    places = _on_the_globe(rows)
    reach = round_step(max(np.linalg.norm(np.ptp(_on_the_globe(network), axis=0)) / 100, 1))
    left = np.arange(len(rows))
    chosen: list[int] = []
    while len(left) and len(chosen) < MOST_ROWS:
        chosen.append(left[0])
        left = left[np.linalg.norm(places[left] - places[left[0]], axis=1) > reach]
    return rows.iloc[chosen], f", skipping any within {distance(reach)} of one listed"


def _on_the_globe(rows: pd.DataFrame) -> Floats:
    """Places in metres from the earth's centre."""
    lon, lat = np.radians(rows[["lon", "lat"]].dropna().to_numpy(float)).T
    return 6_371_000 * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )


def _customers(rows: pd.DataFrame) -> list[Column]:
    named = rows["name"] != ""
    site = texts("Site", rows["name"].where(named, rows["id"]), rows["id"].where(named, ""))
    return [site, *numbers("Customers", rows, "weight", exactly)]


def _nodes(tables: Tables, rows: pd.DataFrame) -> list[Column]:
    columns = [texts("Node", rows["node_id"], node_names(tables, rows))]
    if "networks" in tables.summary:
        columns += [texts("Network", rows["network"])]
        columns += numbers("Demand", rows, "demand", exactly, minor=True)
    if rows["lon"].notna().any():
        places = [f"{lon:.5f}, {lat:.5f}" for lon, lat in rows[["lon", "lat"]].to_numpy()]
        columns += [replace(texts("Longitude, latitude", places, minor=True), numeric=True)]
    return columns


def _none_at_risk(sites: pd.DataFrame, noun: str) -> str:
    if sites.empty:
        return f"No supplied {noun} has an answer."
    if not (most := sites["failure_upper"].max()) > 0:
        return f"No supplied {noun} was found to be at risk."
    return f"No {noun} was seen to fail, though the chance of one may be up to {percent(most)}."


def expected_repairs(tables: Tables) -> list[str]:
    """A sentence for each kind of thing that the earthquake can damage."""
    expected, sentences = tables.summary.get("expected") or {}, []
    if "breaks" in expected:
        leaks, breaks = expected["leaks"], expected["breaks"]
        sentences.append(
            f"{amount(leaks + breaks)} pipe repairs: {amount(breaks)} breaks and "
            f"{amount(leaks)} leaks."
        )
    for key, failed in expected.items():
        plural, _, verb = key.rpartition("_")
        if verb in ("closed", "failed") and not (plural == "pipes" and "breaks" in expected):
            states = expected.get(f"{plural}_by_state", {})
            damage = ", ".join(f"{amount(n)} {s}" for s, n in states.items() if s != "none")
            sentences.append(
                f"{amount(failed)} of {expected[plural]:,} {plural.replace('_', ' ')} {verb}"
                + (f"; damage: {damage}." if damage else ".")
            )
    return sentences
