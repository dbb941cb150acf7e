"""Which lines each bridge record carries, and which pass beneath it.

A *pass* is the place where one span comes nearest to a record's point. A *claim* is a stretch of
the drawing, from `start` to `stop`, that a `record` carries or lies over (`beneath`).
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from georel.core.arrays import Bools, Floats
from georel.network.decks import TWIN_DEGREES, Decks, alike
from georel.network.drawing import TOUCH_M
from georel.network.earth import dot, in_space, parallel, places_of
from georel.network.graph import Graph
from georel.network.groups import best_of_each
from georel.network.names import other_route, same_road

NARROW, WIDE = 1 / 3, 10 / 3
"""The other readings' reaches, as shares of the reach: 10 m and 100 m for 30 m."""
USUAL_LENGTH_M, LEAST_LENGTH_M = 30.0, 4.0
ALONG_DEGREES = 30.0
LENGTH_SLACK = 1.5
CLOSE_CALL = 0.3
"""A deck that scores within this of the best might be the right one."""
HEADING, OFFSET = ["hx", "hy", "hz"], ["ox", "oy", "oz"]


def find_passes(graph: Graph, records: pd.DataFrame, metres: Floats | float) -> pd.DataFrame:
    """Every span near each record, with what the record and the line say of each other."""
    hits = graph.nearby.within(
        in_space(places_of(records)), metres, lambda hits: hits.nearest(per=hits.span)
    )
    passes = pd.DataFrame(np.hstack([hits.heading, hits.offset]), columns=HEADING + OFFSET)
    passes = passes.assign(record=records.index[hits.point], span=hits.span, mark=hits.mark)
    passes["distance_m"] = hits.distance
    passes["feature_id"] = graph.column("feature_id")[hits.span]
    at_end = np.minimum(hits.mark - graph.start[hits.span], graph.stop[hits.span] - hits.mark)
    passes["ahead_m"] = np.where(at_end <= TOUCH_M, dot(hits.offset, hits.heading), 0)

    said = {name: records[name].to_numpy()[hits.point] for name in records.columns.drop("geometry")}
    line = graph.column("route")[hits.span], graph.column("name")[hits.span]
    carries = _each(same_road, said["route"], said["carries"], *line)
    crosses = _each(same_road, np.full(len(hits), ""), said["crosses"], *line)
    foreign = _each(other_route, said["route"], said["carries"], *line)
    under = (crosses & ~carries & (said["road_under"] != 0)) | (foreign & (said["road_under"] == 1))
    passes["under"] = under | (said["road_on"] == 0) | graph.column("tunnel")[hits.span]
    passes["over"] = carries & ~crosses & ~passes["under"]
    passes["named_other"] = ~carries & ((line[0] != "") | (line[1] != ""))
    passes["road_under"] = said["road_under"] != 0
    length_m = said["length_m"].astype(float)
    passes["length_m"] = np.where(length_m > 0, length_m, np.nan)
    passes["half_m"] = passes["length_m"].fillna(USUAL_LENGTH_M).clip(lower=LEAST_LENGTH_M) / 2
    return passes


def _each(test: Callable[..., bool], *columns: np.ndarray) -> Bools:
    return np.fromiter(map(test, *columns), np.bool_, len(columns[0]))


def _with_anchor(passes: pd.DataFrame, *keys: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The passes, and beside each the best pass of its record."""
    passes = passes.reset_index(drop=True)
    best = best_of_each(passes["record"], *keys)
    of_record = best[np.unique(passes["record"], return_inverse=True)[1]]
    return passes, passes.iloc[of_record].reset_index(drop=True)


def match_decks(graph: Graph, decks: Decks, passes: pd.DataFrame, reach: float) -> pd.DataFrame:
    """Give tagged decks to records: rows of `record`, `deck`, `evidence` and `wide_only`.

    A record takes its best deck by distance, length and name, and the free decks beside that one.
    """
    near = passes.assign(deck=decks.of_span[passes["span"]]).query("deck >= 0 and not under")
    near = near.iloc[
        best_of_each(near["record"] * len(decks.middle) + near["deck"], near["distance_m"])
    ]
    misfit = np.abs(np.log(np.maximum(decks.length_m[near["deck"]], 1) / near["length_m"]))
    near = near.assign(fits=misfit <= np.log(LENGTH_SLACK))
    near["score"] = near["distance_m"] / reach + misfit.fillna(0).clip(upper=2) - 2 * near["over"]
    in_reach = near["distance_m"] <= reach
    close = near[in_reach]
    taken = close["deck"].iloc[best_of_each(close["record"], close["score"])]
    near = near[in_reach | near["over"] | (near["fits"] & ~near["deck"].isin(taken))]

    near, best = _with_anchor(near, near["score"])
    chosen = near["deck"] == best["deck"]
    free = ~near["deck"].isin(best["deck"])
    beside = parallel(near[HEADING].to_numpy(), best[HEADING].to_numpy(), TWIN_DEGREES)
    beside &= alike(graph, near["span"].to_numpy(), best["span"].to_numpy())
    beside &= (near["distance_m"] <= reach) & (near["ahead_m"].abs() <= near["half_m"])
    owned = chosen | (free & beside)
    near["evidence"] = np.select(
        [best["over"], best["fits"]], ["bridge tag and name", "bridge tag and length"], "bridge tag"
    )
    twins = free_twins(graph, decks, near[owned])
    rivals = near[~owned & (near["score"] <= best["score"] + CLOSE_CALL)]
    rows = [near[owned].assign(wide_only=False), twins.assign(wide_only=False)]
    rows = [*rows, rivals.assign(wide_only=True)]
    columns = ["record", "deck", "evidence", "wide_only"]
    return pd.concat([each[columns] for each in rows]).drop_duplicates(["record", "deck"])


def free_twins(graph: Graph, decks: Decks, owned: pd.DataFrame) -> pd.DataFrame:
    """Each deck that no record took goes with the nearest taken deck of its structure."""
    free = np.setdiff1d(np.arange(len(decks.middle)), owned["deck"])
    taken = owned[["record", "evidence"]].assign(structure=decks.structure[owned["deck"]])
    pairs = pd.DataFrame({"deck": free, "structure": decks.structure[free]}).merge(
        taken.assign(twin=owned["deck"]), on="structure"
    )
    points = graph.drawing.point(decks.middle)
    apart = np.linalg.norm(points[pairs["deck"]] - points[pairs["twin"]], axis=1)
    return pairs[apart <= pd.Series(apart).groupby(pairs["deck"]).transform("min")]


def match_lines(graph: Graph, passes: pd.DataFrame, reach: float, widen: float = 1) -> pd.DataFrame:
    """Claims on untagged lines, with their `evidence`.

    The best pass sets the bridge's axis. Names and levels tell the road carried from the road
    beneath; where they say nothing, every line abreast within `reach` × `widen` is carried.
    """
    passes = _with_levels(graph, passes, reach)
    near = passes["distance_m"] <= reach
    told = (passes["over"] | (passes["under"] & near)).groupby(passes["record"]).transform("any")
    passes = passes.assign(reach=np.where(told, reach, reach * widen))
    passes = passes[(passes["distance_m"] <= passes["reach"]) | passes["over"] | passes["under"]]
    near = passes["distance_m"] <= passes["reach"]
    passes = passes[(near | passes["over"]).groupby(passes["record"]).transform("any")]
    near = passes["distance_m"] <= passes["reach"]
    keys = ~passes["over"], ~near, ~passes["under"], passes["distance_m"].round(3)
    passes, best = _with_anchor(passes, *keys)

    is_best = passes["span"] == best["span"]
    axis, apart = best[HEADING].to_numpy(), best[OFFSET].to_numpy() - passes[OFFSET].to_numpy()
    along = parallel(passes[HEADING].to_numpy(), axis, ALONG_DEGREES)
    near = passes["distance_m"] <= passes["reach"]
    near |= passes["over"] & (np.linalg.norm(apart, axis=1) <= reach)
    abreast = is_best | (passes["ahead_m"].abs() < passes["half_m"])
    spanned = np.abs(dot(apart, axis)) <= passes["half_m"]
    carried = near & abreast & ~passes["under"] & ~graph.column("bridge")[passes["span"]]
    # With nothing to tell which is on top, only the narrow reading trusts the nearer line.
    across = near & ~along & spanned
    trusts_nearer = widen < 1
    carried &= np.select(
        [best["over"], best["under"]],
        [along & ~passes["named_other"], ~along],
        along if trusts_nearer else along | across,
    )
    beneath = ~carried & abreast & ~graph.column("tunnel")[passes["span"]]
    beneath &= np.select(
        [best["over"], best["under"]],
        [~along & ((near & passes["under"]) | (spanned & passes["road_under"])), along & near],
        across & (passes["ahead_m"] == 0) & trusts_nearer,
    ) | (best["under"] & passes["under"] & (passes["distance_m"] <= passes["half_m"]))
    passes["evidence"] = np.select(
        [best["over"], best["under"]], ["name", "road beneath"], "distance"
    )
    passes["ahead_m"] = passes["ahead_m"].where(passes["ahead_m"].abs() < passes["half_m"], 0)
    return pd.concat([claim(graph, passes[carried], False), claim(graph, passes[beneath], True)])


def _with_levels(graph: Graph, passes: pd.DataFrame, reach: float) -> pd.DataFrame:
    """Where no name tells, a line that crosses below the highest one in reach is `under`."""
    level = graph.drawing.level[graph.line]
    open_air = (passes["distance_m"] <= reach) & ~graph.column("tunnel")[passes["span"]]
    passes, top = _with_anchor(passes, ~open_air, -level[passes["span"]], passes["distance_m"])
    lower = (level[passes["span"]] < level[top["span"]]) & (top["distance_m"] <= reach)
    lower &= ~parallel(passes[HEADING].to_numpy(), top[HEADING].to_numpy(), ALONG_DEGREES)
    named = (passes["over"] | top["under"]).groupby(passes["record"]).transform("any")
    return passes.assign(under=passes["under"] | (lower & ~named))


def claim(graph: Graph, passes: pd.DataFrame, beneath: bool) -> pd.DataFrame:
    """The bridge's own length of each carried span, or the one point of a span beneath it."""
    spans = passes["span"].to_numpy()
    centre = passes["mark"] + (0 if beneath else passes["ahead_m"])
    half = 0 if beneath else passes["half_m"]
    return passes[["record", "evidence"]].assign(
        start=graph.inner(spans, centre - half),
        stop=graph.inner(spans, centre + half),
        beneath=beneath,
    )
