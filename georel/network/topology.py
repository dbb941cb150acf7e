"""From the lines as drawn to a graph: area, junctions, duplicates, gaps and the user's edits."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from georel.core.errors import InputError
from georel.core.notes import Notes
from georel.core.settings.network import NetworkSettings
from georel.layers.model import Lines
from georel.network.area import cut_to_area
from georel.network.declared import join_declared, with_lone_nodes
from georel.network.direction import line_directions
from georel.network.drawing import SURE_M, TOUCH_M, Drawing
from georel.network.duplicates import drop_duplicates
from georel.network.earth import distance_text
from georel.network.edits import apply_edits
from georel.network.gaps import gap_table, judge_gaps
from georel.network.graph import Graph
from georel.network.junctions import join_junctions


@dataclass(frozen=True, eq=False)
class Topology:
    """The joined lines, and what was done to join them."""

    graph: Graph
    doubtful_joins: np.ndarray
    """Which of the graph's joins a cautious reader would leave open."""
    near_misses: np.ndarray
    """Rows of (mark, mark): open gaps that a generous reader would close."""
    dropped_m: dict[str, float]
    repairs: dict[str, float]


def join_lines(lines: Lines, settings: NetworkSettings, notes: Notes) -> Topology:
    """Find where the lines meet, and tell of each repair."""
    drawing = Drawing(lines)
    graph = Graph.of_lines(drawing, line_directions(drawing, lines, settings, notes))
    graph = join_declared(graph, lines, notes)
    graph, outside_m = cut_to_area(graph, settings.area, lines.name)
    cut_ends = np.setdiff1d(graph.ends[0], np.append(drawing.start, drawing.stop))
    graph, touches = join_junctions(graph, notes, noded=lines.noded, snap=settings.snap)
    graph, repeated_m = drop_duplicates(graph, lines, notes)
    if not len(graph.start):
        raise InputError(f"No line of {lines.name} has any length. Check its coordinates.")
    graph = graph.mended()

    gaps, reach = gap_table([], [], []), 0.0
    if not drawing.declared.all() and (settings.snap or not lines.noded):
        gaps, reach = judge_gaps(graph, cut_ends, settings.snap)
    if settings.joins is not None:
        graph, gaps = apply_edits(graph, gaps, settings.joins, notes)
    closed, missed = gaps[gaps["closed"]], gaps[~gaps["closed"]]
    near_misses = missed.loc[missed["plausible"], ["end", "to"]].to_numpy()
    if reach > SURE_M:  # a mended layer gains nodes anyway, so the generous reading can be exact
        graph = graph.split(near_misses[:, 1], SURE_M)
    graph, linked = _close(graph, closed)

    slips = touches[touches["gap_m"] > TOUCH_M]
    made = pd.concat([slips, closed.loc[~closed["by_user"], slips.columns]])
    missed = missed.drop_duplicates("end")
    _report_joins(drawing, made, reach, settings, notes)
    _report_misses(drawing, missed, notes)
    repairs = {
        "snap_m": reach,
        "touches": touches["end"].nunique() - slips["end"].nunique(),
        "gaps_closed": len(made),
        "near_misses": len(missed),
    }
    return Topology(
        with_lone_nodes(graph, lines, settings.area),
        (linked["loop"] & ~linked["by_user"]).to_numpy(),
        near_misses,
        {"outside_area": outside_m, "duplicates": repeated_m},
        repairs,
    )


def _close(graph: Graph, gaps: pd.DataFrame) -> tuple[Graph, pd.DataFrame]:
    """Make one node of a slip of the pen, and a link of each wider gap; return those gaps too."""
    slip = (gaps["gap_m"] <= SURE_M).to_numpy()
    marks = gaps[["end", "to"]].to_numpy()
    graph = graph.split(marks.ravel())
    nodes = graph.node_at(marks)
    return replace(graph, joins=nodes[~slip]).merge(*nodes[slip].T), gaps[~slip]


def _find_gaps(kind: str, drawing: Drawing, gaps: pd.DataFrame, text: str, notes: Notes) -> None:
    end, to = gaps["end"].to_numpy(), gaps["to"].to_numpy()
    lon, lat = drawing.place(end).T
    messages = [
        text.format(other=other, gap=distance_text(row["gap_m"]), reason=row.get("reason"))
        for other, row in zip(drawing.feature_at(to), gaps.to_dict("records"), strict=True)
    ]
    notes.find(kind, drawing.feature_at(end), messages, lon=lon, lat=lat, distance_m=gaps["gap_m"])


def _report_joins(
    drawing: Drawing, made: pd.DataFrame, reach: float, settings: NetworkSettings, notes: Notes
) -> None:
    if made.empty:
        return
    _find_gaps("join", drawing, made, "Joined to line {other} across {gap}.", notes)
    why = "The layer is ragged, so gaps" if settings.snap is None and reach > SURE_M else "Gaps"
    summary = (
        f"{why} of up to {reach:g} m at line ends were closed: {len(made):,}, the widest "
        f"{distance_text(made['gap_m'].max())}."
    )
    if (made["gap_m"] > SURE_M).any():
        notes.warn(
            f"{summary} Look at the joins among the findings; --snap and --joins change them."
        )
    else:
        notes.assume(summary)


def _report_misses(drawing: Drawing, missed: pd.DataFrame, notes: Notes) -> None:
    text = "Ends {gap} from line {other}, and was not joined: {reason}."
    _find_gaps("near miss", drawing, missed, text, notes)
