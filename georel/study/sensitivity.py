"""How much the answer depends on doubtful joins and bridge matches."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from georel.core.arrays import Floats
from georel.core.chances import Chances
from georel.core.estimate import Estimate
from georel.core.notes import Notes
from georel.core.question import Question
from georel.damage import Damage
from georel.decisions.evidence import Reports
from georel.network.model import Network
from georel.results.comparisons import MOVED, reading_figures
from georel.solvers import front
from georel.study.stages import Watcher, stage

_TOPICS = {
    "joins": "doubtful joins. Review findings.csv, and settle them with --joins",
    "bridges": "doubtful bridge matches. Review bridge_matches.csv, and pass it back with "
    "--bridge-matches",
}


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """The nodes' range of reliability over all readings, and figures for each reading."""

    columns: dict[str, Floats]
    readings: list[dict[str, Any]]


def weigh_readings(
    network: Network,
    damage: Damage,
    chances: Chances,
    question: Question,
    estimate: Estimate,
    reports: Reports,
    notes: Notes,
    watcher: Watcher,
) -> Sensitivity:
    """Sample every reading on the same draws, and apply the differences to the estimate."""
    if not network.readings:
        return Sensitivity({}, [])
    if reports.on_supply:
        notes.warn(
            "Other readings of doubtful joins and bridge matches were not tried, because the "
            "reports on supply would mean something else under each. A run without them shows "
            "how much the readings matter."
        )
        return Sensitivity({}, [])
    with stage("sensitivity", notes, watcher) as progress:
        own, *others = [damage.system(reading) for reading in (None, *network.readings)]
        asked = replace(question, progress=progress)
        base, *failures = front.side_by_side([own, *others], chances, asked)
    changes = base - np.array(failures)
    figures = [
        {"topic": reading.topic, "label": reading.label}
        | reading_figures(change, own.supplied, other.supplied)
        for reading, other, change in zip(network.readings, others, changes, strict=True)
    ]
    for topic, cure in _TOPICS.items():
        rows = [reading.topic == topic for reading in network.readings]
        moves = np.abs(changes[rows][:, own.supplied]).max(axis=0, initial=0)
        if moved := (moves > MOVED).sum():
            notes.warn(
                f"At {moved:,} of {len(moves):,} supplied nodes, reliability moves by over {MOVED} "
                f"(at most {moves.max():.2f}; see if_cautious and if_generous) with the {cure}."
            )
    reliability = 1 - estimate.failure
    readings = np.where(np.array(failures) < 1, np.clip(reliability + changes, 0, 1), 0)
    columns = {
        "if_cautious": np.minimum(reliability, readings.min(axis=0)),
        "if_generous": np.maximum(reliability, readings.max(axis=0)),
    }
    return Sensitivity(columns, figures)
