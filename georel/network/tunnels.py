"""Tunnels that are both listed among the facilities and tagged on the lines."""

from dataclasses import replace

import numpy as np
import pandas as pd

from georel.core.errors import some
from georel.core.notes import Notes
from georel.layers.model import Points
from georel.network.decks import Decks
from georel.network.earth import in_space, places_of
from georel.network.graph import Graph
from georel.network.matching import free_twins
from hazard import facilities as curves


def listed_tunnels(
    graph: Graph, tunnels: Decks, facilities: Points | None, reach: float
) -> pd.DataFrame:
    """Rows of a facility's position (`record`), a tagged `deck` that it stands for, and `evidence`.

    A facility of a tunnel's class takes the nearest bore in reach, and the free bores beside it.
    """
    if facilities is None or not len(tunnels.middle):
        return pd.DataFrame({"record": [], "deck": []}, dtype=int).assign(evidence="tag")
    classes = curves.classify(facilities.frame["class"].to_numpy(object))[0]
    record = np.flatnonzero(np.isin(classes, curves.TUNNELS))
    spots = in_space(places_of(facilities.frame))[record]
    hits = graph.nearby.within(
        spots, reach, lambda near: near[tunnels.of_span[near.span] >= 0].nearest()
    )
    owned = pd.DataFrame(
        {"record": record[hits.point], "deck": tunnels.of_span[hits.span], "evidence": "tag"}
    )
    return pd.concat([owned, free_twins(graph, tunnels, owned)[owned.columns]], ignore_index=True)


def without_tunnels(facilities: Points | None, listed: pd.DataFrame, notes: Notes) -> Points | None:
    """The facilities that are left once the tagged tunnels have theirs."""
    if facilities is None or listed.empty:
        return facilities
    frame = facilities.frame
    taken = np.isin(np.arange(len(frame)), listed["record"])
    notes.assume(
        f"{facilities.name}: these tunnels are also tagged on the lines, and fail once, over their "
        f"tagged length: {some(frame['id'][taken])}."
    )
    return None if taken.all() else replace(facilities, frame=frame[~taken].reset_index(drop=True))
